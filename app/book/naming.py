"""Checks a time that a person has named. Staff may name one at any notice, and may force one that is not free."""

from collections.abc import Collection

from app.book.availability import SLOT_CONFLICTS, Book
from app.book.models import AppointmentRow, Slot
from app.book.stranding import is_closed
from app.book.wanted import dates_in_order, other_bookings, sized
from app.book.wishes import Wishes
from app.clinics.notices import Notice
from app.clinics.transaction import Transaction
from app.kit.errors import ConflictError
from app.kit.words import day_in_words

NAMED_SLOT_CONFLICTS = [*SLOT_CONFLICTS, "patient_busy", "slot_too_soon", "out_of_order"]
"""The codes that `require_slot` can raise."""

_OUT_OF_ORDER = "That day is not between those of the visits before and after it in its series."
_JUST_NOW_SECONDS = 5 * 60
"""A patient who is squeezed in "now" may be entered a little after the time that is given."""


def require_slot(tx: Transaction, row: AppointmentRow, physician_id: str, start: float, field: str) -> Slot:
    """The slot if both the physician and the patient are free, or else a conflict that says why not."""
    slot = Book(tx).require_free(physician_id, start, sized(tx.config, row), field)
    if tx.from_kiosk and start < tx.now + tx.config.rules.min_notice_minutes * 60:
        raise ConflictError("slot_too_soon", "That time is now too near to book here. Ask for a fresh offer.", field)
    require_in_order(tx, row, slot, field)
    require_patient_free(tx, row, slot, field)
    return slot


def require_in_order(tx: Transaction, row: AppointmentRow, slot: Slot, field: str | None = None) -> None:
    """Refuses a slot that would put a visit out of its series' order."""
    if _is_out_of_order(tx, row, slot):
        raise ConflictError("out_of_order", f"{_OUT_OF_ORDER} Move the series from this visit on.", field)


def require_patient_free(
    tx: Transaction, row: AppointmentRow, slot: Slot, field: str | None = None, but: Collection[str] = ()
) -> None:
    """Refuses a slot during another of the patient's appointments, `but` for those with these ids.

    Anyone can type any reference at a kiosk, so a kiosk is not told of the other appointment.
    """
    if tx.from_kiosk and tx.dry_run:
        return
    clash = _patient_clash(tx, row, slot, but)
    if clash is None:
        return
    if tx.from_kiosk:
        raise ConflictError("slot_taken", "That slot has gone. Ask for a fresh offer.", field)
    raise ConflictError(
        "patient_busy", f"The patient has another appointment {_when(tx, clash)}. Choose another time.", field
    )


def force_slot(tx: Transaction, row: AppointmentRow, physician_id: str, start: float) -> tuple[Slot, list[Notice]]:
    """The slot, and a warning for each rule that it breaks. It must still be a time at which the visit can happen."""
    book, visit_type = Book(tx), sized(tx.config, row)
    slot = Slot(physician_id, start, start + visit_type.slots * tx.calendar.slot_seconds)
    notices = []
    try:
        book.require_free(physician_id, start, visit_type, "slot")
    except ConflictError as refusal:
        _require_possible(tx, book, slot)
        if any(other.id != row.id for other in book.appointments.overlapping(tx, *slot)):
            notices.append(Notice(code="forced_overlap", detail="The physician has another appointment at this time."))
        if not tx.calendar.takes_booking(physician_id, visit_type.id, slot.start, slot.end):
            detail = "This time is outside the physician's bookable hours for this visit."
            notices.append(Notice(code="forced_outside_hours", detail=detail))
        elif refusal.code != "slot_taken" or not notices:
            notices.append(Notice(code="forced_time", detail="This is not one of the times that are open for booking."))
    if clash := _patient_clash(tx, row, slot):
        detail = f"The patient has another appointment {_when(tx, clash)}."
        notices.append(Notice(code="forced_patient_overlap", detail=detail))
    if _is_out_of_order(tx, row, slot):
        notices.append(Notice(code="forced_out_of_order", detail=_OUT_OF_ORDER))
    return slot, notices


def _require_possible(tx: Transaction, book: Book, slot: Slot) -> None:
    if slot.start < tx.now - _JUST_NOW_SECONDS or tx.calendar.date_of(slot.start) < tx.today:
        code, cause = "slot_in_past", "That time has passed."
    elif tx.calendar.date_of(slot.start) > book.last_day:
        code, cause = "slot_beyond_horizon", f"Bookings are taken up to {book.last_day}."
    elif is_closed(tx.calendar, slot):
        code, cause = "slot_outside_hours", "The clinic is closed then."
    elif book.absences.take_from(tx, slot):
        code, cause = "slot_during_absence", "The physician is away then."
    else:
        return
    raise ConflictError(code, f"{cause} Even a forced booking needs another time.", "slot")


def _is_out_of_order(tx: Transaction, row: AppointmentRow, slot: Slot) -> bool:
    if row.series_id is None:
        return False
    return not Wishes(*dates_in_order(tx, row)).allows_date(tx.calendar.date_of(slot.start))


def _patient_clash(tx: Transaction, row: AppointmentRow, slot: Slot, but: Collection[str] = ()) -> Slot | None:
    others = other_bookings(tx, row.patient_ref, but=[row.id, *but])
    return next((other for other in others if other.start < slot.end and slot.start < other.end), None)


def _when(tx: Transaction, slot: Slot) -> str:
    start, end = tx.calendar.local(slot.start), tx.calendar.local(slot.end)
    return f"from {start:%H:%M} to {end:%H:%M} on {day_in_words(start.date())}"
