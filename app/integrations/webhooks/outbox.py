"""Turns new events into deliveries, and keeps a job in the queue for each webhook that has any pending."""

import hashlib
import json
import time
from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import Connection, delete, exists, func, insert, select, update

from app.clinics.models import events
from app.integrations.webhooks.models import deliveries, webhooks
from app.integrations.webhooks.retries import AnyRow
from app.jobs import queue
from app.jobs.models import jobs
from app.jobs.wakeup import Wakeup
from app.kit.runtime import Runtime

TASK = "webhook"
KEPT_DAYS = 30

_CLOCK_SKEW_SECONDS = 60
_EVENTS_A_ROUND = 2000  # Over all webhooks. On SQLite, decisions wait while a round is written.

_HAS_NEW_EVENTS = exists().where(events.c.clinic_id == webhooks.c.clinic_id, events.c.seq > webhooks.c.last_event_id)
_BEHIND = (
    select(webhooks, jobs.c.status.label("job_status"), jobs.c.not_before.label("job_not_before"))
    .outerjoin(jobs, jobs.c.id == webhooks.c.id)
    .where(webhooks.c.disabled_at.is_(None), _HAS_NEW_EVENTS)
)


def collect_events(runtime: Runtime) -> None:
    """Reads the database, so it finds what any process has committed."""
    with runtime.database.read() as connection:
        if connection.execute(_BEHIND).first() is None:
            return
    with runtime.database.write(queue.LOCK) as connection:
        behind = connection.execute(_BEHIND).all()
        # A clinic's webhooks are nearly always at the same event, and then ten cost little more than one.
        by_place = defaultdict(list)
        for webhook in behind:
            by_place[webhook.clinic_id, webhook.last_event_id].append(webhook)
        for together in by_place.values():
            _collect_for(connection, together, max(1, _EVENTS_A_ROUND // len(behind)))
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


def resume_after_wrong_clock(connection: Connection) -> None:
    """Whatever was queued or tried while the machine's clock was ahead would wait until that time really came."""
    now = time.time()
    in_the_future = func.coalesce(deliveries.c.last_attempt_at, 0) > now + _CLOCK_SKEW_SECONDS
    in_the_future |= deliveries.c.queued_at > now + _CLOCK_SKEW_SECONDS
    misdated = (deliveries.c.status == "pending") & in_the_future
    for webhook_id in connection.scalars(select(webhooks.c.id)).all():
        ours = update(deliveries).where(deliveries.c.webhook_id == webhook_id, misdated)
        if connection.execute(ours.values(queued_at=now, last_attempt_at=None, next_attempt_at=now)).rowcount:
            resumed = {"unavailable_since": None, "paused_until": None}
            connection.execute(update(webhooks).where(webhooks.c.id == webhook_id).values(resumed))
            schedule(connection, webhook_id)


def prune(connection: Connection) -> None:
    """Forgets old deliveries that have ended. Their events can still be replayed."""
    before = time.time() - KEPT_DAYS * 86_400
    connection.execute(delete(deliveries).where(deliveries.c.status != "pending", deliveries.c.queued_at < before))


def _collect_for(connection: Connection, together: Sequence[AnyRow], most: int) -> None:
    """`together` are webhooks of one clinic that have all reached the same event."""
    unseen = select(events.c.seq, events.c.type, events.c.at).where(
        events.c.clinic_id == together[0].clinic_id, events.c.seq > together[0].last_event_id
    )
    found = connection.execute(unseen.order_by(events.c.seq).limit(most)).all()
    webhook_ids = [webhook.id for webhook in together]
    connection.execute(update(webhooks).where(webhooks.c.id.in_(webhook_ids)).values(last_event_id=found[-1].seq))

    now = time.time()
    rows = [_new_delivery(webhook.id, event, now) for webhook in together for event in _wanted(webhook, found)]
    if not rows:
        return
    replayed = deliveries.c.event_id.between(found[0].seq, found[-1].seq)
    connection.execute(delete(deliveries).where(deliveries.c.webhook_id.in_(webhook_ids), replayed))
    connection.execute(insert(deliveries), rows)
    for webhook in together:
        earliest = max(now, webhook.paused_until or 0)
        job_is_coming = webhook.job_status is not None and (webhook.job_not_before or 0) <= earliest
        if not job_is_coming and _wanted(webhook, found):
            schedule(connection, webhook.id)


def _wanted(webhook: AnyRow, found: Sequence[AnyRow]) -> Sequence[AnyRow]:
    if webhook.event_types is None:
        return found
    types = json.loads(webhook.event_types)
    return [event for event in found if event.type in types]


def _new_delivery(webhook_id: str, event: AnyRow, now: float) -> dict[str, object]:
    return {
        "webhook_id": webhook_id,
        "event_id": event.seq,
        "event_type": event.type,
        "message_id": _message_id(webhook_id, event),
        "status": "pending",
        "attempts": 0,
        "queued_at": now,
        "next_attempt_at": now,
    }


def _message_id(webhook_id: str, event: AnyRow) -> str:
    """A restored backup gives out event ids a second time, so the id alone would pass a new event off as a repeat."""
    identity = f"{webhook_id} {event.seq} {event.type} {event.at}"
    return "msg_" + hashlib.sha256(identity.encode()).hexdigest()[:32]
