from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from app.events.schemas import Event
from app.kit.paging import Page, PageQuery
from app.kit.schemas import PLAIN_TEXT, Input, Reply, Whole

LAST_EVENT_ID = 10**18

DeliveryStatus = Literal["pending", "delivered", "failed"]
EventType = Annotated[str, Field(pattern=r"^[a-z0-9_]+(\.[a-z0-9_]+)+$", max_length=64)]


class WebhookRequest(Input):
    url: Annotated[str, Field(pattern=PLAIN_TEXT, min_length=1, max_length=2000)]
    """Where to POST each event. Its host must be in the server's `SLOTWISE_WEBHOOK_HOSTS`."""
    event_types: Annotated[list[EventType], Field(min_length=1, max_length=100)] | None = None
    """Such as `visit.called`. By default all, with those that later releases add."""


class Webhook(Reply):
    id: str
    url: str
    event_types: list[str] | None
    """Null for all."""
    created_at: datetime
    """By the real clock, as are a delivery's times, also in a sandbox."""
    enabled: bool
    """False once the receiver has answered 410. A replay enables it again."""
    pending: int
    """How many deliveries are waiting to be sent, or to be tried again."""
    failed: int
    """How many deliveries have been given up."""


class NewWebhook(Webhook):
    secret: str
    """Verifies the signatures. It is shown only here."""


class WebhookPage(Page):
    items: list[Webhook]


class Delivery(Reply):
    """One event on its way to one webhook."""

    event_id: int
    event_type: str
    message_id: str
    """Its `webhook-id` header, which is the same in every attempt and replay."""
    status: DeliveryStatus
    attempts: int
    """Since it was queued or last replayed."""
    last_attempt_at: datetime | None
    next_attempt_at: datetime | None
    """It is not tried before this. Null unless it is `pending`."""
    response_status: int | None
    """The receiver's HTTP status at the last attempt. Null if it gave none."""
    error: str | None
    """Why the last attempt failed, or why the delivery was given up."""


class DeliveryQuery(PageQuery):
    status: DeliveryStatus | None = None
    """Only the deliveries with this status."""


class DeliveryPage(Page):
    items: list[Delivery]


class ReplayRequest(Input):
    from_event_id: Annotated[Whole, Field(ge=1, le=LAST_EVENT_ID)] | None = None
    """Also sends this event and every later one, even if it was delivered or is older than the webhook."""


class ClinicEvent(Event):
    clinic_id: str


class Payload(Reply):
    """The body that a receiver gets."""

    type: str
    timestamp: datetime
    data: ClinicEvent
