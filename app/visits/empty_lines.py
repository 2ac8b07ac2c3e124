"""Each physician's line before anybody comes: their hours less absences and breaks, and the bookings to expect."""

from datetime import date, timedelta

from app.book.absences import Absences
from app.book.mirrors import Appointments
from app.clinics.staff import Physician
from app.clinics.transaction import Transaction
from app.decisions.pooling import is_pooled
from app.visits.breaks import Breaks
from app.visits.pooling import keeps_physician
from solvers.clinic.duty import empty_line
from solvers.clinic.waiting_room import Line

REMOVED_TYPE = ""
"""Stands for a visit type that has left the config while its patient waits. Any physician may see them."""

_DAY = timedelta(days=1)


class EmptyLines:
    """Keeps the lines, and works one out again only when something that it rests on has changed."""

    def __init__(self) -> None:
        self.by_physician: dict[str, Line] = {}
        self._hours: dict[str, Line] = {}
        self._hours_for: tuple[date, int, int] | None = None
        self._hours_from = self._hours_until = 0.0
        self._dates: list[date] = []
        self._book_edits: list[int] = []
        self._edits_by_physician: dict[str, list[int]] = {}

    def refresh(self, tx: Transaction) -> list[str]:
        """Returns the physicians whose lines have changed."""
        hours_for = (tx.today, tx.mirror(Absences).edits, tx.mirror(Breaks).edits)
        if hours_for != self._hours_for or not self._hours_from <= tx.now < self._hours_until:
            self._read_hours(tx)
            self._hours_for, self._book_edits, self._edits_by_physician = hours_for, [], {}
        book = tx.mirror(Appointments)
        book_edits = [book.day_edits[day] for day in self._dates]
        if book_edits == self._book_edits:
            return []
        changed = []
        for name, line in self._hours.items():
            edits = [book.edits[day][name] for day in self._dates]
            if edits != self._edits_by_physician.get(name):
                self.by_physician[name] = _with_bookings(tx, line, self._dates)
                self._edits_by_physician[name] = edits
                changed.append(name)
        self._book_edits = book_edits
        return changed

    def _read_hours(self, tx: Transaction) -> None:
        midnight, next_midnight = tx.calendar.date_span(tx.today)
        self._hours_from, self._hours_until = tx.now, next_midnight
        for physician in tx.config.physicians:
            self._hours[physician.id], holds_until = _hours_of(tx, physician)
            self._hours_until = min(self._hours_until, holds_until)
        working = [line.shifts for line in self._hours.values() if line.shifts]
        self._dates = [tx.today]
        if any(shifts[0][0] < midnight for shifts in working):
            self._dates.append(tx.today - _DAY)
        if any(shifts[-1][1] > next_midnight for shifts in working):
            self._dates.append(tx.today + _DAY)


def _hours_of(tx: Transaction, physician: Physician) -> tuple[Line, float]:
    """The line with no bookings, and until when it is the current one."""
    day, holds_until = tx.calendar.working_day(physician.id, tx.now)
    absences = [(row.starts_at, row.ends_at) for row in tx.mirror(Absences).by_physician[physician.id].values()]
    breaks = [(row.starts_at, row.ends_at) for row in tx.mirror(Breaks).by_physician[physician.id].values()]
    skills = tx.config.skills[physician.id]
    line = empty_line(physician.id, skills, day, senior=physician.senior, away=[*absences, *breaks])
    leaves_early = any(start <= line.last_start < end for start, end in absences)
    return line._replace(skills={**line.skills, REMOVED_TYPE: line.shifts}, stays_on=not leaves_early), holds_until


def _with_bookings(tx: Transaction, line: Line, dates: list[date]) -> Line:
    book, config = tx.mirror(Appointments), tx.config
    expected, pooled = [], set()
    for day in dates:
        for row in book.on_day(tx, day, line.physician_id, ("booked",)):
            booking = row.starts_at or 0, row.visit_type if row.visit_type in config.visit_type_by_id else REMOVED_TYPE
            expected.append(booking)
            if is_pooled(config, row.visit_type, booked=True) and not keeps_physician(row):
                pooled.add(booking)
    return line._replace(expected=tuple(sorted(expected)), pooled_bookings=frozenset(pooled))
