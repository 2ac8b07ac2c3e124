"""Takes back a visit's last change of status, and its appointment's with it. Each undo goes one step further back."""

from typing import Any

from app.book.models import AppointmentRow, AppointmentStatus
from app.book.service import find_appointment
from app.book.undoing import RESTORE_CONFLICTS, restore
from app.clinics.notices import read_notices, store_notices
from app.clinics.transaction import Transaction
from app.kit.errors import ConflictError
from app.visits import notices, presence
from app.visits.day_end import is_left_over
from app.visits.history import step_back
from app.visits.models import CHECK_IN_UNDONE, DAY_ENDED, OPEN, VisitRow, ticket
from app.visits.records import already_checked_in, emit, find_visit, ticket_for_same_visit
from app.visits.tickets import number_on_reopening
from app.visits.waiting_room import WaitingRoom

CONFLICTS = [
    *("nothing_to_undo", "too_late_to_undo", "wrong_status", "already_checked_in"),
    *("patient_in_room", "patient_in_other_room", "physician_unavailable", *RESTORE_CONFLICTS),
]
"""The codes that `undo_visit` can raise."""

_APPOINTMENT_AFTER: dict[tuple[str, str | None], AppointmentStatus] = {
    ("completed", None): "completed",
    ("left", None): "cancelled",
    ("left", "appointment_cancelled"): "cancelled",
    ("left", "no_show"): "no_show",
}
"""By a closed visit's status and `end_cause`: the status in which that left its appointment."""


def undo_visit(tx: Transaction, visit_id: str) -> VisitRow:
    """The patient's wait has always counted from their arrival, so they get their old place back."""
    row = find_visit(tx, visit_id)
    if row.status == "deferred" or row.end_cause == CHECK_IN_UNDONE:
        raise ConflictError("nothing_to_undo", "This visit has no ticket to give back. Check the patient in again.")
    changes = step_back(row)
    if changes is None:
        return _undo_check_in(tx, row)
    reopens = row.status not in OPEN
    if reopens:
        _check_reopening(tx, row)
        changes |= _renumbering(tx, row)
    if changes["status"] == "called":
        _check_room(tx, row._replace(**changes))
    restored = emit(tx, tx.mirror(WaitingRoom).change(tx, row, **changes), "restored", from_status=row.status)
    if reopens and row.appointment_id:
        restore(tx, find_appointment(tx, row.appointment_id), "arrived")
    return restored


def ticket_behind(tx: Transaction, appointment: AppointmentRow) -> VisitRow | None:
    """The visit that changed with the appointment's last change of status, if one did. Undo the two through it."""
    room = tx.mirror(WaitingRoom)
    if appointment.status == "arrived":
        return room.for_appointment(appointment.id)
    if appointment.status != "completed" and appointment.previous_status != "arrived":
        return None
    theirs = (row for row in room.rows.values() if row.appointment_id == appointment.id)
    latest = max(theirs, key=lambda row: row.seq, default=None)
    if latest is None:
        raise _too_late()
    return latest


def _undo_check_in(tx: Transaction, row: VisitRow) -> VisitRow:
    """The ticket is closed, and its number is not used again that day."""
    closed = tx.mirror(WaitingRoom).change(tx, row, status="left", ended_at=tx.now, end_cause=CHECK_IN_UNDONE)
    emit(tx, closed, "left", cause=CHECK_IN_UNDONE)
    if row.appointment_id:
        appointment = find_appointment(tx, row.appointment_id)
        restore(tx, appointment, "no_show" if appointment.previous_status == "no_show" else "booked")
    return closed


def _check_reopening(tx: Transaction, row: VisitRow) -> None:
    if row.end_cause == DAY_ENDED or is_left_over(tx, row):
        raise _too_late()
    if row.appointment_id:
        appointment = find_appointment(tx, row.appointment_id)
        as_it_was_left = appointment.status == _APPOINTMENT_AFTER.get((row.status, row.end_cause))
        if not as_it_was_left or appointment.starts_at != row.appointment_at:
            raise ConflictError(
                "wrong_status", "This visit's appointment has changed since. Check the patient in again."
            )
    other = ticket_for_same_visit(tx, row)
    if other and not (row.second_ticket or other.second_ticket):
        raise already_checked_in(tx, other)


def _check_room(tx: Transaction, row: VisitRow) -> None:
    """For a visit that is about to be `called` again."""
    if row.physician_id is None or row.physician_id not in tx.config.physician_by_id:
        raise ConflictError("physician_unavailable", "The physician who called this patient has left the clinic.")
    presence.require_free_room(tx, row.physician_id)
    presence.require_not_in_a_room(tx, row)
    if row.visit_type in tx.config.visit_type_by_id and not tx.config.may_see(row.physician_id, row.visit_type):
        raise ConflictError(
            "physician_unavailable", f"The physician who called this patient does not do '{row.visit_type}' visits."
        )


def _renumbering(tx: Transaction, row: VisitRow) -> dict[str, Any]:
    number = number_on_reopening(tx, row)
    if number == row.number:
        return {}
    notice = notices.renumbered(ticket(row.number), ticket(number))
    return {"number": number, "warnings": store_notices([*read_notices(row.warnings), notice])}


def _too_late() -> ConflictError:
    return ConflictError("too_late_to_undo", "The clinic has closed since this visit. Check the patient in again.")
