from typing import Annotated

from fastapi import Query
from starlette.responses import Response

from app.access.routing import allow
from app.book.service import STATUS_CONFLICTS
from app.clinics.lookup import PHYSICIAN_FAULTS
from app.clinics.routing import ClinicCall, clinic_router
from app.events.streaming import STREAM_REPLY, stream_snapshots, wants_stream
from app.kit.schemas import Identifier
from app.visits import service, views
from app.visits.check_in import check_in as check_patient_in
from app.visits.schemas import (
    Board,
    CallRequest,
    CallResult,
    CheckInRequest,
    Queues,
    TransferRequest,
    UrgencyRequest,
    Visit,
    VisitPage,
    VisitQuery,
)
from app.visits.views import show_visit

router = clinic_router("visits")


@router.post(
    "/visits",
    status_code=201,
    response_model=Visit,
    openapi_extra=allow(
        "desk",
        "kiosk",
        errors={
            404: ["appointment_not_found"],
            409: [*STATUS_CONFLICTS, "not_today", "already_checked_in", "physician_unavailable"],
            422: ["unknown_visit_type", "unknown_patient_class", *PHYSICIAN_FAULTS, "wrong_patient"],
            429: ["too_many_visits"],
        },
    ),
)
async def check_in(call: ClinicCall, body: CheckInRequest) -> Response:
    """Gives a patient a ticket and a physician. A deferral is also a 201, with the status `deferred`."""
    return await call.write(lambda tx: check_patient_in(tx, body))


@router.post(
    "/physicians/{physician_id}/call-next",
    response_model=CallResult,
    openapi_extra=allow(
        "desk",
        errors={
            404: ["visit_not_found"],
            409: ["patient_in_room", "wrong_status"],
            422: ["needs_senior", "not_qualified"],
        },
    ),
)
async def call_next(call: ClinicCall, physician_id: Identifier, body: CallRequest | None = None) -> Response:
    """Calls the next patient in. 409 while the physician's last patient is still `called`."""
    return await call.write(lambda tx: service.call_next(tx, physician_id, body.visit_id if body else None))


@router.post(
    "/visits/{visit_id}/complete", response_model=Visit, openapi_extra=allow("desk", errors={409: ["wrong_status"]})
)
async def complete_visit(call: ClinicCall, visit_id: Identifier) -> Response:
    """Ends a consultation, and completes its appointment."""
    return await call.write(lambda tx: show_visit(tx, service.complete(tx, visit_id)))


@router.post(
    "/visits/{visit_id}/absent", response_model=Visit, openapi_extra=allow("desk", errors={409: ["wrong_status"]})
)
async def mark_absent(call: ClinicCall, visit_id: Identifier) -> Response:
    """The patient did not answer. The physician is free again, and the ticket can be recalled."""
    return await call.write(lambda tx: show_visit(tx, service.mark_absent(tx, visit_id)))


@router.post(
    "/visits/{visit_id}/recall", response_model=Visit, openapi_extra=allow("desk", errors={409: ["wrong_status"]})
)
async def recall_visit(call: ClinicCall, visit_id: Identifier) -> Response:
    """Returns an absent patient to the queue with the wait that they had, or announces a called one again."""
    return await call.write(lambda tx: show_visit(tx, service.recall(tx, visit_id)))


@router.post(
    "/visits/{visit_id}/leave", response_model=Visit, openapi_extra=allow("desk", errors={409: ["wrong_status"]})
)
async def leave_visit(call: ClinicCall, visit_id: Identifier) -> Response:
    """The patient went home unseen. Their appointment, if any, is cancelled."""
    return await call.write(lambda tx: show_visit(tx, service.leave(tx, visit_id)))


@router.post(
    "/visits/{visit_id}/transfer",
    response_model=Visit,
    openapi_extra=allow("desk", errors={409: ["wrong_status", "physician_unavailable"], 422: PHYSICIAN_FAULTS}),
)
async def transfer_visit(call: ClinicCall, visit_id: Identifier, body: TransferRequest | None = None) -> Response:
    """Moves a patient to another physician's queue. They keep their ticket and the time that they have waited."""
    physician_id = body.physician_id if body else None
    return await call.write(lambda tx: show_visit(tx, service.transfer(tx, visit_id, physician_id)))


@router.post(
    "/visits/{visit_id}/urgent", response_model=Visit, openapi_extra=allow("desk", errors={409: ["wrong_status"]})
)
async def mark_urgent(call: ClinicCall, visit_id: Identifier, body: UrgencyRequest | None = None) -> Response:
    """Puts a waiting patient first, or with `urgent: false` takes that back."""
    urgent = body.urgent if body else True
    return await call.write(lambda tx: show_visit(tx, service.set_urgency(tx, visit_id, urgent)))


@router.get("/visits", response_model=VisitPage, openapi_extra=allow("desk"))
async def list_visits(call: ClinicCall, query: Annotated[VisitQuery, Query()]) -> Response:
    """Visits in order of arrival."""
    return await call.read(lambda tx: views.list_visits(tx, query))


@router.get("/visits/{visit_id}", response_model=Visit, openapi_extra=allow("desk"))
async def get_visit(call: ClinicCall, visit_id: Identifier) -> Response:
    """One visit, with its estimated wait as of now."""
    return await call.read(lambda tx: show_visit(tx, service.find_visit(tx, visit_id)))


@router.get("/queues", response_model=Queues, openapi_extra=allow("desk"))
async def get_queues(call: ClinicCall) -> Response:
    """Every physician's queue in calling order, with estimated waits."""
    return await call.read(views.queues)


@router.get(
    "/board",
    response_model=Board,
    responses=STREAM_REPLY,
    openapi_extra=allow("desk", "kiosk", "display", errors={429: ["too_many_streams"]}),
)
async def get_board(call: ClinicCall) -> Response:
    """Tickets and rooms for a public screen.

    With `Accept: text/event-stream`, the board is sent again at every change, and at least every five seconds.
    """
    if wants_stream(call):
        return await stream_snapshots(call, views.board)
    return await call.read(views.board)
