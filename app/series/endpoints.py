from starlette.responses import Response

from app.access.routing import allow
from app.appointments.endpoints import PLACEMENT_FAULTS
from app.book.naming import NAMED_SLOT_CONFLICTS
from app.clinics.routing import ClinicCall, clinic_router
from app.kit.schemas import Identifier
from app.series import service
from app.series.schemas import Series, SeriesCancelRequest, SeriesRequest, SeriesRescheduleRequest
from app.series.service import show_series

router = clinic_router("series")
_ONE = "/series/{series_id}"


@router.post(
    "/series",
    status_code=201,
    response_model=Series,
    openapi_extra=allow(
        "desk",
        errors={
            409: [*NAMED_SLOT_CONFLICTS, "no_room", "external_id_taken"],
            422: [*PLACEMENT_FAULTS, "series_beyond_horizon"],
            429: ["too_many_holds", "waitlist_full"],
        },
    ),
)
async def book_series(call: ClinicCall, body: SeriesRequest) -> Response:
    """Books a course of visits with one physician, near one time of day. It is booked whole or waitlisted whole."""
    return await call.write(lambda tx: show_series(tx, service.book(tx, body)))


@router.get(_ONE, response_model=Series, openapi_extra=allow("desk"))
async def get_series(call: ClinicCall, series_id: Identifier) -> Response:
    """One series, with all its visits."""
    return await call.read(lambda tx: show_series(tx, service.find(tx, series_id)))


@router.post(
    f"{_ONE}/reschedule",
    response_model=Series,
    openapi_extra=allow(
        "desk",
        errors={409: [*NAMED_SLOT_CONFLICTS, "no_room", "wrong_status"], 422: [*PLACEMENT_FAULTS, "not_in_series"]},
    ),
)
async def reschedule_series(
    call: ClinicCall, series_id: Identifier, body: SeriesRescheduleRequest | None = None
) -> Response:
    """Moves the open visits from a given one on, in order and keeping their ids. If not all fit, none moves."""
    request = body or SeriesRescheduleRequest()
    return await call.write(lambda tx: show_series(tx, service.reschedule(tx, series_id, request)))


@router.post(
    f"{_ONE}/cancel",
    response_model=Series,
    openapi_extra=allow("desk", errors={409: ["wrong_status"], 422: ["not_in_series"]}),
)
async def cancel_series(call: ClinicCall, series_id: Identifier, body: SeriesCancelRequest | None = None) -> Response:
    """Cancels the open visits from a given one on."""
    request = body or SeriesCancelRequest()
    return await call.write(lambda tx: show_series(tx, service.cancel(tx, series_id, request)))
