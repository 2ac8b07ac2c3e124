"""Routes for whatever runs the service. They need no key, and say nothing about any clinic."""

import asyncio
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from prometheus_client.core import GaugeMetricFamily, Metric
from starlette.responses import PlainTextResponse

from app.jobs.liveness import Liveness
from app.kit.errors import UnavailableError
from app.kit.metrics import exposition
from app.kit.probe import probe_writing
from app.kit.runtime import Runtime
from app.kit.schemas import Reply
from app.kit.sharing import SharedAnswers
from app.policies.metrics import Collector

router = APIRouter(tags=["health"], generate_unique_id_function=lambda route: route.name)

_SCRAPE_SECONDS = 4  # Prometheus gives up after 10, and would then lose the series that need no database.
_PROBE_REST_SECONDS = 0.25


class _Probe:
    """Anyone may ask whether the database takes writes, so those who ask together share one trial write."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._shared = SharedAnswers[None](rest=lambda _answer, _callers: _PROBE_REST_SECONDS)

    async def require_writable(self) -> None:
        runtime = self._runtime
        await self._shared.get("probe", lambda: runtime.in_thread(lambda: probe_writing(runtime.database)))


class Health(Reply):
    status: Literal["ok"] = "ok"


@router.get("/healthz")
async def get_health() -> Health:
    """The process is alive."""
    return Health()


@router.get("/readyz", openapi_extra={"x-errors": {503: ["database_unavailable", "stopping", "worker_down"]}})
async def get_readiness(
    request: Request,
    worker: Annotated[
        bool, Query(description="`false` overlooks a dead worker, since decisions go on without one.")
    ] = True,
) -> Health:
    """The process can serve: its database takes writes, it has not lost its worker, and it is not stopping."""
    runtime: Runtime = request.app.state.runtime
    if runtime.stopping.is_set():
        raise UnavailableError("stopping", "This process is stopping. Try another.")
    await runtime.part(_Probe).require_writable()
    if worker:
        await runtime.in_thread(runtime.part(Liveness).require_worker)
    return Health()


@router.get("/metrics", response_class=PlainTextResponse)
async def get_metrics(request: Request) -> PlainTextResponse:
    """Prometheus series for all of this server's processes. Those read from the database are left out in an outage."""
    runtime: Runtime = request.app.state.runtime
    writable, stored = await asyncio.gather(_is_writable(runtime), _stored_series(runtime))
    up = GaugeMetricFamily("slotwise_database_up", "1 if the database answered this scrape and took a write.", writable)
    text = await asyncio.to_thread(exposition, [up, *stored])
    return PlainTextResponse(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)


async def _is_writable(runtime: Runtime) -> bool:
    try:
        await asyncio.wait_for(runtime.part(_Probe).require_writable(), _SCRAPE_SECONDS)
    except (TimeoutError, UnavailableError):
        return False
    return True


async def _stored_series(runtime: Runtime) -> list[Metric]:
    try:
        return await asyncio.wait_for(runtime.in_thread(lambda: list(Collector(runtime).collect())), _SCRAPE_SECONDS)
    except TimeoutError:
        return []
