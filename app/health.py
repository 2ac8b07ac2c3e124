"""Routes for whatever runs the service. They need no key, and say nothing about any clinic."""

import asyncio
from contextlib import suppress
from typing import Literal

from fastapi import APIRouter, Request
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from prometheus_client.core import GaugeMetricFamily, Metric
from starlette.responses import PlainTextResponse

from app.kit.errors import UnavailableError
from app.kit.metrics import exposition
from app.kit.runtime import Runtime
from app.kit.schemas import Reply
from app.policies.metrics import Collector

router = APIRouter(tags=["health"], generate_unique_id_function=lambda route: route.name)

_SCRAPE_SECONDS = 4  # Prometheus gives up after 10, and would then lose the series that need no database.


class Health(Reply):
    status: Literal["ok"] = "ok"


@router.get("/healthz")
async def get_health() -> Health:
    """The process is alive."""
    return Health()


@router.get("/readyz", openapi_extra={"x-errors": {503: ["database_unavailable", "stopping"]}})
async def get_readiness(request: Request) -> Health:
    """The process can serve: its database answers, and it is not stopping."""
    runtime: Runtime = request.app.state.runtime
    if runtime.stopping.is_set():
        raise UnavailableError("stopping", "This process is stopping. Try another.")

    def reach_database() -> None:
        with runtime.database.read():
            pass

    await runtime.in_thread(reach_database)
    return Health()


@router.get("/metrics", response_class=PlainTextResponse)
async def get_metrics(request: Request) -> PlainTextResponse:
    """Prometheus series for all of this server's processes. Those read from the database are left out in an outage."""
    runtime: Runtime = request.app.state.runtime
    stored: list[Metric] = []
    with suppress(TimeoutError):
        async with asyncio.timeout(_SCRAPE_SECONDS):
            stored = await runtime.in_thread(lambda: list(Collector(runtime).collect()))
    up = GaugeMetricFamily("slotwise_database_up", "1 if the database answered this scrape.", bool(stored))
    text = await asyncio.to_thread(exposition, [up, *stored])
    return PlainTextResponse(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)
