"""A patient arrives, as a walk-in or for an appointment."""

from app.book.models import AppointmentRow
from app.book.service import find_appointment, require_status, set_status
from app.clinics.decision import Decision, by_rule
from app.clinics.lookup import require_name, visit_type_named
from app.clinics.patients import patient_key, same_patient
from app.clinics.transaction import Transaction
from app.kit.errors import ConflictError, ForbiddenError, InvalidError, LimitError
from app.kit.ids import new_id
from app.kit.limits import OPEN_VISITS
from app.visits.assigning import assign, chosen_by_staff, is_away, is_gone, reassign
from app.visits.models import VisitRow, ticket
from app.visits.schemas import CheckInRequest, Visit
from app.visits.views import show_visit
from app.visits.waiting_room import WaitingRoom
from solvers.clinic.waiting_room import APPOINTMENT, WALK_IN


def check_in(tx: Transaction, request: CheckInRequest) -> Visit:
    _check_request(tx, request)
    room = tx.mirror(WaitingRoom)
    appointment = _appointment(tx, request) if request.appointment_id else None
    row = _new_row(tx, request, appointment)
    for earlier in room.open_by_patient.get(request.patient_ref, {}).values():
        if earlier.visit_type == row.visit_type and not (appointment and earlier.appointment_id):
            raise _already_here(earlier)
    physician_id: str | None
    if request.physician_id and request.physician_id != row.physician_id:
        physician_id, decision = request.physician_id, chosen_by_staff(tx, row, request.physician_id)
    elif appointment:
        physician_id, decision = _booked_physician(tx, row)
    else:
        physician_id, decision = assign(tx, row)
    row = row._replace(physician_id=physician_id, decision=decision.model_dump_json())
    if physician_id is None:
        row = row._replace(status="deferred", number=None, ended_at=tx.now)
    row = room.add(tx, row)
    tx.emit(
        "visit.checked_in" if physician_id else "visit.deferred",
        visit_id=row.id,
        appointment_id=row.appointment_id,
        physician_id=physician_id,
        decision=decision,
        ticket=ticket(row.number),
    )
    if appointment:
        set_status(tx, appointment, "arrived", visit_id=row.id)
    return show_visit(tx, row, decision)


def _check_request(tx: Transaction, request: CheckInRequest) -> None:
    if tx.from_kiosk and (request.physician_id or request.urgent):
        field = "urgent" if request.urgent else "physician_id"
        raise ForbiddenError("forbidden", "A kiosk key cannot overrule a decision. Ask at the desk.", field)
    if request.visit_type:
        visit_type_named(tx.config, request.visit_type)
    if request.patient_class:
        require_name(request.patient_class, tx.config.patient_classes, "patient class", "patient_class")
    if len(tx.mirror(WaitingRoom).open) >= OPEN_VISITS and not request.urgent:
        raise LimitError("too_many_visits", f"{OPEN_VISITS:,} tickets are open. Close some first.")


def _appointment(tx: Transaction, request: CheckInRequest) -> AppointmentRow:
    appointment = find_appointment(tx, request.appointment_id or "")
    if appointment.patient_ref and not same_patient(tx.config, appointment.patient_ref, request.patient_ref):
        raise InvalidError("wrong_patient", "This appointment belongs to another patient.", "patient_ref")
    if appointment.status == "arrived" and (earlier := tx.mirror(WaitingRoom).for_appointment(appointment.id)):
        raise _already_here(earlier)
    require_status(appointment, "checked in", "booked")
    if appointment.day != tx.today:
        raise ConflictError(
            "not_today",
            f"This appointment is on {appointment.day}. Reschedule it, or check the patient in as a walk-in.",
            "appointment_id",
        )
    return appointment


def _already_here(row: VisitRow) -> ConflictError:
    return ConflictError("already_checked_in", f"This patient is already checked in, with ticket {ticket(row.number)}.")


def _booked_physician(tx: Transaction, row: VisitRow) -> tuple[str, Decision]:
    """A booked patient keeps their physician, unless that one cannot see them and another can."""
    physician = tx.config.physician_by_id.get(row.physician_id or "")
    visit_type = tx.config.visit_type_by_id.get(row.visit_type)
    qualified = physician is not None and (visit_type is None or tx.config.may_see(physician.id, visit_type.id))
    unable = not physician or is_gone(tx, physician.id) or (row.urgent and is_away(tx, physician.id))
    if (unable or not qualified) and (other := reassign(tx, row)):
        return other
    if physician is None or not qualified:
        raise ConflictError(
            "physician_unavailable", "No physician can take this visit today. Reschedule the appointment."
        )
    return physician.id, by_rule("booked", f"The appointment is with {physician.display_name}.")


def _new_row(tx: Transaction, request: CheckInRequest, appointment: AppointmentRow | None) -> VisitRow:
    return VisitRow(
        id=new_id(),
        clinic_id=tx.clinic.id,
        seq=0,
        revision=0,
        status="waiting",
        day=tx.today,
        number=tx.mirror(WaitingRoom).tickets[tx.today] + 1,
        patient_ref=request.patient_ref,
        patient_key=patient_key(request.patient_ref),
        visit_type=request.visit_type or (appointment.visit_type if appointment else ""),
        patient_class=request.patient_class or (APPOINTMENT if appointment else WALK_IN),
        urgent=request.urgent,
        physician_id=appointment.physician_id if appointment else None,
        appointment_id=appointment.id if appointment else None,
        appointment_at=appointment.starts_at if appointment else None,
        booked_at=appointment.requested_at if appointment else None,
        arrived_at=tx.now,
        called_at=None,
        ended_at=None,
        decision="",
    )
