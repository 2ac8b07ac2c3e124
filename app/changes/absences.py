"""A physician's time away."""

from app.book.mirrors import Absences
from app.book.models import AbsenceRow, Slot
from app.book.service import FreedTime, note_freed
from app.changes.marking import mark_for_absence, unmark_for_absence
from app.changes.schemas import Absence, AbsenceList, AbsenceRequest, AbsenceResult
from app.changes.stranded import find_stranded
from app.clinics.lookup import physician_in_path
from app.clinics.transaction import Transaction
from app.kit.errors import NotFoundError
from app.kit.ids import new_id


def add_absence(tx: Transaction, physician_id: str, request: AbsenceRequest) -> AbsenceResult:
    physician_in_path(tx.config, physician_id)
    times = request.start.timestamp(), request.end.timestamp()
    row = tx.mirror(Absences).add(tx, AbsenceRow(new_id(), tx.clinic.id, 0, 0, physician_id, *times, False))
    absence = _show(tx, row)
    tx.emit("absence.added", physician_id=physician_id, absence_id=row.id, start=absence.start, end=absence.end)
    mark_for_absence(tx, row)
    return AbsenceResult(**dict(absence), **dict(find_stranded(tx, physician_id)))


def withdraw_absence(tx: Transaction, physician_id: str, absence_id: str) -> Absence:
    mirror = tx.mirror(Absences)
    row = mirror.find(tx, absence_id)
    if row is None or row.withdrawn or row.physician_id != physician_id:
        raise NotFoundError("absence_not_found", "This physician has no such absence.", "absence_id")
    mirror.change(tx, row, withdrawn=True)
    tx.emit("absence.withdrawn", physician_id=physician_id, absence_id=row.id)
    unmark_for_absence(tx, row)
    note_freed(tx, FreedTime(Slot(physician_id, row.starts_at, row.ends_at)))
    return _show(tx, row)


def list_absences(tx: Transaction) -> AbsenceList:
    rows = [row for row in tx.mirror(Absences).rows.values() if not row.withdrawn and row.ends_at > tx.now]
    return AbsenceList(items=[_show(tx, row) for row in sorted(rows, key=lambda row: (row.starts_at, row.seq))])


def _show(tx: Transaction, row: AbsenceRow) -> Absence:
    local = tx.calendar.local
    return Absence(id=row.id, physician_id=row.physician_id, start=local(row.starts_at), end=local(row.ends_at))
