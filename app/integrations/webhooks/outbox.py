"""Turns new events into deliveries, and keeps a job in the queue for each webhook that has any pending."""

import hashlib
import json
import time
from typing import Any

from sqlalchemy import Connection, Row, delete, exists, func, insert, select, update

from app.clinics.models import events
from app.integrations.webhooks.models import deliveries, webhooks
from app.jobs import queue
from app.jobs.models import jobs
from app.jobs.wakeup import Wakeup
from app.kit.runtime import Runtime

TASK = "webhook"
KEPT_DAYS = 30

_EVENTS_A_ROUND = 2000  # Over all webhooks. On SQLite, decisions wait while a round is written.

_HAS_NEW_EVENTS = exists().where(events.c.clinic_id == webhooks.c.clinic_id, events.c.seq > webhooks.c.last_event_id)
_BEHIND = select(webhooks).where(webhooks.c.disabled_at.is_(None), _HAS_NEW_EVENTS)


def collect_events(runtime: Runtime) -> None:
    """Reads the database, so it finds what any process has committed."""
    with runtime.database.read() as connection:
        if connection.execute(_BEHIND).first() is None:
            return
    with runtime.database.write(queue.LOCK) as connection:
        behind = connection.execute(_BEHIND).all()
        for webhook in behind:
            _collect_for(connection, webhook, max(1, _EVENTS_A_ROUND // len(behind)))
    runtime.part(Wakeup).send()


def next_turn(connection: Connection, webhook_id: str) -> float | None:
    """When the webhook next has something to send. None if nothing is pending."""
    due = connection.scalar(select(func.min(deliveries.c.next_attempt_at)).where(deliveries.c.webhook_id == webhook_id))
    if due is None:
        return None
    paused_until = connection.scalar(select(webhooks.c.paused_until).where(webhooks.c.id == webhook_id))
    return float(max(due, paused_until or 0))


def schedule(connection: Connection, webhook_id: str) -> None:
    """Call it after making deliveries pending. A job that is running finds them itself, as it ends."""
    turn = next_turn(connection, webhook_id)
    if turn is None:
        return
    job = jobs.c.id == webhook_id
    if connection.scalar(select(jobs.c.id).where(job)) is None:
        queue.add(connection, {webhook_id: TASK})
    else:
        queue.postpone(connection, job & queue.QUEUED & (jobs.c.not_before > turn), turn)


def prune(connection: Connection) -> None:
    """Forgets old deliveries that have ended. Their events can still be replayed."""
    before = time.time() - KEPT_DAYS * 86_400
    connection.execute(delete(deliveries).where(deliveries.c.status != "pending", deliveries.c.queued_at < before))


def _collect_for(connection: Connection, webhook: Row[*tuple[Any, ...]], most: int) -> None:
    unseen = select(events.c.seq, events.c.type, events.c.at).where(
        events.c.clinic_id == webhook.clinic_id, events.c.seq > webhook.last_event_id
    )
    found = connection.execute(unseen.order_by(events.c.seq).limit(most)).all()
    connection.execute(update(webhooks).where(webhooks.c.id == webhook.id).values(last_event_id=found[-1].seq))

    wanted_types = webhook.event_types and json.loads(webhook.event_types)
    now = time.time()
    common = {"webhook_id": webhook.id, "status": "pending", "attempts": 0, "queued_at": now, "next_attempt_at": now}
    rows = [
        {**common, "event_id": event.seq, "event_type": event.type, "message_id": _message_id(webhook.id, event)}
        for event in found
        if not wanted_types or event.type in wanted_types
    ]
    if rows:
        replayed = deliveries.c.event_id.between(found[0].seq, found[-1].seq)
        connection.execute(delete(deliveries).where(deliveries.c.webhook_id == webhook.id, replayed))
        connection.execute(insert(deliveries), rows)
        schedule(connection, webhook.id)


def _message_id(webhook_id: str, event: Row[*tuple[Any, ...]]) -> str:
    """A restored backup gives out event ids a second time, so the id alone would pass a new event off as a repeat."""
    identity = f"{webhook_id} {event.seq} {event.type} {event.at}"
    return "msg_" + hashlib.sha256(identity.encode()).hexdigest()[:32]
