"""A ticket's life after check-in. A visit and its appointment change together."""

from typing import Any

from app.book.models import AppointmentStatus
from app.book.service import find_appointment, set_status
from app.clinics.decision import Decision, override
from app.clinics.lookup import physician_in_path, require_qualified
from app.clinics.transaction import Transaction
from app.decisions.advisers import Advisers, explain
from app.kit.errors import ConflictError, NotFoundError
from app.policies.service import tables
from app.visits.assigning import chosen_by_staff, reassign
from app.visits.models import OPEN, VisitRow, VisitStatus, ticket
from app.visits.schemas import CallResult
from app.visits.views import show_visit
from app.visits.waiting_room import WaitingRoom
from solvers.clinic.waiting_room import Line, Patient


def find_visit(tx: Transaction, visit_id: str) -> VisitRow:
    row = tx.mirror(WaitingRoom).find(tx, visit_id)
    if row is None:
        raise NotFoundError("visit_not_found", "This clinic has no such visit.", "visit_id")
    return row


def call_next(tx: Transaction, physician_id: str, visit_id: str | None) -> CallResult:
    physician = physician_in_path(tx.config, physician_id)
    room = tx.mirror(WaitingRoom)
    lines = room.lines(tx)
    if in_room := lines[physician_id].in_room:
        raise ConflictError(
            "patient_in_room",
            f"Ticket {ticket(in_room.number)} (visit {in_room.id}) is still called. "
            "Complete it, or mark it absent, first.",
        )
    if visit_id:
        row = _in_status(tx, visit_id, "called in", "waiting")
        if visit_type := tx.config.visit_type_by_id.get(row.visit_type):
            require_qualified(tx.config, physician, visit_type, "visit_id")
        decision = override(f"Staff chose to call ticket {ticket(row.number)} next.")
    else:
        adviser = tx.clinic.part(Advisers).call_in
        advice = adviser.call_next(_callable(tx, lines[physician_id]), list(lines.values()), tx.now, tables(tx))
        decision = explain(advice, _describe)
        if not advice.ranked:
            return CallResult(visit=None, decision=decision)
        row = room.rows[advice.ranked[0].choice.id]
    row = _change(tx, row, "called", decision, status="called", physician_id=physician_id, called_at=tx.now)
    return CallResult(visit=show_visit(tx, row), decision=decision)


def complete(tx: Transaction, visit_id: str) -> VisitRow:
    return close(tx, _in_status(tx, visit_id, "completed", "called"), "completed", "completed")


def leave(tx: Transaction, visit_id: str) -> VisitRow:
    """The patient came, so their appointment is cancelled rather than missed."""
    return close(tx, _in_status(tx, visit_id, "marked as left", *OPEN), "left", "cancelled")


def mark_absent(tx: Transaction, visit_id: str) -> VisitRow:
    return _change(tx, _in_status(tx, visit_id, "marked absent", "called", "waiting"), "absent", status="absent")


def recall(tx: Transaction, visit_id: str) -> VisitRow:
    """An absent patient rejoins their queue with the wait that they had; a called one is announced again."""
    row = _in_status(tx, visit_id, "recalled", "absent", "called")
    if row.status == "called":
        return _change(tx, row, "recalled", called_at=tx.now)
    return _change(tx, row, "recalled", status="waiting", called_at=None)


def set_urgency(tx: Transaction, visit_id: str, urgent: bool) -> VisitRow:
    row = _in_status(tx, visit_id, "marked urgent", "waiting", "absent")
    decision = override(f"Staff marked this patient as {'urgent' if urgent else 'not urgent'}.")
    return _change(tx, row, "urgency_changed", decision, urgent=urgent)


def transfer(tx: Transaction, visit_id: str, physician_id: str | None) -> VisitRow:
    row = _in_status(tx, visit_id, "transferred", *OPEN)
    if physician_id:
        return move_visit(tx, row, physician_id, chosen_by_staff(tx, row, physician_id))
    if other := reassign(tx, row):
        return move_visit(tx, row, *other)
    raise ConflictError("physician_unavailable", "No other physician can see this patient today.")


def move_visit(tx: Transaction, row: VisitRow, physician_id: str, why: Decision) -> VisitRow:
    """The patient keeps their ticket and the time that they have waited."""
    changes = {"physician_id": physician_id, "status": "waiting", "called_at": None}
    return _change(tx, row, "transferred", why, decision=why.model_dump_json(), **changes)


def close(
    tx: Transaction, row: VisitRow, status: VisitStatus, outcome: AppointmentStatus | None, cause: str | None = None
) -> VisitRow:
    """Ends the visit, and its appointment as `outcome` unless the caller is changing that itself."""
    details: dict[str, Any] = {"cause": cause} if cause else {}
    row = tx.mirror(WaitingRoom).change(tx, row, status=status, ended_at=None if cause == "day_ended" else tx.now)
    _emit(tx, row, status, None, **details)
    if row.appointment_id and outcome:
        set_status(tx, find_appointment(tx, row.appointment_id), outcome, visit_id=row.id, **details)
    return row


def _callable(tx: Transaction, line: Line) -> Line:
    """A new config can leave a junior with patients who need a senior. They stay listed, as stranded."""
    return line._replace(waiting=tuple(patient for patient in line.waiting if line.may_see(patient.visit_type)))


def _in_status(tx: Transaction, visit_id: str, action: str, *allowed: VisitStatus) -> VisitRow:
    row = find_visit(tx, visit_id)
    if row.status not in allowed:
        raise ConflictError(
            "wrong_status", f"This visit is {row.status}. To be {action}, it must be {' or '.join(allowed)}."
        )
    return row


def _change(tx: Transaction, row: VisitRow, event: str, why: Decision | None = None, **changes: Any) -> VisitRow:
    row = tx.mirror(WaitingRoom).change(tx, row, **changes)
    _emit(tx, row, event, why)
    return row


def _emit(tx: Transaction, row: VisitRow, event: str, decision: Decision | None, **details: Any) -> None:
    tx.emit(
        f"visit.{event}",
        visit_id=row.id,
        appointment_id=row.appointment_id,
        physician_id=row.physician_id,
        decision=decision,
        ticket=ticket(row.number),
        **details,
    )


def _describe(patient: Patient) -> dict[str, object]:
    return {"visit_id": patient.id, "ticket": ticket(patient.number)}
