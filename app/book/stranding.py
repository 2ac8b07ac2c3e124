"""The one rule for when the clinic keeps an appointment from going ahead."""

from app.book.absences import Absences
from app.book.models import AppointmentRow, Slot, Stranding
from app.clinics.calendar import Calendar
from app.clinics.transaction import Transaction

CAN_BE_STRANDED = ("waitlisted", "held", "booked")
_TIME_TO_TELL_SECONDS = 24 * 3600


def cause_of(tx: Transaction, row: AppointmentRow) -> Stranding | None:
    """Why the appointment cannot go ahead, going by today's absences and config. Its status is not looked at.

    Once its time has passed, only an absence or a closure counts, since those say what was so at the time.
    """
    if row.slot and row.slot.end <= tx.now:
        return _time_lost(tx, row, row.slot)
    return _cause_ahead(tx, row)


def is_closed(calendar: Calendar, slot: Slot) -> bool:
    """Whether a closure or a closed date takes any of the slot."""
    days = {calendar.date_of(slot.start), calendar.date_of(slot.end - 1)}
    return any(start < slot.end and slot.start < end for day in days for start, end in calendar.closed_spans(day))


def earliest_move(tx: Transaction, known_start: float) -> float:
    """The earliest start to which the service may move a patient who expects to come at `known_start`.

    A later time does no harm if they are not reached, but an earlier one needs a day in which to tell them. Once
    their date has gone by they are not on their way at all, so nothing is chosen for today.
    """
    midnight, next_midnight = tx.calendar.date_span(tx.today)
    if known_start < midnight:
        return next_midnight
    return min(known_start, tx.now + _TIME_TO_TELL_SECONDS)


def _cause_ahead(tx: Transaction, row: AppointmentRow) -> Stranding | None:
    if row.visit_type not in tx.config.visit_type_by_id:
        return "visit_type_removed"
    slot = row.slot
    if slot is None:
        return None
    if slot.physician_id not in tx.config.physician_by_id:
        return "physician_removed"
    if not tx.config.may_see(slot.physician_id, row.visit_type):
        return "not_qualified"
    if cause := _time_lost(tx, row, slot):
        return cause
    # Goes by the hours and not by the slots, whose length may have changed since the booking.
    if row.forced or tx.calendar.takes_booking(slot.physician_id, row.visit_type, slot.start, slot.end):
        return None
    return "outside_hours"


def _time_lost(tx: Transaction, row: AppointmentRow, slot: Slot) -> Stranding | None:
    if tx.mirror(Absences).take_from(tx, slot):
        return "absence"
    if not row.forced and is_closed(tx.calendar, slot):
        return "closure"
    return None
