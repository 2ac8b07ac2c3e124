"""Who is on duty together, hour by hour, and which weeks stand for the rota as a whole."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from app.clinics.calendar import Calendar, dates
from app.clinics.config import ClinicConfig
from app.decisions.layouts import Layouts

WEEK = timedelta(7)

_TYPICAL_WEEKS = 4
_WEEKS_SEARCHED = 60

Staff = tuple[tuple[str, frozenset[str]], ...]
"""Each physician on duty, in config order, with the visit types that their shift is for."""


class Stretch(NamedTuple):
    """A time within one clock hour in which the same staff are on duty."""

    start: int
    end: int
    hour: int
    staff: Staff

    @property
    def hours(self) -> float:
        return (self.end - self.start) / 3600

    @property
    def visit_types(self) -> frozenset[str]:
        return frozenset().union(*(visit_types for _, visit_types in self.staff))


class Staffing:
    def __init__(self, config: ClinicConfig) -> None:
        self._config = config
        layouts = Layouts(config)
        self._first_monday = layouts.evaluation_start()
        self.dated = layouts.dated
        """Whether one week's rota can differ from the next by more than holidays."""
        self.calendar = Calendar(config.model_copy(update={"closed_dates": ()}))
        """Without `closed_dates`, so that a holiday changes neither the tables nor a simulation."""

    def stretches(self, day: date) -> list[Stretch]:
        """Those of one date in which anybody is on duty, in order."""
        duties = [(name, duty) for name in self._config.physician_by_id for duty in self.calendar.duties_on(name, day)]
        hour_starts = [self.calendar.instant(day, 60 * hour) for hour in range(24)]
        found = []
        for start, end in pairwise(sorted({moment for _, duty in duties for moment in duty[:2]})):
            if staff := tuple((name, duty.visit_types) for name, duty in duties if duty.start <= start < duty.end):
                cuts = [start, *sorted({moment for moment in hour_starts if start < moment < end}), end]
                found += [Stretch(a, b, bisect_right(hour_starts, a) - 1, staff) for a, b in pairwise(cuts)]
        return found

    def open_weeks(self, monday: date) -> Iterator[date]:
        """The Mondays from that one on of the weeks in which anybody works, until a year passes with none."""
        closed_weeks = 0
        while closed_weeks < _WEEKS_SEARCHED:
            closed_weeks += 1
            if any(self.calendar.open_spans(day) for day in week_of(monday)):
                closed_weeks = 0
                yield monday
            monday += WEEK

    @cached_property
    def typical_mondays(self) -> list[date]:
        """The weeks that stand for the rota. They depend on the config alone, so its tables keep their ids."""
        monday = self._first_monday
        if not self.dated:
            return [monday]
        return [found for _, found in zip(range(_TYPICAL_WEEKS), self.open_weeks(monday), strict=False)] or [monday]

    @cached_property
    def typical_days(self) -> list[list[Stretch]]:
        """The stretches of each open date in those weeks."""
        days = (self.stretches(day) for monday in self.typical_mondays for day in week_of(monday))
        return [stretches for stretches in days if stretches]


def week_of(monday: date) -> Iterator[date]:
    return dates(monday, monday + timedelta(6))
