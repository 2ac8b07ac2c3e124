"""What becomes of a delivery, and of its webhook, after an attempt."""

import random
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, update

from app.integrations.webhooks.models import deliveries, webhooks
from app.integrations.webhooks.sending import Outcome

_MINUTE, _HOUR, _DAY = 60, 3600, 86_400

DELAYS = (5, 5 * _MINUTE, 30 * _MINUTE, 2 * _HOUR, 5 * _HOUR, 10 * _HOUR, 14 * _HOUR, 20 * _HOUR, 24 * _HOUR)
"""Seconds from each failed attempt to the next. This is the specification's schedule, of just over three days."""

_JITTER = 0.1
_LONGEST_RETRY_AFTER = _HOUR
_LONGEST_BACKLOG = 4 * _DAY

AnyRow = Row[*tuple[Any, ...]]


def record_attempt(connection: Connection, delivery: AnyRow, outcome: Outcome, now: float) -> None:
    """`delivery` is the row as it was before the attempt. If it has been replayed since, the replay stands."""
    status, next_attempt_at = "pending", None
    if outcome.error is None:
        status = "delivered"
    elif outcome.gone or delivery.attempts >= len(DELAYS):
        status = "failed"
    else:
        delay = DELAYS[delivery.attempts] * random.uniform(1, 1 + _JITTER)
        next_attempt_at = now + max(delay, min(outcome.retry_after, _LONGEST_RETRY_AFTER))
    connection.execute(
        update(deliveries)
        .where(deliveries.c.webhook_id == delivery.webhook_id, deliveries.c.event_id == delivery.event_id)
        .where(deliveries.c.next_attempt_at == delivery.next_attempt_at)
        .values(
            status=status,
            attempts=delivery.attempts + 1,
            last_attempt_at=now,
            next_attempt_at=next_attempt_at,
            response_status=outcome.status,
            error=outcome.error,
        )
    )


def record_receiver(connection: Connection, webhook: AnyRow, outcome: Outcome, now: float) -> None:
    """Disables, pauses or resumes the webhook, by the outcome of its latest attempt."""
    change = update(webhooks).where(webhooks.c.id == webhook.id)
    ours = deliveries.c.webhook_id == webhook.id
    if outcome.gone:
        connection.execute(change.values(disabled_at=now))
        _give_up(connection, ours, "The receiver answered 410, so the webhook was disabled.")
    elif outcome.unavailable:
        # The longer it has been away, the less often it is called: from once a second to once a minute.
        since = webhook.unavailable_since or now
        pause = max(1, min((now - since) / 10, _MINUTE), min(outcome.retry_after, _LONGEST_RETRY_AFTER))
        connection.execute(change.values(unavailable_since=since, paused_until=now + pause))
        # At that pace a long backlog would never use up its attempts, so it is bounded by age too.
        if now - since > _LONGEST_BACKLOG:
            too_old = deliveries.c.queued_at < now - _LONGEST_BACKLOG
            _give_up(connection, ours & too_old, "The receiver was unavailable for four days.")
    elif webhook.unavailable_since is not None:
        connection.execute(change.values(unavailable_since=None, paused_until=None))


def _give_up(connection: Connection, which: ColumnElement[bool], why: str) -> None:
    pending = update(deliveries).where(which, deliveries.c.status == "pending")
    connection.execute(pending.values(status="failed", next_attempt_at=None, error=why))
