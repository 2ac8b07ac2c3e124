from typing import Annotated

from fastapi import Path, Query
from starlette.responses import Response

from app.access.routing import allow
from app.clinics.routing import ClinicCall, clinic_router
from app.integrations.webhooks import service, views
from app.integrations.webhooks.schemas import (
    LAST_EVENT_ID,
    Delivery,
    DeliveryPage,
    DeliveryQuery,
    NewWebhook,
    ReplayRequest,
    Webhook,
    WebhookPage,
    WebhookRequest,
)
from app.kit.paging import PageQuery
from app.kit.schemas import Identifier

router = clinic_router("webhooks")


@router.post(
    "/webhooks",
    status_code=201,
    response_model=NewWebhook,
    openapi_extra=allow(errors={422: ["webhook_host_not_allowed"], 429: ["too_many_webhooks"]}),
)
async def create_webhook(call: ClinicCall, body: WebhookRequest) -> Response:
    """Sends the clinic's events from now on to a URL, signed by the Standard Webhooks specification."""
    return await call.write(lambda tx: service.create_webhook(tx, body))


@router.get("/webhooks", response_model=WebhookPage, openapi_extra=allow())
async def list_webhooks(call: ClinicCall, query: Annotated[PageQuery, Query()]) -> Response:
    """The clinic's webhooks, oldest first, without their secrets."""
    return await call.read(lambda tx: views.list_webhooks(tx, query))


@router.get("/webhooks/{webhook_id}", response_model=Webhook, openapi_extra=allow())
async def get_webhook(call: ClinicCall, webhook_id: Identifier) -> Response:
    """One webhook, with how many of its deliveries are pending or have failed."""
    return await call.read(lambda tx: views.get_webhook(tx, webhook_id))


@router.delete("/webhooks/{webhook_id}", response_model=Webhook, openapi_extra=allow())
async def delete_webhook(call: ClinicCall, webhook_id: Identifier) -> Response:
    """Deletes a webhook and its deliveries. Those that are being sent at that moment may still arrive."""
    return await call.write(lambda tx: service.delete_webhook(tx, webhook_id))


@router.get("/webhooks/{webhook_id}/deliveries", response_model=DeliveryPage, openapi_extra=allow())
async def list_deliveries(
    call: ClinicCall, webhook_id: Identifier, query: Annotated[DeliveryQuery, Query()]
) -> Response:
    """What has become of each event, oldest first. A delivery that has ended is listed for 30 days."""
    return await call.read(lambda tx: views.list_deliveries(tx, webhook_id, query))


@router.post("/webhooks/{webhook_id}/replay", status_code=202, response_model=Webhook, openapi_extra=allow())
async def replay_webhook(call: ClinicCall, webhook_id: Identifier, body: ReplayRequest | None = None) -> Response:
    """Sends every failed or pending delivery now, and enables the webhook if a 410 had disabled it."""
    return await call.write(lambda tx: service.replay_webhook(tx, webhook_id, body or ReplayRequest()))


@router.post(
    "/webhooks/{webhook_id}/deliveries/{event_id}/replay",
    status_code=202,
    response_model=Delivery,
    openapi_extra=allow(),
)
async def replay_delivery(
    call: ClinicCall, webhook_id: Identifier, event_id: Annotated[int, Path(ge=1, le=LAST_EVENT_ID)]
) -> Response:
    """Sends one event again, whatever its status, and enables the webhook if a 410 had disabled it."""
    return await call.write(lambda tx: service.replay_delivery(tx, webhook_id, event_id))
