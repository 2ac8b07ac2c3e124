"""One visit that is looking for a time, and the book as it looks to that visit.

The availability rule says what is free for anyone. This takes away what the service may not choose for one patient:
times against their wishes, at too short notice, during their other appointments, or out of their series' order.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

from app.book.availability import Book
from app.book.mirrors import Appointments
from app.book.models import OCCUPYING, AppointmentRow, Slot
from app.book.stranding import earliest_move
from app.book.wishes import Wishes
from app.clinics.config import ClinicConfig
from app.clinics.transaction import Transaction
from app.clinics.visit_types import VisitType
from app.decisions.advice import DayRequest, MadeToday
from solvers.clinic.day_sheet import Column, DaySheet, span

_DAY = timedelta(days=1)


@dataclass(frozen=True, slots=True)
class Wanted:
    visit_type: VisitType
    """With this visit's own length."""
    priority: str | None
    requested_on: date
    due_date: date | None = None
    wishes: Wishes = Wishes()  # noqa: RUF009 (a tuple, so it can be shared)
    busy: Sequence[Slot] = ()
    """The patient's other appointments."""
    not_before: float = -math.inf
    """The earliest instant at which the visit may start."""
    not_after: float = math.inf
    """The latest instant at which it may end."""
    physician_ids: Collection[str] = ()
    """If any are named, only these."""
    overtime: bool = True
    """Whether it may run past regular hours."""

    @classmethod
    def of(cls, tx: Transaction, row: AppointmentRow) -> "Wanted":
        """What a new place for this appointment must meet."""
        wanted = cls.alone(tx, row)
        if row.series_id:
            wanted = wanted.on_dates(*dates_in_order(tx, row))
        return wanted.around(other_bookings(tx, row.patient_ref, but=[row.id]))

    @classmethod
    def alone(cls, tx: Transaction, row: AppointmentRow) -> "Wanted":
        """The same, as if the patient had no other appointment."""
        priority = row.priority if row.priority in tx.config.priority_ids else None
        wanted = cls(sized(tx.config, row), priority, row.requested_on, row.due_date, Wishes.of(row)).with_notice(tx)
        if row.told_starts_at is not None:  # The patient has yet to hear that they were moved.
            return wanted.between(earliest_move(tx, row.told_starts_at))
        return wanted

    def with_notice(self, tx: Transaction) -> "Wanted":
        if minutes := tx.config.rules.min_notice_minutes:
            return self.between(tx.now + minutes * 60)
        return self

    def around(self, busy: Sequence[Slot]) -> "Wanted":
        """The same, but not during the patient's other appointments."""
        return replace(self, busy=busy) if busy else self

    def between(self, start: float, end: float = math.inf) -> "Wanted":
        """The same, but with the whole visit between two instants."""
        return replace(self, not_before=max(self.not_before, start), not_after=min(self.not_after, end))

    def on_dates(self, first: date | None, last: date | None) -> "Wanted":
        """The same, but only from the first date to the last. None sets no limit."""
        firsts, lasts = filter(None, [first, self.wishes.earliest_date]), filter(None, [last, self.wishes.latest_date])
        dates = Wishes(max(firsts, default=None), min(lasts, default=None))
        return replace(self, wishes=self.wishes.updated(dates))

    def may_see(self, physician_id: str) -> bool:
        if self.physician_ids and physician_id not in self.physician_ids:
            return False
        return self.wishes.required_physician_id in (None, physician_id)


