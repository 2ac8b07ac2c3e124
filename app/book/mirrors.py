"""A process's copy of a clinic's appointments, read as they are needed.

It holds whole rows only for what every request may look at: the waitlist, holds, stranded bookings, those who want
to be seen sooner, and the dates around today. For any other date it holds at most a `BookedDay`, and the rest is a
query away. Whatever is in `rows` is current, with this transaction's changes, and so overrules the database.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from datetime import date, timedelta
from typing import Any

from sqlalchemy import ColumnElement, and_, bindparam, func, select, text

from app.book.absences import Absences
from app.book.booked_day import BookedDay
from app.book.consequences import consequences
from app.book.models import HOLDING_TIME, IS_STRANDED, OCCUPYING, OPEN, WANTS_SOONER, AppointmentRow, appointments
from app.clinics.calendar import dates
from app.clinics.mirror import Mirror
from app.clinics.patients import patient_key, same_patient
from app.clinics.transaction import Transaction
from app.decisions.advice import MadeToday
from app.kit.statements import Prepared

__all__ = ["Absences", "Appointments"]

_DAY = timedelta(days=1)
_MOST_TO_CATCH_UP = 2000
_Rows = dict[str, AppointmentRow]
_column = appointments.c
_OURS = select(appointments).where(_column.clinic_id == bindparam("clinic_id"))
_BY_ID = Prepared(_OURS.where(_column.id == bindparam("id")))
_CHANGED = Prepared(_OURS.where(_column.revision > bindparam("revision")))
# With NOT IN, the database cannot be tempted to use the index on the status.
_NOT_CLOSED = text("status NOT IN ('completed', 'cancelled', 'no_show', 'expired')")
_OPEN_FOR_PATIENT = Prepared(_OURS.where(_column.patient_key == bindparam("key"), _NOT_CLOSED))


class Appointments(Mirror[AppointmentRow]):
    table = appointments
    record = AppointmentRow
    outlasts_day = outlasts_config = True

    def __init__(self, tx: Transaction) -> None:
        self.edits: defaultdict[date, defaultdict[str, int]] = defaultdict(lambda: defaultdict(int))
        """Counts the changes to each physician's day, so that what is worked out from it can be kept."""
        self.day_edits: defaultdict[date, int] = defaultdict(int)
        self.all_edits = 0
        self._start_afresh(tx)

    def _start_afresh(self, tx: Transaction) -> None:
        self.waitlist: _Rows = {}
        """Without the requests of erased patients, which must never be booked."""
        self.holds: _Rows = {}
        self.stranded: _Rows = {}
        self.wanting_sooner: _Rows = {}
        self._by_day: defaultdict[date, defaultdict[str, _Rows]] = defaultdict(lambda: defaultdict(dict))
        self._by_patient: defaultdict[str, _Rows] = defaultdict(dict)
        self._whole_days: set[date] = set()
        """The dates that have all their `OCCUPYING` rows in `rows`."""
        self._booked_days: dict[date, BookedDay] = {}
        self._made_on: dict[date, dict[str, MadeToday]] = {}
        self._recent: set[str] = set()
        """Rows that were read or changed since the last commit, after which they may be let go."""
        self._patients_read: set[str] = set()
        self._today = tx.today
        self.rows, self.revision = {}, tx.base_revision
        for condition in (self.live(tx), and_(IS_STRANDED), and_(WANTS_SOONER)):
            self._remember(self.select(tx, condition))

    def live(self, tx: Transaction) -> ColumnElement[bool]:
        return _column.status.in_(("waitlisted", "held"))

    # Asking

    def find(self, tx: Transaction, row_id: str) -> AppointmentRow | None:
        if row_id not in self.rows:
            self._remember(self._run(tx, _BY_ID, id=row_id))
        return self.rows.get(row_id)

    def waitlisted(self) -> list[AppointmentRow]:
        """Oldest first."""
        return _oldest_first(self.waitlist.values())

    def of_patient(self, tx: Transaction, patient_ref: str | None) -> list[AppointmentRow]:
        """Their open appointments, oldest first."""
        key = patient_key(patient_ref)
        if key is None:
            return []
        if key not in self._patients_read:
            self._remember(self._run(tx, _OPEN_FOR_PATIENT, key=key))
            self._patients_read.add(key)
        rows = self._by_patient.get(key, {}).values()
        return _oldest_first(row for row in rows if same_patient(tx.config, row.patient_ref, patient_ref))

    def read_patients(self, tx: Transaction, patient_refs: Iterable[str]) -> None:
        """Does the reading for many calls of `of_patient` in one query."""
        keys = set(filter(None, map(patient_key, patient_refs)))
        self._remember(self.select(tx, _column.patient_key.in_(keys) & and_(_NOT_CLOSED)))
        self._patients_read |= keys

    def of_series(self, tx: Transaction, series_id: str) -> list[AppointmentRow]:
        """All of a series, whatever their status, by position."""
        rows = self.matching(tx, _column.series_id == series_id, lambda row: row.series_id == series_id)
        return sorted(rows, key=lambda row: row.series_position or 0)

    def on_day(
        self, tx: Transaction, day: date, physician_id: str | None = None, statuses: Collection[str] = OCCUPYING
    ) -> list[AppointmentRow]:
        """Those that start on a date, in order. The dates around today are read once."""
        if abs(day - tx.today) <= _DAY and day not in self._whole_days:
            self._remember(self.select(tx, on_days([day], None, OCCUPYING)))
            self._whole_days.add(day)
        if day not in self._whole_days or not set(statuses) <= set(OCCUPYING):
            self._remember(self.select(tx, on_days([day], physician_id, statuses)))
        by_physician: dict[str, _Rows] = self._by_day.get(day, {})
        groups = by_physician.values() if physician_id is None else [by_physician.get(physician_id, {})]
        rows = (row for group in groups for row in group.values() if row.status in statuses)
        return sorted(rows, key=lambda row: (row.starts_at, row.seq))

    def overlapping(self, tx: Transaction, physician_id: str, start: float, end: float) -> list[AppointmentRow]:
        """Those that hold any of a physician's time between two instants."""
        days = dates(tx.calendar.date_of(start) - _DAY, tx.calendar.date_of(end))
        busy = (day for day in days if self.booked_day(tx, day).is_busy(physician_id, start, end))
        rows = (row for day in busy for row in self.on_day(tx, day, physician_id, HOLDING_TIME))
        return [row for row in rows if row.slot and row.slot.start < end and start < row.slot.end]

    def made_on(self, tx: Transaction, day: date) -> Collection[MadeToday]:
        """The bookings and holds that were asked for on a date, which must be today or yesterday."""
        if day not in self._made_on:
            earlier = select(func.max(_column.seq)).where(_column.clinic_id == tx.clinic.id, _column.requested_on < day)
            since = (_column.seq > (tx.connection.scalar(earlier) or 0)) & ~_column.made_elsewhere
            rows = self.matching(tx, since, lambda row: row.requested_on == day and not row.made_elsewhere)
            self._made_on[day] = {row.id: _as_made_today(row, row.day) for row in rows if row.day and _occupies(row)}
        return self._made_on[day].values()

    def matching(
        self, tx: Transaction, condition: ColumnElement[bool], test: Callable[[AppointmentRow], object]
    ) -> list[AppointmentRow]:
        """Oldest first. `test` must pass all that the condition does: it is for the rows that are not yet stored."""
        rows = {row.id: row for row in (*self.current(self.select(tx, condition)), *self._changed_in(tx))}
        return _oldest_first(filter(test, rows.values()))

    def current(self, stored: Collection[AppointmentRow]) -> list[AppointmentRow]:
        """Rows from `select`, with what this transaction has done to them."""
        self._remember(stored)
        return [self.rows[row.id] for row in stored]

    def booked_day(self, tx: Transaction, day: date) -> BookedDay:
        if day not in self._booked_days:
            booked = self._booked_days[day] = BookedDay(tx, day)
            if rows := self._changed_in(tx):
                booked.update([row.seq for row in rows], (row for row in rows if _occupies(row) == day))
        return self._booked_days[day]

    # Changing

    def add(self, tx: Transaction, row: AppointmentRow) -> AppointmentRow:
        return super().add(tx, row._replace(**consequences(tx, None, row)))

    def change(self, tx: Transaction, row: AppointmentRow, **changes: Any) -> AppointmentRow:
        current = self.find(tx, row.id)
        return super().change(tx, row, **consequences(tx, current, row._replace(**changes)) | changes)

    def catch_up(self, tx: Transaction) -> None:
        if self._is_far_behind(tx):
            self._start_afresh(tx)
            self._count_all_as_edited()
            return
        changed = self._run(tx, _CHANGED, revision=self.revision)
        # Nothing says where a row that is not held here used to be. Mostly it has kept its date.
        moved = []
        for row in changed:
            if row.id not in self.rows and row.seq <= self.revision:
                if row.day and (booked := self._booked_days.get(row.day)) and booked.has(row.seq):
                    booked.update([row.seq])
                else:
                    moved.append(row.seq)
        for booked in self._booked_days.values() if moved else ():
            booked.update(moved)
        for row in changed:
            self._set(row.id, row)
        self.revision = tx.base_revision

    def index(self, row: AppointmentRow, *, present: bool) -> None:
        views = []
        if row.status == "waitlisted" and row.patient_ref is not None:
            views.append(self.waitlist)
        if row.status == "held":
            views.append(self.holds)
        if row.stranded_by:
            views.append(self.stranded)
        if row.sooner and row.status == "booked":
            views.append(self.wanting_sooner)
        if row.day and row.physician_id:
            views.append(self._by_day[row.day][row.physician_id])
        if row.patient_key and row.status in OPEN:
            views.append(self._by_patient[row.patient_key])
        for view in views:
            if present:
                view[row.id] = row
            else:
                del view[row.id]
        if row.patient_key and not self._by_patient.get(row.patient_key, True):
            del self._by_patient[row.patient_key]

    def let_go(self, tx: Transaction) -> None:
        """Drops the rows and dates that need not be kept. Call it before a transaction changes anything."""
        if new_day := self._today != tx.today:
            self._today, yesterday = tx.today, tx.today - _DAY
            self._whole_days &= set(dates(yesterday, tx.today + _DAY))
            self._recent.update(self.rows)
            for by_date in (self._booked_days, self._made_on, self.edits, self.day_edits):
                for day in [day for day in by_date if day < yesterday]:
                    del by_date[day]
        for row_id in self._recent:
            if (row := self.rows.get(row_id)) and not self._is_kept(row):
                super()._set(row_id, None)
        self._recent.clear()
        self._patients_read.clear()
        if new_day:
            for day in [day for day, groups in self._by_day.items() if not any(groups.values())]:
                del self._by_day[day]

    def _is_far_behind(self, tx: Transaction) -> bool:
        """After another process's import, say, it costs less to read what is needed than all that has changed."""
        if tx.base_revision - self.revision <= _MOST_TO_CATCH_UP:
            return False
        changed = select(_column.seq).where(_column.clinic_id == tx.clinic.id, _column.revision > self.revision)
        return tx.connection.scalar(changed.offset(_MOST_TO_CATCH_UP).limit(1)) is not None

    def _count_all_as_edited(self) -> None:
        self.all_edits += 1
        for day in self.day_edits:
            self.day_edits[day] += 1
        for by_physician in self.edits.values():
            for physician_id in by_physician:
                by_physician[physician_id] += 1

    def _changed_in(self, tx: Transaction) -> list[AppointmentRow]:
        changed = {change.after.id for change in tx.changes if change.table == appointments.name}
        return [self.rows[row_id] for row_id in changed]

    def _is_kept(self, row: AppointmentRow) -> bool:
        views = (self.waitlist, self.holds, self.stranded, self.wanting_sooner)
        return _occupies(row) in self._whole_days or any(row.id in view for view in views)

    def _run(self, tx: Transaction, query: Prepared, **values: Any) -> list[AppointmentRow]:
        return [AppointmentRow(*row) for row in query.rows(tx.connection, {"clinic_id": tx.clinic.id, **values})]

    def _remember(self, stored: Iterable[AppointmentRow]) -> None:
        for row in stored:
            if row.id not in self.rows:
                super()._set(row.id, row)
                self._recent.add(row.id)

    def _set(self, row_id: str, row: AppointmentRow | None) -> AppointmentRow | None:
        """A real change, unlike reading a row or letting it go, also changes what has been worked out."""
        before = super()._set(row_id, row)
        self._recent.add(row_id)
        self.all_edits += 1
        for version in (before, row):
            if version and version.physician_id and (day := _occupies(version)):
                self.edits[day][version.physician_id] += 1
                self.day_edits[day] += 1
        for made in self._made_on.values():
            made.pop(row_id, None)
        if row and row.requested_on in self._made_on and not row.made_elsewhere and (day := _occupies(row)):
            self._made_on[row.requested_on][row_id] = _as_made_today(row, day)
        if _time_taken(before) != _time_taken(row):
            if before and (day := _occupies(before)) in self._booked_days:
                self._booked_days[day].update([before.seq])
            if row and (day := _occupies(row)) in self._booked_days:
                self._booked_days[day].add(row)
        return before


def on_days(days: Iterable[date], physician_id: str | None, statuses: Collection[str]) -> ColumnElement[bool]:
    """A condition that is answered from the index by date."""
    condition = _column.status.in_(statuses) & _column.day.in_(list(days))
    if physician_id is None:
        return condition
    return condition & (_column.physician_id == physician_id)


def _occupies(row: AppointmentRow | None) -> date | None:
    """The date towards whose load the appointment counts, if any."""
    return row.day if row and row.status in OCCUPYING else None


def _time_taken(row: AppointmentRow | None) -> tuple[object, ...]:
    """All that a `BookedDay` knows of an appointment."""
    return (row.day, row.slot, row.status in HOLDING_TIME) if row and _occupies(row) else ()


def _as_made_today(row: AppointmentRow, day: date) -> MadeToday:
    return MadeToday(day, follow_up=row.earliest_date is not None and row.earliest_date > row.requested_on)


def _oldest_first(rows: Iterable[AppointmentRow]) -> list[AppointmentRow]:
    return sorted(rows, key=lambda row: row.seq)
