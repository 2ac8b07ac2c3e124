"""Puts the features together as one application."""

import asyncio
import gc
import signal
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from importlib.metadata import version
from types import FrameType

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware

from app import health
from app.access import endpoints as access
from app.appointments import endpoints as appointments
from app.appointments.freed_time import use_freed_time
from app.book.clashes import clear_clashes
from app.changes import endpoints as changes
from app.changes.day_end import Ticker, keep_time
from app.clinics import endpoints as clinics
from app.clinics.registry import Registry
from app.evaluations import endpoints as evaluations
from app.events import endpoints as events
from app.history import endpoints as history
from app.integrations.fhir import endpoints as fhir
from app.integrations.fhir.outcomes import error_response as fhir_error
from app.integrations.hl7 import endpoints as hl7
from app.integrations.imports import endpoints as imports
from app.integrations.imports.service import apply_next_batch
from app.integrations.webhooks import endpoints as webhooks
from app.jobs.liveness import Liveness
from app.kit.errors import ServiceError
from app.kit.log_emptier import LogEmptier
from app.kit.logs import configure_logs
from app.kit.middleware import Observe
from app.kit.problems import handle_error
from app.kit.proxy import BehindProxy
from app.kit.runtime import Runtime
from app.kit.settings import Settings
from app.offers import endpoints as offers
from app.openapi import describe
from app.policies import endpoints as policies
from app.reports import endpoints as reports
from app.series import endpoints as series
from app.visits import endpoints as visits
from app.web import endpoints as web
from app.worker import Worker

# Routes are tried in order, so the busiest come first.
_ROUTERS = (
    visits.router,
    offers.router,
    appointments.router,
    series.router,
    changes.router,
    imports.router,
    events.router,
    policies.router,
    evaluations.router,
    webhooks.router,
    changes.clinics_router,
    clinics.router,
    clinics.list_router,
    history.router,
    reports.router,
    hl7.router,
    fhir.router,
    fhir.open_router,
    access.router,
    health.router,
    web.router,
)


def open_runtime(settings: Settings) -> Runtime:
    """A runtime whose clinics keep time. The database must have been migrated."""
    runtime = Runtime(settings)
    runtime.part(Registry).upkeep.extend([keep_time, apply_next_batch])
    runtime.part(Registry).follow_ups.extend([clear_clashes, use_freed_time])
    return runtime


def create_app(settings: Settings) -> FastAPI:
    app = FastAPIOffline(
        title="Slotwise",
        version=version("slotwise"),
        redoc_url=None,
        lifespan=_lifespan,
        telemetry={"tracing": False, "metrics": False, "logs": False},  # It would record patients' references.
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0},
    )
    app.openapi = cache(lambda: describe(app))  # type: ignore[method-assign]
    app.state.runtime = open_runtime(settings)
    for router in _ROUTERS:
        app.router.routes.extend(router.routes)  # include_router would match every route twice a request.
    for error in (ServiceError, RequestValidationError, HTTPException):
        app.add_exception_handler(error, handle_error)
    app.state.error_forms = {"fhir": fhir_error}
    app.add_middleware(Observe)
    app.add_middleware(BehindProxy, public_url=settings.public_url)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "POST", "PUT", "DELETE"],
            allow_headers=["Authorization", "Idempotency-Key", "If-Match", "Last-Event-ID", "Prefer", "X-Request-ID"],
            expose_headers=["ETag", "Idempotency-Replayed", "Location", "Retry-After", "X-Request-ID"],
        )
    return app


def app_from_environment() -> FastAPI:
    """What each server process runs."""
    settings = Settings()
    configure_logs(settings.log_level)
    app = create_app(settings)
    gc.freeze()  # Otherwise each full collection walks every imported module, in the middle of some request.
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    runtime: Runtime = app.state.runtime
    _end_streams_on_signal(runtime)
    await asyncio.to_thread(runtime.part(LogEmptier).empty)  # An erasure may have been pending at the last stop.
    Ticker(runtime).start()
    runtime.part(Liveness)  # It counts from now.
    worker = Worker(runtime) if runtime.settings.embedded_worker else None
    if worker:
        await asyncio.to_thread(worker.start)
    try:
        yield
    finally:
        runtime.stopping.set()
        if worker:
            await asyncio.to_thread(worker.stop)
        runtime.close()


def _end_streams_on_signal(runtime: Runtime) -> None:
    """The server waits for open replies before it ends the lifespan, so streams must hear of the signal first."""
    if threading.current_thread() is not threading.main_thread():
        return
    servers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}

    def stop(number: int, frame: FrameType | None) -> None:
        runtime.stopping.set()
        if callable(handler := servers[signal.Signals(number)]):
            handler(number, frame)

    for number in servers:
        signal.signal(number, stop)