class PatientBook:
    """The book with only the free slots that one visit may take; a `BookView` for the day policies."""

    def __init__(self, tx: Transaction, book: Book, wanted: Wanted) -> None:
        self.whole, self.wanted = book, wanted
        self._calendar = tx.calendar
        self._sheets: dict[date, DaySheet] = {}
        self._limits_every_day = wanted.physician_ids or wanted.wishes.required_physician_id or not wanted.overtime
        limits_times = wanted.busy or wanted.not_before > -math.inf or wanted.not_after < math.inf
        self._any_slot_will_do = not (self._limits_every_day or limits_times)
        self.today = book.today
        self.first_day = max(book.today, wanted.wishes.earliest_date or book.today)
        self.last_day = min(book.last_day, wanted.wishes.latest_date or book.last_day)
        if wanted.not_before > -math.inf:
            self.first_day = max(self.first_day, tx.calendar.date_of(wanted.not_before))
        if wanted.not_after < math.inf:
            self.last_day = min(self.last_day, tx.calendar.date_of(wanted.not_after - 1e-3))

    @property
    def memory(self) -> Mapping[str, Any]:
        return self.whole.memory

    def made_today(self) -> Sequence[MadeToday]:
        return self.whole.made_today()

    def sheet(self, day: date) -> DaySheet:
        """Dates are left to `first_day` and `last_day`, so that a policy still sees how full the others are."""
        if self._any_slot_will_do:
            return self.whole.sheet(day)
        if day not in self._sheets:
            self._sheets[day] = self._narrowed(self.whole.sheet(day), day)
        return self._sheets[day]

    def has_date(self, day: date) -> bool:
        return self.first_day <= day <= self.last_day

    def day_request(self) -> DayRequest:
        wanted = self.wanted
        earliest = self.first_day if self.first_day > self.today else None
        return DayRequest(
            wanted.visit_type.id,
            wanted.priority,
            wanted.requested_on,
            earliest,
            wanted.visit_type.slots,
            wanted.due_date,
        )

    def _narrowed(self, sheet: DaySheet, day: date) -> DaySheet:
        """Most days are untouched, and keep their sheet with all that it has worked out."""
        wanted = self.wanted
        start = self._calendar.instant(day)
        end = self._calendar.instant(day + 2 * _DAY)  # A sheet can run on past midnight.
        busy = [slot for slot in wanted.busy if slot.start < end and start < slot.end]
        if not (self._limits_every_day or busy or start < wanted.not_before or wanted.not_after < end):
            return sheet
        columns = []
        for column in sheet.columns:  # What is free stays as it is, since a policy reads the day's load from it.
            allowed = self._allowed(column, busy)
            columns.append(column._replace(usable={name: mask & allowed for name, mask in column.usable.items()}))
        return replace(sheet, columns=tuple(columns))

    def _allowed(self, column: Column, busy: Sequence[Slot]) -> int:
        """A mask of the column's slots."""
        wanted, step = self.wanted, self._calendar.slot_seconds
        if not wanted.may_see(column.physician_id):
            return 0
        first = bisect_left(column.starts, wanted.not_before)
        allowed = span(first, max(0, bisect_right(column.starts, wanted.not_after - step) - first))
        for slot in busy:
            allowed &= ~column.touched_by(slot.start, slot.end, step)
        if not wanted.overtime:
            allowed &= column.regular
        return allowed


def sized(config: ClinicConfig, row: AppointmentRow) -> VisitType:
    """The appointment's visit type, with the appointment's own length if it has one."""
    visit_type = config.visit_type_by_id[row.visit_type]
    if row.slots is None:
        return visit_type
    return visit_type.model_copy(update={"slots": row.slots})


def other_bookings(tx: Transaction, patient_ref: str | None, but: Collection[str] = ()) -> list[Slot]:
    """The times at which a patient is expected, leaving out the appointments with these ids."""
    if patient_ref is None:
        return []
    rows = tx.mirror(Appointments).of_patient(tx, patient_ref)
    return [slot for row in rows if row.id not in but and (slot := row.slot)]


def dates_in_order(tx: Transaction, row: AppointmentRow) -> tuple[date | None, date | None]:
    """The first and last dates on which a visit keeps its place in its series.

    A later visit that is stranded sets no limit, since it has yet to be moved itself.
    """
    first = last = None
    for other in tx.mirror(Appointments).of_series(tx, row.series_id or ""):
        if other.id == row.id or other.day is None or other.status not in OCCUPYING:
            continue
        if (other.series_position or 0) < (row.series_position or 0):
            first = max(first or date.min, other.day + _DAY)
        elif not other.stranded_by:
            last = min(last or date.max, other.day - _DAY)
    return first, last
