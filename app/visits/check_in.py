"""A patient arrives, as a walk-in or for an appointment.

A kiosk stands in public, so it must not answer questions about people. Its dry run reads none of the patient's
records, and a patient who is already here gets a ticket like anybody else, which staff see as a second one.
"""

from app.book.mirrors import Appointments
from app.book.models import AppointmentRow
from app.book.service import appointment_not_found, find_appointment, require_status, set_status
from app.book.undoing import restore
from app.clinics.decision import Decision, by_rule
from app.clinics.lookup import require_name, visit_type_named
from app.clinics.notices import Notice, store_notices
from app.clinics.patients import patient_key, same_patient
from app.clinics.transaction import Transaction
from app.kit.errors import ConflictError, ForbiddenError, InvalidError, LimitError
from app.kit.ids import new_id
from app.kit.limits import OPEN_VISITS
from app.kit.schemas import FieldError
from app.offers.service import next_times
from app.visits import notices
from app.visits.arrivals import EXPECTED, expected_bookings, is_for_now
from app.visits.assigning import assign, booked_physician, chosen_by_staff
from app.visits.models import VisitRow, ticket
from app.visits.pooling import keeps_physician
from app.visits.records import already_checked_in, emit, ticket_for_same_visit
from app.visits.schemas import CheckInRequest, Visit
from app.visits.standings import expected_physician
from app.visits.tickets import next_number
from app.visits.views import show_visit
from app.visits.waiting_room import WaitingRoom, as_patient
from solvers.clinic.duty import has_left
from solvers.clinic.waiting_room import APPOINTMENT, WALK_IN


def check_in(tx: Transaction, request: CheckInRequest) -> Visit:
    _check_request(tx, request)
    warnings: list[Notice] = []
    appointment = _appointment(tx, request, warnings)
    row = _new_row(tx, request, appointment, warnings)
    if not _is_blind(tx) and (earlier := ticket_for_same_visit(tx, row)):
        if not tx.from_kiosk:
            raise already_checked_in(tx, earlier)
        row = row._replace(second_ticket=True)
        warnings.append(notices.second_ticket(ticket(earlier.number)))
    row, decision = _placed(tx, row, request.physician_id, warnings)
    if appointment and not _is_blind(tx):
        appointment = _with_its_time(tx, appointment, warnings)
    row = tx.mirror(WaitingRoom).add(
        tx, row._replace(decision=decision.model_dump_json(), warnings=store_notices(warnings))
    )
    if row.status == "deferred":
        # Times that avoid the patient's bookings would show a kiosk where those are.
        offer = next_times(tx, None if tx.from_kiosk else request.patient_ref, row.visit_type)
        shown = show_visit(tx, emit(tx, row, "deferred", decision, offer_id=offer.id), decision)
        shown.next_times = offer
        return shown
    emit(tx, row, "checked_in", decision)
    if appointment and not _is_blind(tx):
        set_status(tx, appointment, "arrived", visit_id=row.id)
    shown = show_visit(tx, row, decision)
    if told := shown.estimated_wait_range_minutes:
        estimate = {"told_wait": shown.estimated_wait_minutes, "told_low": told.low, "told_high": told.high}
        tx.mirror(WaitingRoom).complete_new(tx, row, **estimate)
    return shown


def _is_blind(tx: Transaction) -> bool:
    """Whether the answer must be the same whoever the patient is."""
    return tx.from_kiosk and tx.dry_run


def _check_request(tx: Transaction, request: CheckInRequest) -> None:
    if tx.from_kiosk and (request.physician_id or request.urgent):
        field = "urgent" if request.urgent else "physician_id"
        raise ForbiddenError("forbidden", "A kiosk key cannot overrule a decision. Ask at the desk.", field)
    if request.visit_type:
        visit_type_named(tx.config, request.visit_type)
    if len(tx.mirror(WaitingRoom).open) >= OPEN_VISITS and not request.urgent:
        raise LimitError("too_many_visits", f"{OPEN_VISITS:,} tickets are open. Close some first.")


def _appointment(tx: Transaction, request: CheckInRequest, warnings: list[Notice]) -> AppointmentRow | None:
    """The one that the request names, or else the patient's booking for now; None for a walk-in."""
    if request.appointment_id:
        return _named_appointment(tx, request.appointment_id, request.patient_ref)
    bookings = [] if _is_blind(tx) else expected_bookings(tx, request.patient_ref)
    for booking in bookings:
        if request.visit_type in (None, booking.visit_type) and not request.walk_in and _may_match(tx, booking):
            return booking
    if request.visit_type is None:
        if not tx.from_kiosk and (tickets := tx.mirror(WaitingRoom).of_patient(request.patient_ref)):
            raise already_checked_in(tx, tickets[0])
        detail = "No booking is waiting for this reference today. Add this field to check in as a walk-in."
        raise InvalidError.of([FieldError("visit_type", detail)])
    for booking in bookings:
        warnings.append(notices.other_booking(booking.visit_type, f"{tx.local(booking.starts_at):%H:%M}"))
    return None


