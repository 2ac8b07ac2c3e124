"""Making, deleting and replaying webhooks."""

import base64
import json
import secrets
import time

from sqlalchemy import ColumnElement, delete, func, insert, select, update

from app.clinics.transaction import Transaction
from app.integrations.webhooks import outbox, views
from app.integrations.webhooks.hosts import allowed_url
from app.integrations.webhooks.models import deliveries, webhooks
from app.integrations.webhooks.schemas import Delivery, NewWebhook, ReplayRequest, Webhook, WebhookRequest
from app.jobs import queue
from app.jobs.models import jobs
from app.jobs.wakeup import Wakeup
from app.kit.errors import LimitError
from app.kit.ids import new_id
from app.kit.limits import WEBHOOKS


def create_webhook(tx: Transaction, request: WebhookRequest) -> NewWebhook:
    allowed_url(request.url, tx.runtime.settings.webhook_hosts)
    existing = select(func.count()).where(webhooks.c.clinic_id == tx.clinic.id)
    if tx.connection.execute(existing).scalar_one() >= WEBHOOKS:
        raise LimitError("too_many_webhooks", f"The clinic has {WEBHOOKS} webhooks, which is the limit. Delete one.")
    webhook_id, secret = new_id(), "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
    tx.emit("webhook.created", webhook_id=webhook_id)
    _lock(tx)
    tx.connection.execute(
        insert(webhooks).values(
            id=webhook_id,
            clinic_id=tx.clinic.id,
            seq=tx.revision,
            url=request.url,
            event_types=request.event_types and json.dumps(request.event_types),
            secret=secret,
            created_at=time.time(),
            last_event_id=tx.revision,
        )
    )
    return NewWebhook(**dict(views.get_webhook(tx, webhook_id)), secret=secret)


def delete_webhook(tx: Transaction, webhook_id: str) -> Webhook:
    webhook = views.get_webhook(tx, webhook_id)
    _lock(tx)
    queue.withdraw(tx.connection, jobs.c.id == webhook_id)
    tx.connection.execute(delete(webhooks).where(webhooks.c.id == webhook_id))
    tx.emit("webhook.deleted", webhook_id=webhook_id)
    return webhook


def replay_webhook(tx: Transaction, webhook_id: str, request: ReplayRequest) -> Webhook:
    views.require_webhook(tx, webhook_id)
    _send_again(tx, webhook_id, deliveries.c.status.in_(["pending", "failed"]))
    if request.from_event_id is not None:
        # The outbox makes these deliveries a few at a time, however long the history is.
        has_passed_it = update(webhooks).where(
            webhooks.c.id == webhook_id, webhooks.c.last_event_id >= request.from_event_id
        )
        tx.connection.execute(has_passed_it.values(last_event_id=request.from_event_id - 1))
    return views.get_webhook(tx, webhook_id)


def replay_delivery(tx: Transaction, webhook_id: str, event_id: int) -> Delivery:
    views.get_delivery(tx, webhook_id, event_id)
    _send_again(tx, webhook_id, deliveries.c.event_id == event_id)
    return views.get_delivery(tx, webhook_id, event_id)


def _send_again(tx: Transaction, webhook_id: str, which: ColumnElement[bool]) -> None:
    """Starts the deliveries' schedules afresh, and ends any pause. It emits no event, which would itself be sent."""
    _lock(tx)
    now = time.time()
    afresh = {"status": "pending", "attempts": 0, "queued_at": now, "next_attempt_at": now}
    tx.connection.execute(update(deliveries).where(deliveries.c.webhook_id == webhook_id, which).values(afresh))
    resumed = {"disabled_at": None, "unavailable_since": None, "paused_until": None}
    tx.connection.execute(update(webhooks).where(webhooks.c.id == webhook_id).values(resumed))
    outbox.schedule(tx.connection, webhook_id)
    tx.after_commit(tx.runtime.part(Wakeup).send)


def _lock(tx: Transaction) -> None:
    tx.runtime.database.also_lock(tx.connection, queue.LOCK)
