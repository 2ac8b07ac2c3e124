"""An appointment's life: booking, confirming, moving, cancelling and missing."""

from app.appointments import placing, sooner
from app.appointments.placing import Outcome, close_ticket, differences, move
from app.appointments.requests import amended, named_time, new_appointment
from app.appointments.schemas import BookingRequest, CancelRequest, RescheduleRequest
from app.book.availability import Book
from app.book.choosing import choose_slot
from app.book.kiosks import check_kiosk_limit
from app.book.mirrors import Appointments
from app.book.models import OPEN, AppointmentRow
from app.book.naming import require_patient_free
from app.book.service import (
    appointment_not_found,
    find_appointment,
    require_status,
    set_status,
    sooner_offer,
    withdraw_sooner_offer,
)
from app.book.stranding import cause_of
from app.book.unmet import unmet_without_room
from app.book.wanted import Wanted
from app.clinics.decision import by_rule
from app.clinics.patients import patient_key
from app.clinics.transaction import Transaction
from app.kit.errors import ConflictError, ForbiddenError, LimitError
from app.kit.ids import new_id
from app.kit.limits import WAITLIST
from app.visits.waiting_room import WaitingRoom

WAITS_FOR_ROUND = Outcome(
    None, by_rule("waitlist", "You are on the waiting list, and we will look for a time by the end of the day.")
)


def book(tx: Transaction, request: BookingRequest, appointment_id: str | None = None) -> AppointmentRow:
    """Books, holds or waitlists a request. `appointment_id` is for a caller that has already given it an id."""
    row = new_appointment(tx, request, appointment_id or new_id())
    if request.waitlist:
        row, outcome = row._replace(waiting_for="round"), WAITS_FOR_ROUND
    elif request.slot:
        row, outcome = named_time(tx, row, request)
    else:
        outcome = Outcome(*choose_slot(tx, Book(tx), Wanted.of(tx, row)))
    check_kiosk_limit(tx, row.patient_ref)
    return placing.add(tx, row, outcome, hold_until=admit(tx, request, outcome))


def admit(tx: Transaction, request: BookingRequest, outcome: Outcome, count: int = 1) -> float | None:
    """Checks that the waitlist or the key's holds can take `count` more. Returns when a hold would lapse."""
    mirror, most = tx.mirror(Appointments), tx.runtime.settings.max_holds_per_key
    if outcome.slot is None and len(mirror.waitlist) + count > WAITLIST:
        raise LimitError("waitlist_full", f"The waitlist takes {WAITLIST:,} requests. Place or cancel some first.")
    if outcome.slot is None or not request.hold:
        return None
    if len({row.series_id or row.id for row in mirror.holds.values() if row.key_id == tx.key_id}) >= most:
        raise LimitError(
            "too_many_holds", f"This key has {most} live holds. Confirm or cancel some, or let them lapse."
        )
    return tx.now + tx.config.hold_minutes * 60


def confirm(tx: Transaction, appointment_id: str, patient_ref: str | None = None) -> AppointmentRow:
    """`patient_ref` is for a hold that was made before the patient was known."""
    row = _find(tx, appointment_id)
    hold = sooner_offer(tx, row) or row
    require_status(hold, "confirmed", "held")
    together = [hold]
    if hold.series_id:
        together = [other for other in tx.mirror(Appointments).of_series(tx, hold.series_id) if other.status == "held"]
    if any(other.stranded_by for other in together):
        raise ConflictError("slot_withdrawn", "The held slot is no longer available. Ask for a fresh offer.")
    if hold.sooner_for:
        return sooner.accept(tx, hold)
    if hold.patient_ref is None:
        together = [_for_patient(tx, other, patient_ref) for other in together]
    confirmed = {other.id: set_status(tx, other, "booked") for other in together}
    return confirmed[hold.id]


