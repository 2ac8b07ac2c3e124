"""Each date's sheet of free slots, rebuilt only where a booking, an absence or the time has changed it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

from app.book.absences import Absences, lost_time
from app.book.booked_day import BookedDay
from app.book.mirrors import Appointments
from app.book.models import AbsenceRow
from app.clinics.transaction import Memo, Transaction
from solvers.clinic.day_sheet import CLOSED, Column, DaySheet
from solvers.clinic.rota import Span

_DAY = timedelta(days=1)
_Away = dict[str, list[AbsenceRow]]


class _Filled(NamedTuple):
    """One physician's column, with the past still in it, and what it was filled from."""

    busy: list[Span]
    away: list[AbsenceRow] | None
    column: Column
    booked_slots: int


@dataclass
class _KeptSheet:
    sheet: DaySheet = CLOSED
    versions: tuple[int, ...] = ()
    """Those of the `BookedDay`s that it was built from."""
    away: _Away = field(default_factory=dict)
    away_as_of: tuple[Absences, int] | None = None
    built_at: float = 0
    valid_until: float = math.inf
    """When its next slot begins or is released."""
    columns: dict[str, _Filled] = field(default_factory=dict)


class Sheets(Memo):
    """The sheets that have been asked for under one config."""

    outlasts_day = True

    def __init__(self, tx: Transaction) -> None:
        super().__init__(tx)
        self._today = tx.today
        self._kept: dict[date, _KeptSheet] = {}

    def sheet(self, tx: Transaction, day: date, appointments: Appointments, absences: Absences) -> DaySheet:
        if self._today != tx.today:
            self._today = tx.today
            self._kept = {kept_day: kept for kept_day, kept in self._kept.items() if kept_day >= tx.today}
        kept = self._kept.get(day) or self._kept.setdefault(day, _KeptSheet())
        if kept.away_as_of != (absences, absences.edits):
            kept.away_as_of, away = (absences, absences.edits), _away_around(tx, day, absences)
            if away != kept.away:
                kept.away, kept.versions = away, ()
        # A visit that spans midnight takes slots from two dates.
        around = [appointments.booked_day(tx, near) for near in (day - _DAY, day, day + _DAY)]
        versions = around[0].version, around[1].version, around[2].version
        if versions != kept.versions or not kept.built_at <= tx.now < kept.valid_until:
            _rebuild(tx, day, kept, around)
            kept.versions = versions
        return kept.sheet


def _away_around(tx: Transaction, day: date, absences: Absences) -> _Away:
    start, end = tx.calendar.instant(day - _DAY), tx.calendar.instant(day + 2 * _DAY)
    return {
        name: away
        for name, theirs in absences.by_physician.items()
        if theirs and (away := absences.overlapping(name, start, end))
    }


def _rebuild(tx: Transaction, day: date, kept: _KeptSheet, around: Sequence[BookedDay]) -> None:
    empty, now = tx.calendar.empty_sheet(day), tx.now
    before, booked, after = around
    midnight, next_midnight = tx.calendar.date_span(day)
    columns, booked_slots, visits = [], 0, 0
    valid_until = midnight if now < midnight else math.inf
    last_start = next_midnight - tx.calendar.slot_seconds
    for blank in empty.columns:
        name = blank.physician_id
        busy, away = booked.busy.get(name, []), kept.away.get(name)
        if before.busy_until > midnight or blank.starts[-1] > last_start:
            busy = [*before.busy.get(name, ()), *busy, *after.busy.get(name, ())]
        filled = kept.columns.get(name)
        if filled is None or filled.busy != busy or filled.away != away:
            filled = kept.columns[name] = _fill(tx, day, blank, busy, away)
        column = filled.column
        if now >= midnight or column.releases:
            valid_until = min(valid_until, column.unchanged_until(now))
            column = column.as_of(now)
        columns.append(column)
        booked_slots += filled.booked_slots
        visits += booked.visits.get(name, 0)
    kept.sheet = DaySheet(tuple(columns), empty.sizes, booked_slots, visits)
    kept.built_at, kept.valid_until = now, valid_until


def _fill(tx: Transaction, day: date, blank: Column, busy: list[Span], away: list[AbsenceRow] | None) -> _Filled:
    if not busy and not away:
        return _Filled(busy, away, blank, 0)
    step = tx.calendar.slot_seconds
    present, taken = blank.present, 0
    if away:
        for lost_from, lost_until in lost_time(tx, blank.physician_id, day, away):
            present &= ~blank.touched_by(lost_from, lost_until, step)
    for start, end in busy:
        taken |= blank.touched_by(start, end, step)
    column = blank._replace(present=present, free=present & ~taken, booked=taken)
    return _Filled(busy, away, column, (taken & present & blank.own).bit_count())
