"""The layouts of bookable slots that a rota gives, without their dates, for the booking policies to be solved on."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from app.clinics.calendar import Calendar, dates
from app.clinics.config import ClinicConfig
from app.clinics.hours import MINUTES_A_DAY
from solvers.clinic.day_sheet import Column

A_MONDAY = date(2027, 1, 4)
"""Any would do. It is fixed so that a seed gives the same result whenever it is run."""

_CYCLE_DAYS = 28
_MOST_CYCLES = 3


class WallClock:
    def __init__(self, timezone: str) -> None:
        self._zone = ZoneInfo(timezone)
        self.minutes = lru_cache(maxsize=1024)(self._minutes)
        """From a column's `starts` to the minutes after midnight that the clinic's clock then shows."""

    def _minutes(self, starts: tuple[int, ...]) -> tuple[int, ...]:
        offset = self._offset(starts[0])
        if offset == self._offset(starts[-1]):
            return tuple((start + offset) // 60 % MINUTES_A_DAY for start in starts)
        return tuple((start + self._offset(start)) // 60 % MINUTES_A_DAY for start in starts)

    def _offset(self, instant: int) -> int:
        offset = datetime.fromtimestamp(instant, self._zone).utcoffset() or timedelta()
        return int(offset.total_seconds())


class Hours(NamedTuple):
    """One physician's own slots of a date. The masks are as in `Column`."""

    physician_id: str
    minutes: tuple[int, ...]
    """When each slot starts, after midnight."""
    regular: int
    joined: int
    usable: tuple[tuple[str, int], ...]
    releases: tuple[tuple[int, int], ...]
    """Slots that open late, as (how many days ahead, their mask)."""
    scarcity: float

    def visit_types_at(self, position: int) -> tuple[str, ...]:
        return tuple(name for name, mask in self.usable if mask >> position & 1)

    def release_days_at(self, position: int) -> int | None:
        return next((days for days, mask in self.releases if mask >> position & 1), None)


Layout = tuple[Hours, ...]
"""A date's physicians. A date with no regular slot has none."""
Week = tuple[Layout, ...]
"""Monday to Sunday."""


def monday_of(day: date) -> date:
    return day - timedelta(day.weekday())


class Layouts:
    def __init__(self, config: ClinicConfig) -> None:
        self._config = config
        self.calendar, self._clock = Calendar(config), WallClock(config.timezone)
        self.dated = bool(config.closures) or any(physician.shifts for physician in config.physicians)
        """Whether one week's rota can differ from the next by more than `closed_dates`."""
        self.on = lru_cache(maxsize=800)(self._read)
        """A date's layout."""
        self.coming = lru_cache(maxsize=16)(self._coming)
        """The weeks of ordinary days that the tables of the week from a Monday should suit."""
        self._ordinary: Layouts | None = None

    def typical_week(self, monday: date) -> Week:
        """Each weekday's commonest layout in the coming weeks. One that is mostly closed counts only if all are."""
        by_weekday = list(zip(*self.coming(monday), strict=True))
        week = tuple(map(_commonest, by_weekday))
        if any(week):
            return week
        return tuple(_commonest([layout for layout in layouts if layout] or [()]) for layouts in by_weekday)

    def this_monday(self, now: float) -> date:
        return monday_of(self.calendar.date_of(now))

    def evaluation_start(self) -> date:
        """The Monday from which to simulate the rota: once its newest standing shift has begun."""
        shifts = [shift for physician in self._config.physicians for shift in physician.shifts]
        if standing := [shift.first for shift in shifts if shift.repeat and not shift.until]:
            return monday_of(max(standing) + timedelta(6))
        return monday_of(min((dated.first for dated in (*shifts, *self._config.closures)), default=A_MONDAY))

    def _coming(self, monday: date) -> list[Week]:
        """Whole cycles of four weeks, so that a rota which repeats gives the same answer every week.

        Closed dates and clock changes are left out. If nobody works in those weeks, the first later ones are taken.
        """
        if self._ordinary is None:
            self._ordinary = Layouts(self._config.model_copy(update={"timezone": "UTC", "closed_dates": ()}))
        layout_on, horizon = self._ordinary.on, self._config.booking_horizon_days
        if not self.dated:
            return [tuple(map(layout_on, dates(A_MONDAY, A_MONDAY + timedelta(6))))]
        first_open = next(filter(layout_on, dates(monday, monday + timedelta(horizon + 6))), monday)
        cycles = min(-(-horizon // _CYCLE_DAYS), _MOST_CYCLES)  # Rounds up.
        mondays = (monday_of(first_open) + timedelta(days) for days in range(0, cycles * _CYCLE_DAYS, 7))
        return [tuple(map(layout_on, dates(start, start + timedelta(6)))) for start in mondays]

    def _read(self, day: date) -> Layout:
        sheet = self.calendar.empty_sheet(day)
        if not sheet.regular_slots:
            return ()
        return tuple(self._hours(column, day) for column in sheet.columns)

    def _hours(self, column: Column, day: date) -> Hours:
        own = column.own
        return Hours(
            physician_id=column.physician_id,
            minutes=self._clock.minutes(column.starts)[: own.bit_length()],
            regular=column.in_hours,
            joined=column.joined & (own >> 1),
            usable=tuple(sorted((name, mask & own) for name, mask in column.usable.items())),
            releases=tuple(((day - self.calendar.date_of(at)).days, mask & own) for at, mask in column.releases),
            scarcity=column.scarcity,
        )


def regular_slots(layout: Layout) -> int:
    return sum(hours.regular.bit_count() for hours in layout)


def _commonest(layouts: Sequence[Layout]) -> Layout:
    """A tie is settled by the layouts themselves and not by their order, which changes from week to week."""
    counts = Counter(layouts)
    return max(counts, key=lambda layout: (counts[layout], regular_slots(layout), layout))
