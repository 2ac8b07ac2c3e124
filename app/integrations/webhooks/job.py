"""Sending as background jobs.

A webhook has at most one job, which sends what is due and then goes back into the queue until more is. So a receiver
gets one request at a time, and one that hangs holds one thread and no lock.
"""

import asyncio
import logging
import time
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from sqlalchemy import Connection, select

from app.clinics.calendar import Calendar
from app.clinics.models import clinics, events
from app.clinics.registry import load_config
from app.events.service import event_from_row
from app.integrations.webhooks import outbox, retries
from app.integrations.webhooks.hosts import allowed_url
from app.integrations.webhooks.models import deliveries, webhooks
from app.integrations.webhooks.retries import AnyRow
from app.integrations.webhooks.schemas import ClinicEvent, Payload
from app.integrations.webhooks.sending import Outcome, new_client, send
from app.jobs import queue
from app.jobs.job_type import Attempt, Ending, JobType
from app.kit.errors import InvalidError
from app.kit.runtime import Runtime

_RECEIVERS_AT_ONCE = 200
# A turn's outcomes are stored together as it ends, so these also bound what a kill makes us send twice.
_TURN_MESSAGES = 100
_TURN_SECONDS = 1

_log = logging.getLogger("slotwise.webhooks")


class _Message(NamedTuple):
    delivery: AnyRow
    body: str


class _Calendars:
    """Each clinic's calendar, to write times in its zone. Asking the registry would take the clinic's lock."""

    def __init__(self, runtime: Runtime) -> None:
        self._known: dict[str, tuple[int, Calendar]] = {}

    def of(self, connection: Connection, clinic_id: str) -> Calendar:
        version = connection.execute(select(clinics.c.version).where(clinics.c.id == clinic_id)).scalar_one()
        if clinic_id not in self._known or self._known[clinic_id][0] != version:
            self._known[clinic_id] = version, Calendar(load_config(connection, clinic_id, version))
        return self._known[clinic_id][1]


class _Sent(NamedTuple):
    delivery: AnyRow
    outcome: Outcome
    at: float


def webhook_jobs(runtime: Runtime) -> JobType:
    return JobType("webhooks", [outbox.TASK], _RECEIVERS_AT_ONCE, partial(_take_turn, runtime), may_give_up=False)


def _take_turn(runtime: Runtime, attempt: Attempt) -> Ending:
    with runtime.database.read() as connection:
        webhook = connection.execute(select(webhooks).where(webhooks.c.id == attempt.job_id)).first()
        if webhook is None:
            return partial(queue.withdraw, which=attempt.held)
        rows = _due(connection, webhook)
        calendar = runtime.part(_Calendars).of(connection, webhook.clinic_id)
    due = [_Message(row, _body(row, calendar)) for row in rows]
    sent: list[_Sent] = []
    if due:
        asyncio.run(_send_until_cancelled(runtime, attempt, webhook, due, sent))
    return partial(_end_turn, attempt, webhook, sent)


def _due(connection: Connection, webhook: AnyRow) -> Sequence[AnyRow]:
    """The deliveries to send now, each with its event's columns."""
    its_event = (events.c.clinic_id == webhook.clinic_id) & (events.c.seq == deliveries.c.event_id)
    due = (
        select(deliveries, events)
        .join_from(deliveries, events, its_event)
        .where(deliveries.c.webhook_id == webhook.id, deliveries.c.next_attempt_at <= time.time())
        .order_by(deliveries.c.next_attempt_at, deliveries.c.event_id)
    )
    return connection.execute(due.limit(_TURN_MESSAGES)).all()


async def _send_until_cancelled(
    runtime: Runtime, attempt: Attempt, webhook: AnyRow, due: Sequence[_Message], sent: list[_Sent]
) -> None:
    """A request that is cut short is not counted, and is made again by the next turn."""
    sending = asyncio.create_task(_send_each(runtime, webhook, due, sent))
    while not attempt.cancelled:
        await asyncio.wait([sending], timeout=0.2)
        if sending.done():
            return sending.result()
    sending.cancel()
    return None


async def _send_each(runtime: Runtime, webhook: AnyRow, due: Sequence[_Message], sent: list[_Sent]) -> None:
    try:
        url = allowed_url(webhook.url, runtime.settings.webhook_hosts)  # The list may have changed since it was made.
    except InvalidError as refusal:
        sent.append(_Sent(due[0].delivery, Outcome(None, refusal.detail), time.time()))
        return
    deadline = time.monotonic() + _TURN_SECONDS
    async with new_client() as client:
        for delivery, body in due:
            outcome = await send(client, url, webhook.secret, delivery.message_id, body)
            sent.append(_Sent(delivery, outcome, time.time()))
            if outcome.gone or outcome.unavailable or time.monotonic() > deadline:
                return


def _body(row: AnyRow, calendar: Calendar) -> str:
    event = ClinicEvent(clinic_id=row.clinic_id, **dict(event_from_row(row, calendar)))
    return Payload(type=event.type, timestamp=event.at, data=event).model_dump_json()


def _end_turn(attempt: Attempt, webhook: AnyRow, sent: Sequence[_Sent], connection: Connection) -> None:
    for delivery, outcome, at in sent:
        retries.record_attempt(connection, delivery, outcome, at)
        if outcome.error:
            about = {"clinic_id": webhook.clinic_id, "webhook_id": webhook.id, "event_id": delivery.event_id}
            _log.warning("webhook not delivered", extra={**about, "cause": outcome.error})
    if sent:
        retries.record_receiver(connection, webhook, sent[-1].outcome, sent[-1].at)
    turn = outbox.next_turn(connection, webhook.id)
    if turn is None:
        queue.withdraw(connection, attempt.held)
    else:
        queue.postpone(connection, attempt.held, max(turn, time.time()))
