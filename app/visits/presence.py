"""Whether a physician is there to see a patient, and whether their room and the patient are free."""

import math

from app.book.absences import Absences
from app.book.models import AbsenceRow
from app.clinics.lookup import require_qualified
from app.clinics.transaction import Transaction
from app.kit.errors import ConflictError
from app.visits.breaks import Breaks
from app.visits.models import VisitRow, ticket
from app.visits.waiting_room import WaitingRoom, as_patient
from solvers.clinic.calling import callable_from


def current_absence(tx: Transaction, physician_id: str) -> AbsenceRow | None:
    """Of several, the one that ends last."""
    absences = tx.mirror(Absences).by_physician[physician_id].values()
    current = (row for row in absences if row.starts_at <= tx.now < row.ends_at)
    return max(current, key=lambda row: row.ends_at, default=None)


def is_away(tx: Transaction, physician_id: str) -> bool:
    return current_absence(tx, physician_id) is not None


def is_gone(tx: Transaction, physician_id: str) -> bool:
    """Off today, or away for the rest of it. One whose hours have merely ended may be staying on."""
    shifts = tx.mirror(WaitingRoom).lines(tx)[physician_id].shifts
    return not shifts or (shifts[-1][1] <= tx.now and is_away(tx, physician_id))


def has_shift_for(tx: Transaction, physician_id: str, row: VisitRow) -> bool:
    """Whether the physician may call this patient, now or later in their working day."""
    line = tx.mirror(WaitingRoom).lines(tx).get(physician_id)
    return line is not None and callable_from(line, as_patient(tx.config, row), tx.now) < math.inf


def require_skill(tx: Transaction, physician_id: str, row: VisitRow, field: str) -> None:
    if visit_type := tx.config.visit_type_by_id.get(row.visit_type):
        require_qualified(tx.config, tx.config.physician_by_id[physician_id], visit_type, field)


def require_present(tx: Transaction, physician_id: str) -> None:
    name = tx.config.physician_by_id[physician_id].display_name
    if absence := current_absence(tx, physician_id):
        until = tx.calendar.local(absence.ends_at)
        raise ConflictError(
            "physician_unavailable",
            f"{name} is away until {until:%H:%M} on {until.date()}. If they are back, withdraw absence {absence.id}.",
        )
    if on_break := tx.mirror(Breaks).current(physician_id, tx.now):
        until = tx.calendar.local(on_break.ends_at)
        raise ConflictError(
            "physician_unavailable", f"{name} is on a break until {until:%H:%M}. If they are back, end the break."
        )


def require_free_room(tx: Transaction, physician_id: str) -> None:
    room = tx.mirror(WaitingRoom)
    if in_room := room.lines(tx)[physician_id].in_room:
        raise ConflictError(
            "patient_in_room",
            f"Ticket {ticket(room.rows[in_room.id].number)} (visit {in_room.id}) is still called. "
            "Complete it, or mark it absent, first.",
        )


def require_not_in_a_room(tx: Transaction, row: VisitRow) -> None:
    for other in tx.mirror(WaitingRoom).of_patient(row.patient_ref):
        if other.status == "called" and other.id != row.id:
            raise ConflictError(
                "patient_in_other_room",
                f"This patient is in another room, with ticket {ticket(other.number)}. Call them once that has ended.",
            )


def waiting_in_a_room(tx: Transaction) -> set[str]:
    """The ids of the waiting visits whose patients are in a room with another ticket."""
    room = tx.mirror(WaitingRoom)
    called = (room.rows[line.in_room.id] for line in room.lines(tx).values() if line.in_room)
    return {other.id for row in called for other in room.of_patient(row.patient_ref) if other.status == "waiting"}
