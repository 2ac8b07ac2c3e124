"""Finding and changing a visit's row. Every change writes an event."""

from typing import Any

from app.clinics.decision import Decision
from app.clinics.transaction import Transaction
from app.kit.errors import ConflictError, NotFoundError
from app.visits.history import with_step
from app.visits.models import VisitRow, VisitStatus, ticket
from app.visits.waiting_room import WaitingRoom


def find_visit(tx: Transaction, visit_id: str) -> VisitRow:
    row = tx.mirror(WaitingRoom).find(tx, visit_id)
    if row is None:
        raise NotFoundError("visit_not_found", "This clinic has no such visit.", "visit_id")
    return row


def find_in_status(tx: Transaction, visit_id: str, action: str, *allowed: VisitStatus) -> VisitRow:
    row = find_visit(tx, visit_id)
    if row.status not in allowed:
        raise ConflictError(
            "wrong_status", f"This visit is {row.status}. To be {action}, it must be {' or '.join(allowed)}."
        )
    return row


def store(tx: Transaction, row: VisitRow, **changes: Any) -> VisitRow:
    """A change of status is kept for undo. Follow this with `emit`."""
    if changes.get("status", row.status) != row.status:
        changes["history"] = with_step(row, changes)
    return tx.mirror(WaitingRoom).change(tx, row, **changes)


def emit(tx: Transaction, row: VisitRow, event: str, decision: Decision | None = None, **details: Any) -> VisitRow:
    tx.emit(
        f"visit.{event}",
        visit_id=row.id,
        appointment_id=row.appointment_id,
        physician_id=row.physician_id,
        decision=decision,
        ticket=ticket(row.number),
        **details,
    )
    return row


def ticket_for_same_visit(tx: Transaction, row: VisitRow) -> VisitRow | None:
    """The patient's other open ticket for this visit type. Two tickets for two appointments are two visits."""
    for other in tx.mirror(WaitingRoom).of_patient(row.patient_ref):
        both_booked = row.appointment_id and other.appointment_id
        if other.id != row.id and other.visit_type == row.visit_type and not both_booked:
            return other
    return None


def already_checked_in(tx: Transaction, row: VisitRow) -> ConflictError:
    if tx.from_kiosk:
        return ConflictError("already_checked_in", "This appointment has been checked in. Please ask at the desk.")
    return ConflictError("already_checked_in", f"This patient is already checked in, with ticket {ticket(row.number)}.")
