"""ADT messages, which say that a patient has come or gone and seldom name a booking."""

from app.appointments.external import close_external
from app.book.mirrors import Appointments
from app.book.models import AppointmentRow, appointments
from app.clinics.patients import is_patient, same_patient
from app.clinics.transaction import Transaction
from app.integrations.hl7 import ordering, resources
from app.integrations.hl7.faults import Condition, MessageError
from app.integrations.hl7.message import Message
from app.integrations.hl7.ordering import Stage
from app.integrations.hl7.scheduling import OVERTAKEN, identify, status_in
from app.visits.arrivals import EXPECTED, is_for_now
from app.visits.check_in import check_in
from app.visits.schemas import CheckInRequest
from app.visits.service import close
from app.visits.waiting_room import WaitingRoom

EVENTS = ("A03", "A04")

_NEARBY_SECONDS = 26 * 3600


def apply_registration(tx: Transaction, message: Message) -> str:
    """Returns a note for the acknowledgement."""
    patient_ref = resources.patient_ref(message)
    if patient_ref is None:
        raise MessageError(Condition.FIELD_MISSING, "PID-3 has no patient identifier. Was it cut short?", "PID-3")
    has_gone = _has_gone(tx, message, patient_ref)
    stage = Stage.OVER if has_gone else Stage.DUE
    booking = _booking(tx, message, patient_ref, ("arrived",) if has_gone else EXPECTED)
    external_id = booking.external_id if booking else None
    if ordering.is_overtaken(tx, message, external_id, stage):
        return OVERTAKEN
    ordering.note_applied(tx, message, stage, external_id)
    return _check_out(tx, patient_ref, booking) if has_gone else _check_in(tx, message, patient_ref, booking)


def _has_gone(tx: Transaction, message: Message, patient_ref: str) -> bool:
    """Some feeds check out with a second A04. Its discharge time, PV1-45, may also be left from an earlier stay."""
    if message.header.event == "A03" or status_in(message) == "completed":
        return True
    discharged = message.get("PV1", 45)
    if not discharged:
        return False
    return discharged.startswith(f"{tx.today:%Y%m%d}") or bool(tx.mirror(WaitingRoom).of_patient(patient_ref))


def _booking(tx: Transaction, message: Message, patient_ref: str, likely: tuple[str, ...]) -> AppointmentRow | None:
    """The patient's booking for now: the one that the message names, or else the nearest in a likely status."""
    around_now = appointments.c.starts_at.between(tx.now - _NEARBY_SECONDS, tx.now + _NEARBY_SECONDS)
    theirs = tx.mirror(Appointments).matching(
        tx,
        is_patient(tx.config, appointments, patient_ref) & around_now,
        lambda row: same_patient(tx.config, row.patient_ref, patient_ref) and is_for_now(tx, row),
    )
    named = [message.get("PV1", 19), message.get("PV1", 50)]
    if message.get("SCH", 1) or message.get("SCH", 2):
        named.append(identify(tx, message)[0])

    def likelihood(row: AppointmentRow) -> tuple[bool, bool, float]:
        return row.external_id not in named, row.status not in likely, abs((row.starts_at or 0) - tx.now)

    return min(theirs, key=likelihood, default=None)


def _check_in(tx: Transaction, message: Message, patient_ref: str, booking: AppointmentRow | None) -> str:
    if booking and booking.status in EXPECTED:
        request = CheckInRequest(patient_ref=patient_ref, appointment_id=booking.id)
    elif tx.mirror(WaitingRoom).of_patient(patient_ref):
        return "The patient is already checked in."
    else:
        visit_type = resources.named_visit_type(message, tx.config) or resources.default_visit_type(message, tx.config)
        request = CheckInRequest(patient_ref=patient_ref, visit_type=visit_type)
    visit = check_in(tx, request)
    return f"Ticket {visit.ticket}." if visit.ticket else f"No ticket was given. {visit.decision.reason}"


def _check_out(tx: Transaction, patient_ref: str, booking: AppointmentRow | None) -> str:
    tickets = tx.mirror(WaitingRoom).of_patient(patient_ref)
    if not tickets and booking and booking.status in EXPECTED and (booking.starts_at or 0) <= tx.now:
        close_external(tx, booking, "completed")  # The check-in is late or lost, and they are no no-show.
        return ""
    if not tickets:
        return "The patient has no open ticket."
    booked = [visit for visit in tickets if booking and visit.appointment_id == booking.id]
    close(tx, (booked or tickets)[0], "completed", "completed")
    return ""
