"""Webhooks and their deliveries as callers see them."""

import json
from typing import Any

from sqlalchemy import Label, Row, func, select

from app.clinics.transaction import Transaction
from app.integrations.webhooks.models import deliveries, webhooks
from app.integrations.webhooks.schemas import Delivery, DeliveryPage, DeliveryQuery, Webhook, WebhookPage
from app.kit.errors import NotFoundError
from app.kit.paging import PageQuery, read_page


def _count(status: str) -> Label[int]:
    having_it = (deliveries.c.webhook_id == webhooks.c.id) & (deliveries.c.status == status)
    return select(func.count()).where(having_it).scalar_subquery().label(status)


_LISTED = select(webhooks, _count("pending"), _count("failed"))


def require_webhook(tx: Transaction, webhook_id: str) -> None:
    ours = select(webhooks.c.id).where(webhooks.c.id == webhook_id, webhooks.c.clinic_id == tx.clinic.id)
    if tx.connection.scalar(ours) is None:
        raise NotFoundError("webhook_not_found", "The clinic has no webhook with this id.", "webhook_id")


def list_webhooks(tx: Transaction, query: PageQuery) -> WebhookPage:
    rows, cursor = read_page(tx.connection, _LISTED.where(webhooks.c.clinic_id == tx.clinic.id), webhooks.c.seq, query)
    return WebhookPage(items=[_webhook(tx, row) for row in rows], next_cursor=cursor)


def get_webhook(tx: Transaction, webhook_id: str) -> Webhook:
    require_webhook(tx, webhook_id)
    return _webhook(tx, tx.connection.execute(_LISTED.where(webhooks.c.id == webhook_id)).one())


def list_deliveries(tx: Transaction, webhook_id: str, query: DeliveryQuery) -> DeliveryPage:
    require_webhook(tx, webhook_id)
    wanted = select(deliveries).where(deliveries.c.webhook_id == webhook_id)
    if query.status:
        wanted = wanted.where(deliveries.c.status == query.status)
    rows, cursor = read_page(tx.connection, wanted, deliveries.c.event_id, query)
    return DeliveryPage(items=[_delivery(tx, row) for row in rows], next_cursor=cursor)


def get_delivery(tx: Transaction, webhook_id: str, event_id: int) -> Delivery:
    require_webhook(tx, webhook_id)
    wanted = select(deliveries).where(deliveries.c.webhook_id == webhook_id, deliveries.c.event_id == event_id)
    row = tx.connection.execute(wanted).first()
    if row is None:
        detail = "The webhook has no delivery of this event. To send older events, replay it with from_event_id."
        raise NotFoundError("event_not_found", detail, "event_id")
    return _delivery(tx, row)


def _webhook(tx: Transaction, row: Row[*tuple[Any, ...]]) -> Webhook:
    return Webhook(
        id=row.id,
        url=row.url,
        event_types=row.event_types and json.loads(row.event_types),
        created_at=tx.calendar.local(row.created_at),
        enabled=row.disabled_at is None,
        pending=row.pending,
        failed=row.failed,
    )


def _delivery(tx: Transaction, row: Row[*tuple[Any, ...]]) -> Delivery:
    return Delivery(
        event_id=row.event_id,
        event_type=row.event_type,
        message_id=row.message_id,
        status=row.status,
        attempts=row.attempts,
        last_attempt_at=tx.local(row.last_attempt_at),
        next_attempt_at=tx.local(row.next_attempt_at),
        response_status=row.response_status,
        error=row.error,
    )
