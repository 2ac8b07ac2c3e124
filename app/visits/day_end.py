"""Closes the tickets that are left over once the clinic has really closed.

That is at midnight for a clinic that works by day. Midnight alone drops nobody, though: the clinic must also have
been quiet for two hours, with nobody on duty, checked in or called. So a night clinic closes two hours after its
shift, and one that never closes gives up a ticket at its second midnight.
"""

from datetime import timedelta

from app.book.models import AppointmentRow
from app.book.service import find_appointment
from app.book.stranding import cause_of
from app.clinics.transaction import Transaction
from app.visits.models import DAY_ENDED, VisitRow
from app.visits.service import close
from app.visits.waiting_room import WaitingRoom
from solvers.clinic.rota import QUEUE_OPENS, joined

_QUIET = 2 * 3600
_DAY = timedelta(days=1)


def close_left_over(tx: Transaction) -> None:
    """A ticket falls due only on a whole minute, so once a minute is often enough."""
    if open_visits := tx.mirror(WaitingRoom).open_visits():
        closed_at = _last_closing(tx)
        for row in open_visits:
            if _came_before(tx, row, closed_at):
                _close(tx, row)


def is_left_over(tx: Transaction, row: VisitRow) -> bool:
    """Whether the clinic has closed since the patient came."""
    return _came_before(tx, row, _last_closing(tx))


def may_still_come(tx: Transaction, appointment: AppointmentRow) -> bool:
    """Whether a booking of an earlier date is too recent to be called a no-show, as one at 23:45 is at 00:05."""
    return appointment.starts_at is not None and tx.now < appointment.starts_at + QUEUE_OPENS


def _came_before(tx: Transaction, row: VisitRow, closed_at: float) -> bool:
    """A sandbox that goes live can leave tickets in the future, which are closed too."""
    return row.waiting_since < closed_at or not tx.today - _DAY <= row.day <= tx.today


def _close(tx: Transaction, row: VisitRow) -> None:
    if row.status == "called":
        close(tx, row, "completed", "completed", DAY_ENDED)
    elif row.appointment_id and cause_of(tx, find_appointment(tx, row.appointment_id)):
        close(tx, row, "left", "booked", DAY_ENDED)  # The clinic could not keep it, so it is listed as stranded.
    else:
        close(tx, row, "left", "no_show" if row.status == "absent" else "cancelled", DAY_ENDED)


def _last_closing(tx: Transaction) -> float:
    """When the clinic last really closed; 0 if it has not in the last two days."""
    # Lengthened by the quiet hours, the busy times with only a short gap between them join up.
    openings = joined((start, end + _QUIET) for start, end in _busy_times(tx))
    reopenings = [start for start, _ in openings[1:]]
    closed_at = 0.0
    for number, (start, quiet_at) in enumerate(openings):
        _, midnight = tx.calendar.date_span(tx.calendar.date_of(start - 1))
        closes = max(quiet_at // 60 * 60, midnight)
        if closes <= min([tx.now, *reopenings[number : number + 1]]):
            closed_at = closes
    return closed_at


def _busy_times(tx: Transaction) -> list[tuple[float, float]]:
    """The duties with their overtime, the check-ins and the consultations."""
    times: list[tuple[float, float]] = []
    for physician_id in tx.config.physician_by_id:
        for day in tx.calendar.working_days(physician_id, tx.today - 2 * _DAY, tx.today):
            times += day.spans
            times.append((day.duties[-1].end, day.last_start))
    for row in tx.mirror(WaitingRoom).rows.values():
        if row.number is not None:
            times.append((row.arrived_at, row.arrived_at))
        if row.called_at is not None:
            visit_type = tx.config.visit_type_by_id.get(row.visit_type)
            slots = visit_type.slots if visit_type else 1
            times.append((row.called_at, row.called_at + slots * tx.calendar.slot_seconds))
    return times
