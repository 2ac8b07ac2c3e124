"""The one rule for when the clinic keeps an appointment from going ahead."""

from app.book.absences import Absences
from app.book.models import AppointmentRow, Slot, Stranding
from app.clinics.calendar import Calendar
from app.clinics.transaction import Transaction

CAN_BE_STRANDED = ("waitlisted", "held", "booked")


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
