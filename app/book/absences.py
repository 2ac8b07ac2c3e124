"""The physicians' absences, and the time that they take from the book."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta

from sqlalchemy import ColumnElement

from app.book.models import AbsenceRow, Slot, absences
from app.clinics.mirror import Mirror
from app.clinics.transaction import Transaction

_DAY_SECONDS = 86_400


class Absences(Mirror[AbsenceRow]):
    """Holds those that ended yesterday or later."""

    table = absences
    record = AbsenceRow
    outlasts_config = True

    def __init__(self, tx: Transaction) -> None:
        self.by_physician: defaultdict[str, dict[str, AbsenceRow]] = defaultdict(dict)
        self.edits = 0
        self._since = tx.calendar.instant(min(tx.open_day, tx.today) - timedelta(days=1))
        super().__init__(tx)

    def live(self, tx: Transaction) -> ColumnElement[bool]:
        return absences.c.ends_at > self._since

    def index(self, row: AbsenceRow, *, present: bool) -> None:
        self.edits += 1
        if present and not row.withdrawn:
            self.by_physician[row.physician_id][row.id] = row
        else:
            self.by_physician[row.physician_id].pop(row.id, None)

    def overlapping(self, physician_id: str, start: float, end: float) -> list[AbsenceRow]:
        return [row for row in self.by_physician[physician_id].values() if row.starts_at < end and start < row.ends_at]

    def during(self, tx: Transaction, physician_id: str, start: float, end: float) -> list[AbsenceRow]:
        """As `overlapping`, with those that ended too long ago to be held here."""
        away = self.overlapping(physician_id, start, end)
        if start < self._since:
            theirs = (absences.c.physician_id == physician_id) & ~absences.c.withdrawn
            stored = self.select(tx, theirs & (absences.c.starts_at < end) & (absences.c.ends_at > start))
            away += [row for row in stored if row.id not in self.rows]
        return away

    def take_from(self, tx: Transaction, slot: Slot) -> bool:
        """Whether an absence takes any of the slot, however long ago it was."""
        since = slot.start - _DAY_SECONDS  # One that ends before the slot can still take it, if it is overtime.
        away = self.during(tx, slot.physician_id, since, slot.end)
        lost = lost_time(tx, slot.physician_id, tx.calendar.date_of(slot.start), away)
        return any(start < slot.end and slot.start < end for start, end in lost)


def lost_time(tx: Transaction, physician_id: str, day: date, away: Iterable[AbsenceRow]) -> list[tuple[float, float]]:
    """What absences take from a physician's day. One that reaches the end of the hours takes their overtime too."""
    lost = [(row.starts_at, row.ends_at) for row in away]
    if not lost or physician_id not in tx.config.physician_by_id:
        return lost
    for duty in tx.calendar.bookable_duties(physician_id, day):
        overtime_ends = duty.end + duty.overtime
        lost = [(start, overtime_ends if duty.end <= end < overtime_ends else end) for start, end in lost]
    return lost
