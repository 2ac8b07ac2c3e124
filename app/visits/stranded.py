"""The patients who would wait through an absence, or for a physician who will not call them."""

from collections.abc import Iterator
from typing import Literal

from app.book.absences import Absences
from app.clinics.transaction import Transaction
from app.visits.models import VisitRow
from app.visits.presence import has_shift_for
from app.visits.standings import Standings
from app.visits.waiting_room import WaitingRoom, as_patient

Cause = Literal["absence", "outside_hours", "physician_removed", "needs_senior"]


def stranded_visits(tx: Transaction) -> Iterator[tuple[VisitRow, Cause]]:
    standings = Standings(tx)
    for row in tx.mirror(WaitingRoom).open_visits():
        if cause := _cause(tx, row, standings):
            yield row, cause


def _cause(tx: Transaction, row: VisitRow, standings: Standings) -> Cause | None:
    if row.status == "waiting" and as_patient(tx.config, row).pooled and standings.is_expected(row):
        return None
    line = standings.lines.get(row.physician_id or "")
    if line is None:
        return "physician_removed"
    if row.status != "waiting":
        return None
    visit_type = tx.config.visit_type_by_id.get(row.visit_type)
    if visit_type and visit_type.needs_senior and not line.senior:
        return "needs_senior"
    if not has_shift_for(tx, line.physician_id, row):
        return "outside_hours"
    absences, due = tx.mirror(Absences), max(tx.now, row.appointment_at or 0)
    if absences.by_physician[line.physician_id]:
        wait = standings.wait(row)
        turn = max(due, tx.now + wait.minutes * 60) if wait else due
        if absences.overlapping(line.physician_id, due, turn + 1):
            return "absence"
    return "outside_hours" if tx.now > line.last_start else None
