"""FHIR clients learn these routes from `metadata`, so they are left out of the OpenAPI document."""

from fastapi import APIRouter
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from app.access.routing import allow
from app.integrations.fhir import booking, proposals
from app.integrations.fhir.catalogue import RESOURCE_TYPES, ResourceType, capabilities
from app.integrations.fhir.outcomes import unsupported
from app.integrations.fhir.routing import PREFIX, Exchange, FhirCall, FhirRoute
from app.integrations.fhir.searches import search

open_router = APIRouter(prefix=PREFIX, include_in_schema=False)
router = APIRouter(prefix=PREFIX, route_class=FhirRoute, include_in_schema=False)


@open_router.get("/metadata")
async def fhir_metadata(request: Request) -> Response:
    exchange = Exchange(request)
    if exchange.parameters.one("mode", str) not in (None, "full"):
        raise unsupported("mode", "Use full.")
    exchange.parameters.finish()
    return exchange.reply(capabilities(exchange.base))


@router.api_route("/Appointment/$find", methods=["GET", "POST"], openapi_extra=allow("desk", "kiosk"))
async def fhir_find(call: FhirCall) -> Response:
    return await call.operate(proposals.find)


@router.post("/Appointment/$hold", openapi_extra=allow("desk", "kiosk"))
async def fhir_hold(call: FhirCall) -> Response:
    return await call.operate(booking.hold)


@router.post("/Appointment/$book", openapi_extra=allow("desk", "kiosk"))
async def fhir_book(call: FhirCall) -> Response:
    return await call.operate(booking.book)


def _add_routes(kind: ResourceType) -> None:
    @router.get(f"/{kind.name}", openapi_extra=allow(*kind.roles))
    @router.post(f"/{kind.name}/_search", openapi_extra=allow(*kind.roles))
    async def fhir_search(call: FhirCall) -> Response:
        exchange = Exchange(call, call.content or ())
        return exchange.reply(await call.run(lambda tx: search(tx, kind, exchange.parameters, exchange.base)))

    @router.get(f"/{kind.name}/{{fhir_id}}", openapi_extra=allow(*kind.roles))
    async def fhir_read(call: FhirCall, fhir_id: str) -> Response:
        if fhir_id in ("$hold", "$book", "_search"):
            raise HTTPException(405, headers={"Allow": "POST"})
        exchange = Exchange(call)
        exchange.parameters.finish()
        return exchange.reply(await call.run(lambda tx: kind.read(tx, fhir_id)))


for _kind in RESOURCE_TYPES.values():
    _add_routes(_kind)
