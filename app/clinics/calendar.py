"""Turns weekly hours into instants on real dates.

Hours are wall-clock times in the clinic's zone, and instants are seconds since the epoch. Slots are laid out in
elapsed time from the start of each range, so a range that spans a clock change has more or fewer of them.
"""

from bisect import bisect_left
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import pairwise
from zoneinfo import ZoneInfo

from app.clinics.config import ClinicConfig
from app.clinics.staff import Physician
from solvers.clinic.day_sheet import Column, DaySheet, span

_MINUTES_A_DAY = 24 * 60

Span = tuple[int, int]


class Calendar:
    def __init__(self, config: ClinicConfig) -> None:
        self.zone = ZoneInfo(config.timezone)
        self.slot_seconds = config.slot_minutes * 60
        self._config = config
        self._closed = frozenset(config.closed_dates)
        self.empty_sheet = lru_cache(maxsize=800)(self._empty_sheet)
        """The day with nothing booked: a column for each physician with bookable hours, in config order."""

    def local(self, instant: float) -> datetime:
        return datetime.fromtimestamp(instant, self.zone)

    def date_of(self, instant: float) -> date:
        return self.local(instant).date()

    def instant(self, day: date, minute: int = 0) -> int:
        """When the clinic's clock first shows that minute, or passes it if a clock change skips it."""
        wall = datetime.combine(day, time()) + timedelta(minutes=minute)
        early, late = (int(wall.replace(tzinfo=self.zone, fold=fold).timestamp()) for fold in (1, 0))
        if early >= late:
            return late
        minutes = range(early, late + 1, 60)
        return minutes[bisect_left(minutes, wall, key=lambda at: self.local(at).replace(tzinfo=None))]

    def is_closed(self, day: date) -> bool:
        """Whether the date is in `closed_dates`."""
        return day in self._closed

    def shifts(self, physician: Physician, day: date) -> tuple[Span, ...]:
        """The physician's hours on duty."""
        return self._spans(physician.hours.on(day.weekday()), day)

    def bookable_spans(self, physician: Physician, day: date) -> tuple[Span, ...]:
        """The physician's bookable hours, without overtime."""
        return self._spans(physician.bookable.on(day.weekday()), day)

    def with_overtime(self, physician: Physician, day: date, end: float) -> float:
        """The latest that a day which ends at `end` may run to."""
        return min(end + physician.overtime_minutes * 60, self.instant(day, _MINUTES_A_DAY))

    def _spans(self, ranges: tuple[Span, ...], day: date) -> tuple[Span, ...]:
        if day in self._closed:
            return ()
        spans = ((self.instant(day, start), self.instant(day, end)) for start, end in ranges)
        return tuple((start, end) for start, end in spans if start < end)

    def _empty_sheet(self, day: date) -> DaySheet:
        columns = (self._column(physician, day) for physician in self._config.physicians)
        return DaySheet(
            columns=tuple(column for column in columns if column.starts),
            sizes=tuple(sorted({visit_type.slots for visit_type in self._config.visit_types})),
            spare_seniors=any(visit_type.needs_senior for visit_type in self._config.visit_types),
        )

    def _column(self, physician: Physician, day: date) -> Column:
        step = self.slot_seconds
        spans = self.bookable_spans(physician, day)
        starts = [at for start, end in spans for at in range(start, end - step + 1, step)]
        regular = len(starts)
        if spans:
            start, end = spans[-1]
            limit = int(self.with_overtime(physician, day, end))
            starts += range(start + (end - start) // step * step, limit - step + 1, step)
        joined = sum(1 << index for index, (one, other) in enumerate(pairwise(starts)) if other == one + step)
        every = span(0, len(starts))
        return Column(physician.id, physician.senior, tuple(starts), regular, joined, every, every)