def _may_match(tx: Transaction, booking: AppointmentRow) -> bool:
    """A kiosk passes over a booking that might be refused, since the refusal would give it away."""
    physician_id = booking.physician_id or ""
    known = physician_id in tx.config.physician_by_id and booking.visit_type in tx.config.visit_type_by_id
    return not tx.from_kiosk or (known and tx.config.may_see(physician_id, booking.visit_type))


def _named_appointment(tx: Transaction, appointment_id: str, patient_ref: str) -> AppointmentRow:
    appointment = find_appointment(tx, appointment_id)
    if appointment.patient_ref and not same_patient(tx.config, appointment.patient_ref, patient_ref):
        if tx.from_kiosk:
            raise appointment_not_found()
        raise InvalidError("wrong_patient", "This appointment belongs to another patient.", "patient_ref")
    if _is_blind(tx) and appointment.status in ("arrived", "completed"):
        appointment = appointment._replace(status="booked")
    if appointment.status == "arrived" and (earlier := tx.mirror(WaitingRoom).for_appointment(appointment.id)):
        raise already_checked_in(tx, earlier)
    require_status(appointment, "checked in", *EXPECTED)
    if not is_for_now(tx, appointment):
        raise ConflictError(
            "not_today",
            f"This appointment is on {appointment.day}. Reschedule it, or check the patient in as a walk-in.",
            "appointment_id",
        )
    return appointment


def _with_its_time(tx: Transaction, appointment: AppointmentRow, warnings: list[Notice]) -> AppointmentRow:
    """A no-show who turns up is seen even if their slot has been given to someone else."""
    if appointment.status != "no_show":
        return appointment
    try:
        with tx.rehearsal():
            restore(tx, appointment, "booked")
    except ConflictError:
        warnings.append(notices.SLOT_REFILLED)
        return tx.mirror(Appointments).change(tx, appointment, forced=True)
    return appointment


def _placed(tx: Transaction, row: VisitRow, named: str | None, warnings: list[Notice]) -> tuple[VisitRow, Decision]:
    """The row with its physician, or deferred."""
    booked_with = row.physician_id
    physician_id: str | None
    if named:
        row = row._replace(keeps_physician=True)
    if named and named != booked_with:
        physician_id, decision = named, chosen_by_staff(tx, row, named)
    elif row.appointment_id:
        physician_id, decision = booked_physician(tx, row)
    else:
        physician_id, decision = assign(tx, row)
    if physician_id is None:
        return row._replace(status="deferred", number=None, ended_at=tx.now), decision

    row = row._replace(physician_id=physician_id)
    if as_patient(tx.config, row).pooled and (expected := expected_physician(tx, row)):
        if row.appointment_id:
            decision = by_rule(
                "pooled", "You are checked in, and the first suitable physician who is free will call you."
            )
        return row._replace(physician_id=expected), decision
    if booked_with and booked_with != physician_id and not named:
        warnings.append(notices.physician_changed(_name(tx, booked_with), _name(tx, physician_id)))
    if has_left(tx.mirror(WaitingRoom).lines(tx)[physician_id], tx.now):
        warnings.append(notices.PHYSICIAN_LEFT)
    return row, decision


def _name(tx: Transaction, physician_id: str) -> str:
    physician = tx.config.physician_by_id.get(physician_id)
    return physician.display_name if physician else physician_id


def _patient_class(tx: Transaction, claimed: str | None, usual: str, warnings: list[Notice]) -> str:
    if claimed is None or claimed == usual:
        return usual
    if tx.from_kiosk and claimed not in tx.config.rules.kiosk_classes:
        warnings.append(notices.class_ignored(claimed, usual))
        return usual
    return require_name(claimed, tx.config.patient_classes, "patient class", "patient_class")


def _new_row(
    tx: Transaction, request: CheckInRequest, appointment: AppointmentRow | None, warnings: list[Notice]
) -> VisitRow:
    row = VisitRow(
        id=new_id(),
        clinic_id=tx.clinic.id,
        seq=tx.revision + 1,
        revision=0,
        status="waiting",
        day=tx.today,
        number=next_number(tx),
        patient_ref=request.patient_ref,
        patient_key=patient_key(request.patient_ref),
        visit_type=request.visit_type or "",
        patient_class=_patient_class(tx, request.patient_class, APPOINTMENT if appointment else WALK_IN, warnings),
        urgent=request.urgent,
        physician_id=None,
        appointment_id=None,
        appointment_at=None,
        booked_at=None,
        arrived_at=tx.now,
        called_at=None,
        ended_at=None,
        decision="",
    )
    if appointment is None:
        return row
    return row._replace(
        visit_type=request.visit_type or appointment.visit_type,
        physician_id=appointment.physician_id,
        appointment_id=appointment.id,
        appointment_at=appointment.starts_at,
        booked_at=appointment.requested_at,
        keeps_physician=keeps_physician(appointment),
    )
