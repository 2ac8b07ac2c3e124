"""A ticket's life after check-in. A visit and its appointment change together."""

from typing import Any

from app.book.models import AppointmentStatus
from app.book.service import find_appointment, set_status
from app.clinics.decision import Decision, override
from app.clinics.lookup import visit_type_named
from app.clinics.transaction import Transaction
from app.kit.errors import ConflictError
from app.visits.assigning import chosen_by_staff, reassign
from app.visits.models import DAY_ENDED, OPEN, VisitRow, VisitStatus
from app.visits.presence import has_shift_for, require_skill
from app.visits.records import already_checked_in, emit, find_in_status, store, ticket_for_same_visit
from app.visits.waiting_room import WaitingRoom


def complete(tx: Transaction, visit_id: str) -> VisitRow:
    row = close(tx, find_in_status(tx, visit_id, "completed", "called"), "completed", "completed")
    for other in tx.mirror(WaitingRoom).of_patient(row.patient_ref):
        same_visit = other.visit_type == row.visit_type and (row.second_ticket or other.second_ticket)
        if same_visit and other.appointment_id is None:
            close(tx, other, "left", None, "second_ticket")
    return row


def leave(tx: Transaction, visit_id: str) -> VisitRow:
    """The patient came, so their appointment is cancelled rather than missed."""
    return close(tx, find_in_status(tx, visit_id, "marked as left", *OPEN), "left", "cancelled")


def mark_absent(tx: Transaction, visit_id: str) -> VisitRow:
    row = find_in_status(tx, visit_id, "marked absent", "called", "waiting")
    return emit(tx, store(tx, row, status="absent"), "absent")


def recall(tx: Transaction, visit_id: str) -> VisitRow:
    """An absent patient rejoins their queue with the wait that they had; a called one is announced again."""
    row = find_in_status(tx, visit_id, "recalled", "absent", "called")
    if row.status == "called":
        return emit(tx, store(tx, row, called_at=tx.now), "recalled")
    return emit(tx, store(tx, row, status="waiting", called_at=None), "recalled")


def set_urgency(tx: Transaction, visit_id: str, urgent: bool) -> VisitRow:
    row = find_in_status(tx, visit_id, "marked urgent", "waiting", "absent")
    reason = "You will be seen as an urgent patient." if urgent else "You will be seen in the ordinary order."
    return emit(tx, store(tx, row, urgent=urgent), "urgency_changed", override(reason))


def transfer(tx: Transaction, visit_id: str, physician_id: str | None) -> VisitRow:
    """Staff have then placed the patient, who leaves the pooled line."""
    row = find_in_status(tx, visit_id, "transferred", *OPEN)
    if physician_id:
        return move_visit(tx, row, physician_id, chosen_by_staff(tx, row, physician_id), keeps_physician=True)
    if other := reassign(tx, row):
        return move_visit(tx, row, *other, keeps_physician=True)
    raise ConflictError("physician_unavailable", "No other physician can see this patient today.")


def change_visit_type(tx: Transaction, visit_id: str, visit_type: str, physician_id: str | None) -> VisitRow:
    """The patient keeps their ticket and their wait, and moves only if their physician cannot do the new type."""
    row = find_in_status(tx, visit_id, "given another visit type", *OPEN)
    old_type = row.visit_type
    row = store(tx, row, visit_type=visit_type_named(tx.config, visit_type).id)
    emit(tx, row, "type_changed", from_visit_type=old_type, visit_type=visit_type)
    if visit_type != old_type and (other := ticket_for_same_visit(tx, row)):
        raise already_checked_in(tx, other)
    if physician_id and physician_id != row.physician_id:
        return transfer(tx, visit_id, physician_id)
    if physician_id:
        require_skill(tx, physician_id, row, "physician_id")
    if has_shift_for(tx, row.physician_id or "", row):
        return row
    if moved := reassign(tx, row):
        return move_visit(tx, row, *moved)
    raise ConflictError(
        "physician_unavailable", f"Nobody can do a '{visit_type}' visit in the rest of today.", "visit_type"
    )


def move_visit(tx: Transaction, row: VisitRow, physician_id: str, why: Decision, **changes: Any) -> VisitRow:
    """The patient keeps their ticket and the time that they have waited."""
    changes |= {"physician_id": physician_id, "status": "waiting", "called_at": None}
    return emit(tx, store(tx, row, decision=why.model_dump_json(), **changes), "transferred", why)


def close(
    tx: Transaction, row: VisitRow, status: VisitStatus, outcome: AppointmentStatus | None, cause: str | None = None
) -> VisitRow:
    """Ends the visit, and its appointment as `outcome` unless the caller is changing that itself."""
    details: dict[str, Any] = {"cause": cause} if cause else {}
    ended_at = None if cause == DAY_ENDED else tx.now
    row = emit(tx, store(tx, row, status=status, ended_at=ended_at, end_cause=cause), status, **details)
    if row.appointment_id and outcome:
        set_status(tx, find_appointment(tx, row.appointment_id), outcome, visit_id=row.id, **details)
    return row
