"""Routes for whatever runs the service. They need no key, and say nothing about any clinic."""

from typing import Literal

from fastapi import APIRouter, Request

from app.kit.errors import UnavailableError
from app.kit.runtime import Runtime
from app.kit.schemas import Reply

router = APIRouter(tags=["health"], generate_unique_id_function=lambda route: route.name)


class Health(Reply):
    status: Literal["ok"] = "ok"


@router.get("/healthz")
async def get_health() -> Health:
    """The process is alive."""
    return Health()


@router.get("/readyz")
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
