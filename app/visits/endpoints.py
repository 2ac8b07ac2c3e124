from typing import Annotated

from fastapi import Query
from starlette.responses import Response

from app.access.routing import allow
from app.book.service import STATUS_CONFLICTS
from app.clinics.lookup import PHYSICIAN_FAULTS
from app.clinics.routing import ClinicCall, clinic_router
from app.events.streaming import STREAM_REPLY, stream_snapshots, wants_stream
from app.kit.schemas import Identifier
from app.visits import arrivals, breaks, calling, queues, service, undoing, views
from app.visits.check_in import check_in as check_patient_in
from app.visits.queue_schemas import Board, Break, BreakRequest, Queues
from app.visits.records import find_visit
from app.visits.schemas import (
    CallRequest,
    CallResult,
    CheckInRequest,
    NearMatches,
    NearMatchQuery,
    TransferRequest,
    UrgencyRequest,
    Visit,
    VisitPage,
    VisitQuery,
    VisitTypeRequest,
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
    """Gives a patient a ticket and a physician, and finds their booking for today if they have one.

    A deferral is also a 201, with the status `deferred`. A kiosk key's dry run reads none of the patient's records.
    """
    return await call.write(lambda tx: check_patient_in(tx, body))


@router.post(
    "/physicians/{physician_id}/call-next",
    response_model=CallResult,
    openapi_extra=allow(
        "desk",
        errors={
            404: ["visit_not_found"],
            409: ["patient_in_room", "patient_in_other_room", "physician_unavailable", "wrong_status"],
            422: ["needs_senior", "not_qualified"],
        },
    ),
)
async def call_next(call: ClinicCall, physician_id: Identifier, body: CallRequest | None = None) -> Response:
    """Calls the next patient in. 409 while the physician's last patient is still `called`, or they are away."""
    return await call.write(lambda tx: calling.call_next(tx, physician_id, body.visit_id if body else None))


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


@router.post(
    "/visits/{visit_id}/visit-type",
    response_model=Visit,
    openapi_extra=allow(
        "desk",
        errors={
            409: ["wrong_status", "already_checked_in", "physician_unavailable"],
            422: ["unknown_visit_type", *PHYSICIAN_FAULTS],
        },
    ),
)
async def change_visit_type(call: ClinicCall, visit_id: Identifier, body: VisitTypeRequest) -> Response:
    """Gives an open ticket another visit type. The patient keeps the ticket and the time that they have waited."""
    return await call.write(
        lambda tx: show_visit(tx, service.change_visit_type(tx, visit_id, body.visit_type, body.physician_id))
    )


@router.post(
    "/visits/{visit_id}/undo", response_model=Visit, openapi_extra=allow("desk", errors={409: undoing.CONFLICTS})
)
async def undo_visit(call: ClinicCall, visit_id: Identifier) -> Response:
    """Takes back the last change of status, the appointment's too, and gives the patient their old place.

    Undoing the check-in itself closes the ticket as `left`. 409 if the room or the slot has been taken since.
    """
    return await call.write(lambda tx: show_visit(tx, undoing.undo_visit(tx, visit_id)))


@router.post("/physicians/{physician_id}/break", response_model=Break, openapi_extra=allow("desk"))
async def take_break(call: ClinicCall, physician_id: Identifier, body: BreakRequest | None = None) -> Response:
    """Starts a break, or gives the running one a new end. Waits allow for it, and bookings stand."""
    minutes = (body or BreakRequest()).minutes
    return await call.write(lambda tx: queues.show_break(tx, breaks.take_break(tx, physician_id, minutes)))


@router.post(
    "/physicians/{physician_id}/end-break",
    response_model=Break,
    openapi_extra=allow("desk", errors={409: ["not_on_break"]}),
)
async def end_break(call: ClinicCall, physician_id: Identifier) -> Response:
    """The physician is back early."""
    return await call.write(lambda tx: queues.show_break(tx, breaks.end_break(tx, physician_id)))


@router.get("/near-matches", response_model=NearMatches, openapi_extra=allow("desk"))
async def list_near_matches(call: ClinicCall, query: Annotated[NearMatchQuery, Query()]) -> Response:
    """The bookings that can be checked in now whose reference is this one, or is one typing slip from it."""
    return await call.read(lambda tx: arrivals.near_matches(tx, query.patient_ref))


@router.get("/visits", response_model=VisitPage, openapi_extra=allow("desk"))
async def list_visits(call: ClinicCall, query: Annotated[VisitQuery, Query()]) -> Response:
    """Visits in order of arrival."""
    return await call.read(lambda tx: views.list_visits(tx, query))


@router.get("/visits/{visit_id}", response_model=Visit, openapi_extra=allow("desk"))
async def get_visit(call: ClinicCall, visit_id: Identifier) -> Response:
    """One visit, with its estimated wait as of now."""
    return await call.read(lambda tx: show_visit(tx, find_visit(tx, visit_id)))


@router.get("/queues", response_model=Queues, openapi_extra=allow("desk"))
async def get_queues(call: ClinicCall) -> Response:
    """Every physician's queue in calling order, with estimated waits."""
    return await call.read(queues.queues)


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
        return await stream_snapshots(call, queues.board)
    return await call.read(queues.board)
