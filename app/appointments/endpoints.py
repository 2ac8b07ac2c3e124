from typing import Annotated

from fastapi import Query
from starlette.responses import Response

from app.access.routing import allow
from app.appointments import service, undoing, views
from app.appointments.diary import Diary, DiaryQuery, diary
from app.appointments.schemas import (
    Appointment,
    AppointmentPage,
    AppointmentQuery,
    BookingRequest,
    BookingRound,
    CancelRequest,
    RescheduleRequest,
)
from app.appointments.views import show_appointment
from app.appointments.waitlist import run_round
from app.book.availability import Book
from app.book.naming import NAMED_SLOT_CONFLICTS
from app.book.service import STATUS_CONFLICTS, find_appointment
from app.clinics.lookup import PHYSICIAN_FAULTS
from app.clinics.routing import ClinicCall, clinic_router
from app.clinics.transaction import Transaction
from app.kit.schemas import Identifier
from app.visits.undoing import CONFLICTS as UNDO_CONFLICTS

router = clinic_router("appointments")
PLACEMENT_FAULTS = ["unknown_visit_type", "unknown_priority", *PHYSICIAN_FAULTS, "unknown_offer", "slot_not_offered"]
_ONE = "/appointments/{appointment_id}"


@router.post(
    "/appointments",
    status_code=201,
    response_model=Appointment,
    openapi_extra=allow(
        "desk",
        "kiosk",
        errors={
            409: [*NAMED_SLOT_CONFLICTS, "external_id_taken"],
            422: PLACEMENT_FAULTS,
            429: ["too_many_holds", "waitlist_full", "too_many_bookings"],
        },
    ),
)
async def book_appointment(call: ClinicCall, body: BookingRequest) -> Response:
    """Books or holds a slot, which the policy chooses unless one is given. 409 if the slot has gone."""
    return await call.write(lambda tx: show_appointment(tx, service.book(tx, body)))


@router.post(
    f"{_ONE}/confirm",
    response_model=Appointment,
    openapi_extra=allow("desk", "kiosk", errors={409: [*STATUS_CONFLICTS, "slot_withdrawn", "patient_missing"]}),
)
async def confirm_appointment(call: ClinicCall, appointment_id: Identifier) -> Response:
    """Turns a hold into a booking. 409 once the hold has lapsed.

    A hold that offers a sooner time moves the appointment that it is for, and that appointment is returned.
    """
    return await call.write(lambda tx: show_appointment(tx, service.confirm(tx, appointment_id)))


@router.post(
    f"{_ONE}/cancel", response_model=Appointment, openapi_extra=allow("desk", "kiosk", errors={409: STATUS_CONFLICTS})
)
async def cancel_appointment(
    call: ClinicCall, appointment_id: Identifier, body: CancelRequest | None = None
) -> Response:
    """Frees the slot, and closes the ticket if the patient has checked in. A kiosk can cancel only its holds."""
    return await call.write(lambda tx: show_appointment(tx, service.cancel(tx, appointment_id, body)))


@router.post(
    f"{_ONE}/reschedule",
    response_model=Appointment,
    openapi_extra=allow(
        "desk", errors={409: [*STATUS_CONFLICTS, *NAMED_SLOT_CONFLICTS, "no_room"], 422: PLACEMENT_FAULTS}
    ),
)
async def reschedule_appointment(
    call: ClinicCall, appointment_id: Identifier, body: RescheduleRequest | None = None
) -> Response:
    """Moves an appointment and keeps its id. If the new slot cannot be had, the old one is kept."""
    request = body or RescheduleRequest()
    return await call.write(lambda tx: show_appointment(tx, service.reschedule(tx, appointment_id, request)))


@router.post(
    f"{_ONE}/no-show",
    response_model=Appointment,
    openapi_extra=allow("desk", errors={409: [*STATUS_CONFLICTS, "not_yet_due", "clinic_at_fault"]}),
)
async def mark_no_show(call: ClinicCall, appointment_id: Identifier) -> Response:
    """The patient did not come. 409 before the appointment's start."""
    return await call.write(lambda tx: show_appointment(tx, service.mark_no_show(tx, appointment_id)))


@router.post(
    f"{_ONE}/undo",
    response_model=Appointment,
    openapi_extra=allow("desk", errors={409: [*UNDO_CONFLICTS, "hold_expired", "slot_in_past"]}),
)
async def undo_appointment(call: ClinicCall, appointment_id: Identifier) -> Response:
    """Takes back the last change of status, and the ticket's with it. 409 if its time has been taken since."""
    return await call.write(lambda tx: show_appointment(tx, undoing.undo(tx, appointment_id)))


@router.get("/appointments", response_model=AppointmentPage, openapi_extra=allow("desk"))
async def list_appointments(call: ClinicCall, query: Annotated[AppointmentQuery, Query()]) -> Response:
    """Appointments in the order in which they were asked for."""
    return await call.read(lambda tx: views.list_appointments(tx, query))


@router.get(_ONE, response_model=Appointment, openapi_extra=allow("desk"))
async def get_appointment(call: ClinicCall, appointment_id: Identifier) -> Response:
    """One appointment."""
    return await call.read(lambda tx: show_appointment(tx, find_appointment(tx, appointment_id)))


@router.get("/diary", response_model=Diary, openapi_extra=allow("desk"))
async def get_diary(call: ClinicCall, query: Annotated[DiaryQuery, Query()]) -> Response:
    """Each physician's shifts, absences and free slots on one date. Its appointments are in their own list."""
    return await call.read(lambda tx: diary(tx, query))


@router.post("/booking-rounds", response_model=BookingRound, openapi_extra=allow("desk"))
async def run_booking_round(call: ClinicCall) -> Response:
    """Places the waitlist now. A round also runs by itself at the end of each day."""

    def work(tx: Transaction) -> BookingRound:
        placed, waiting = ([show_appointment(tx, row) for row in rows] for rows in run_round(tx, Book(tx)))
        return BookingRound(placed=placed, waiting=waiting)

    return await call.write(work)
