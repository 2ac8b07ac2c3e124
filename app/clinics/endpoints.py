from typing import Annotated

from fastapi import Path, Query
from starlette.responses import Response

from app.access.call import Call
from app.access.routing import allow, guarded_router
from app.clinics import service
from app.clinics.examples import ExampleList, example_clinics
from app.clinics.routing import ClinicCall, clinic_router
from app.clinics.schemas import ClinicList, Clock, Directory, StoredClinic, VersionPage
from app.kit.paging import PageQuery

list_router = guarded_router("/v1", "clinics")
router = clinic_router("clinics")


@list_router.get("/clinics", response_model=ClinicList, openapi_extra=allow("desk", "kiosk", "display"))
async def list_clinics(call: Call) -> Response:
    """The clinics that the caller's key opens."""
    database = call.runtime.database
    return call.reply(await call.runtime.in_thread(lambda: service.list_clinics(database, call.caller)))


@list_router.get("/examples", response_model=ExampleList, openapi_extra=allow())
async def list_examples(call: Call) -> Response:
    """Configs to start a clinic from."""
    return call.reply(await call.runtime.in_thread(example_clinics))


@router.get("", response_model=StoredClinic, openapi_extra=allow("desk"))
async def get_clinic(call: ClinicCall) -> Response:
    """The current config and its version."""
    clinic = await call.run(service.stored_clinic)
    response = call.reply(clinic)
    response.headers["ETag"] = f'"{clinic.version}"'
    return response


@router.get("/versions", response_model=VersionPage, openapi_extra=allow())
async def list_versions(call: ClinicCall, query: Annotated[PageQuery, Query()]) -> Response:
    """Every config that the clinic has had, oldest first."""
    return await call.read(lambda tx: service.list_versions(tx, query))


@router.get("/versions/{version}", response_model=StoredClinic, openapi_extra=allow())
async def get_version(call: ClinicCall, version: Annotated[int, Path(ge=1, le=2**31 - 1)]) -> Response:
    """The config as it was at one version."""
    return await call.read(lambda tx: service.stored_clinic(tx, version))


@router.get("/directory", response_model=Directory, openapi_extra=allow("desk", "kiosk"))
async def get_directory(call: ClinicCall) -> Response:
    """The clinic's physicians, visit types, classes and priorities, for filling a front end's lists."""
    return await call.read(service.directory)


@router.get("/clock", response_model=Clock, openapi_extra=allow("desk", "kiosk", "display"))
async def get_clock(call: ClinicCall) -> Response:
    """The clinic's time and date."""
    return await call.read(service.clock)