def cancel(tx: Transaction, appointment_id: str, request: CancelRequest | None = None) -> AppointmentRow:
    row = _find(tx, appointment_id)
    reason, by = (request.reason, request.by) if request else (None, None)
    if tx.from_kiosk and row.status not in ("held", "expired"):
        raise ForbiddenError("forbidden", "A kiosk key can release its own holds only. Ask at the desk.")
    if tx.from_kiosk and by == "clinic":
        raise ForbiddenError("forbidden", "A kiosk key cannot cancel for the clinic.", "by")
    require_status(row, "cancelled", *OPEN)
    close_ticket(tx, row, "appointment_cancelled")
    if reason or by:
        row = tx.mirror(Appointments).change(tx, row, cancel_reason=reason, cancelled_by=by)
    # The reason is free text, which may name the patient, so it stays out of the event.
    return set_status(tx, row, "cancelled", **({"by": by} if by else {}))


def mark_no_show(tx: Transaction, appointment_id: str) -> AppointmentRow:
    row = _find(tx, appointment_id)
    visit = tx.mirror(WaitingRoom).for_appointment(row.id)
    if not (visit and visit.status == "absent"):
        require_status(row, "marked as a no-show", "booked")
    if row.stranded_by or cause_of(tx, row):  # One that has been checked in carries no mark.
        raise ConflictError(
            "clinic_at_fault", "The clinic could not keep this appointment, so it is no no-show. Move it, or cancel it."
        )
    if (row.starts_at or 0) > tx.now:
        raise ConflictError(
            "not_yet_due", "This appointment has not started, so it cannot have been missed. Cancel it."
        )
    close_ticket(tx, row, "no_show")
    return set_status(tx, row, "no_show")


def reschedule(tx: Transaction, appointment_id: str, request: RescheduleRequest) -> AppointmentRow:
    """Keeps the id. If the new place cannot be had, the old one is kept."""
    row = _find(tx, appointment_id)
    require_status(row, "rescheduled", *OPEN)
    if row.sooner_for:
        raise ConflictError("wrong_status", f"This hold is an offer. Reschedule appointment {row.sooner_for} instead.")
    if row.series_id and not any(other.slot for other in tx.mirror(Appointments).of_series(tx, row.series_id)):
        raise ConflictError("wrong_status", f"Series {row.series_id} is waitlisted whole. Reschedule the series.")
    withdraw_sooner_offer(tx, row)
    asked = amended(tx, row, request)
    if request.slot:
        with tx.rehearsal():  # The new slot may overlap the old one.
            tx.mirror(Appointments).change(tx, row, status="cancelled")
            asked, outcome = named_time(tx, asked, request)
    else:
        outcome = Outcome(*choose_slot(tx, Book(tx), Wanted.of(tx, asked)))
    if outcome.slot is None:
        raise no_room(tx, asked)
    return move(tx, row, *outcome, **differences(row, asked))


def no_room(tx: Transaction, row: AppointmentRow) -> ConflictError:
    """The refusal of a move that fits nowhere, with the wishes that stand in its way."""
    unmet = [notice.detail for notice in unmet_without_room(tx, Book(tx), Wanted.alone(tx, row))]
    return ConflictError("no_room", " ".join([*unmet, "No other time that fits has room, so nothing was moved."]))


def _for_patient(tx: Transaction, hold: AppointmentRow, patient_ref: str | None) -> AppointmentRow:
    if patient_ref is None:
        raise ConflictError("patient_missing", "This hold names no patient. Cancel it, and book for the patient.")
    assert hold.slot is not None
    require_patient_free(tx, hold._replace(patient_ref=patient_ref), hold.slot)
    check_kiosk_limit(tx, patient_ref)
    return tx.mirror(Appointments).change(tx, hold, patient_ref=patient_ref, patient_key=patient_key(patient_ref))


def _find(tx: Transaction, appointment_id: str) -> AppointmentRow:
    """A kiosk knows only of the appointments that it made."""
    row = find_appointment(tx, appointment_id)
    if tx.from_kiosk and row.key_id != tx.key_id:
        raise appointment_not_found()
    return row
