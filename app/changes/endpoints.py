from typing import Annotated

from fastapi import Header
from starlette.responses import Response

from app.access.routing import allow
from app.appointments.schemas import Appointment
from app.book.naming import NAMED_SLOT_CONFLICTS
from app.book.service import STATUS_CONFLICTS
from app.changes import absences, moved, service
from app.changes.erasure import erase
from app.changes.relocation import relocate
from app.changes.schemas import (
    Absence,
    AbsenceList,
    AbsenceRequest,
    AbsenceResult,
    ClockRequest,
    ConfigResult,
    Erasure,
    ErasureRequest,
    MovedList,
    Relocation,
    RelocationRequest,
    Stranded,
)
from app.changes.stranded import find_stranded
from app.clinics.config import ClinicConfig
from app.clinics.lookup import PHYSICIAN_FAULTS
from app.clinics.routing import ClinicCall, clinic_router
from app.clinics.schemas import Clock
from app.kit.log_emptier import LogEmptier
from app.kit.schemas import Identifier

clinics_router = clinic_router("clinics")
router = clinic_router("changes")


@clinics_router.put(
    "",
    response_model=ConfigResult,
    responses={201: {"model": ConfigResult, "description": "The clinic was created."}},
    openapi_extra=allow(
        errors={409: ["live_clinic", "tickets_open"], 412: ["version_mismatch"], 429: ["too_many_solves"]}
    ),
)
async def put_clinic(
    call: ClinicCall,
    body: ClinicConfig,
    if_match: Annotated[
        str | None, Header(alias="If-Match", description="The version that was edited; 412 if it has moved on.")
    ] = None,
    if_none_match: Annotated[
        str | None, Header(alias="If-None-Match", description="`*` only creates; 412 if the clinic exists.")
    ] = None,
) -> Response:
    """Stores a config as the next version, queues its tables, and returns whatever it strands."""
    result, created = await call.run(
        lambda tx: service.configure(tx, body, if_match, only_create=if_none_match == "*"),
        dry_run=call.dry_run,
        create=body,
    )
    response = call.reply(result, 201 if created else 200)
    response.headers["ETag"] = f'"{result.version}"'
    return response


@clinics_router.put(
    "/clock",
    response_model=Clock,
    openapi_extra=allow(errors={409: ["live_clinic", "clock_backwards"], 429: ["too_many_solves"]}),
)
async def set_clock(call: ClinicCall, body: ClockRequest) -> Response:
    """Sets a sandbox's time, which then stands still: first to any time, then only forward."""
    return await call.write(lambda tx: service.set_clock(tx, body.now))


@router.post(
    "/physicians/{physician_id}/absences", status_code=201, response_model=AbsenceResult, openapi_extra=allow("desk")
)
async def add_absence(call: ClinicCall, physician_id: Identifier, body: AbsenceRequest) -> Response:
    """Records time away, and proposes a new place for each booking and visit that it strands."""
    return await call.write(lambda tx: absences.add_absence(tx, physician_id, body))


@router.delete("/physicians/{physician_id}/absences/{absence_id}", response_model=Absence, openapi_extra=allow("desk"))
async def withdraw_absence(call: ClinicCall, physician_id: Identifier, absence_id: Identifier) -> Response:
    """Makes the time bookable again. What has been moved stays where it is."""
    return await call.write(lambda tx: absences.withdraw_absence(tx, physician_id, absence_id))


@router.get("/absences", response_model=AbsenceList, openapi_extra=allow("desk"))
async def list_absences(call: ClinicCall) -> Response:
    """The absences that have not ended, soonest first."""
    return await call.read(absences.list_absences)


@router.get("/stranded", response_model=Stranded, openapi_extra=allow("desk"))
async def get_stranded(call: ClinicCall) -> Response:
    """Every booking and visit that cannot go ahead as it stands, with a proposed new place."""
    return await call.read(find_stranded)


@router.post(
    "/relocations",
    response_model=Relocation,
    openapi_extra=allow(
        "desk",
        errors={
            404: ["appointment_not_found", "visit_not_found"],
            409: [*STATUS_CONFLICTS, *NAMED_SLOT_CONFLICTS, "physician_unavailable"],
            422: ["unknown_visit_type", *PHYSICIAN_FAULTS],
        },
    ),
)
async def relocate_stranded(call: ClinicCall, body: RelocationRequest | None = None) -> Response:
    """Applies proposals, all or none. 409 if a proposed place has gone."""
    return await call.write(lambda tx: relocate(tx, body.moves if body else None))


@router.get("/moved-patients", response_model=MovedList, openapi_extra=allow("desk"))
async def list_moved_patients(call: ClinicCall) -> Response:
    """The appointments that relocations have moved and whose patients have yet to be told, the most pressing first."""
    return await call.read(moved.list_moved)


@router.post("/appointments/{appointment_id}/told", response_model=Appointment, openapi_extra=allow("desk"))
async def mark_patient_told(call: ClinicCall, appointment_id: Identifier) -> Response:
    """Takes a patient off the list of those who were moved. It does nothing to one who is not on it."""
    return await call.write(lambda tx: moved.mark_told(tx, appointment_id))


@router.post("/erasures", response_model=Erasure, openapi_extra=allow())
async def erase_patient(call: ClinicCall, body: ErasureRequest) -> Response:
    """Removes a `patient_ref` from everything that the clinic has stored. It cannot be undone."""
    response = await call.write(lambda tx: erase(tx, body.patient_ref))
    if call.dry_run:
        return response
    erasure = Erasure.model_validate_json(bytes(response.body))
    erasure.pending = not await call.runtime.in_thread(call.runtime.part(LogEmptier).empty)
    return call.reply(erasure, replayed="Idempotency-Replayed" in response.headers)
