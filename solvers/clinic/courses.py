"""Where a course of visits goes: which days, which physician or machine, and what time of day.

A course has one physician. Its visits fall on consecutive open days, or on one weekday of consecutive open weeks. A
day is open if the rota offers the visit type on it, whether or not anyone has room. `Prices` says what each choice of
days costs, so one search serves every day policy.
"""

import math
from bisect import insort
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Literal, NamedTuple, Protocol

from solvers.clinic.day_sheet import Column, DaySheet, Place
from solvers.clinic.steady_times import SteadyTimes, steadiest

Every = Literal["open_day", "week"]

Clock = Callable[[tuple[int, ...]], tuple[int, ...]]
"""From a column's `starts` to the minutes after midnight that the clinic's clock then shows."""

_DAYS_APART = {"open_day": 1, "week": 7}
_LAST_RESORT = 10_000.0
"""More days than any horizon has."""


class Bookable(NamedTuple):
    """The dates that a course may use. Their sheets are read only as far as needed."""

    first: date
    last: date
    sheet: Callable[[date], DaySheet]


class Wanted(NamedTuple):
    """The course that a patient asks for."""

    visit_type: str
    slots: int
    """The length of each visit."""
    visits: int
    every: Every = "open_day"
    latest_start: date = date.max
    preferred_minute: int | None = None
    """Settles a tie between equally steady times of day."""
    preferred_physician_id: str | None = None
    """Takes the course if they have room on the days that are chosen."""


class Prices(Protocol):
    """What one patient's course costs: its start, plus each of its days, plus its overtime."""

    @property
    def least_day(self) -> float:
        """No day costs less than this, which lets the search stop early."""

    def start(self, day: date) -> float:
        """The cost of waiting until that day to begin. It rises as the day gets later."""

    def day(self, day: date, sheet: DaySheet) -> float:
        """The cost of one visit on that day."""

    def overtime(self, slots: int) -> float:
        """The cost of that many slots after hours, over the whole course."""


class EarliestFirst(NamedTuple):
    """The `Prices` of a plain rule: the earliest start within hours, but overtime sooner than a start that is late."""

    last_wanted: date = date.max
    least_day: float = 0.0

    def start(self, day: date) -> float:
        return day.toordinal() + _LAST_RESORT * (day > self.last_wanted)

    def day(self, day: date, sheet: DaySheet) -> float:
        return 0.0

    def overtime(self, slots: int) -> float:
        return _LAST_RESORT * (slots > 0)


@dataclass(frozen=True)
class Course:
    """Days that have room for a course. The physician and the times are worked out when they are first read."""

    wanted: Wanted
    days: tuple[date, ...]
    sheets: tuple[DaySheet, ...]
    cost: float
    overtime: int
    """Slots after hours, over all its visits."""
    physician_ids: tuple[str, ...]
    """Those who can take it with that much overtime."""
    clock: Clock

    @property
    def physician_id(self) -> str:
        return self._placed[0]

    @property
    def places(self) -> tuple[Place, ...]:
        """One for each of `sheets`."""
        return self._placed[1]

    @property
    def starts(self) -> tuple[int, ...]:
        """When each visit starts, in seconds since the epoch."""
        visits = zip(self.sheets, self.places, strict=True)
        return tuple(sheet.columns[place.column].starts[place.slot] for sheet, place in visits)

    @cached_property
    def _placed(self) -> tuple[str, tuple[Place, ...]]:
        """The least scarce skills first, then the steadiest times, the fewest slots wasted, and whoever is fullest."""
        candidates = self.physician_ids
        if self.wanted.preferred_physician_id in candidates:
            candidates = (self.wanted.preferred_physician_id,)
        options = []
        for order, physician_id in enumerate(candidates):
            columns = [sheet.columns[sheet.column_of[physician_id]] for sheet in self.sheets]
            times = self._times(columns)
            scarcity = sum(column.scarcity for column in columns)
            free_slots = sum(column.free.bit_count() for column in columns)
            rank = scarcity, times.drift, times.from_preferred, times.waste, free_slots, order
            options.append((rank, times, columns))
        _, times, columns = min(options)
        physician_id = columns[0].physician_id
        places = (
            Place(sheet.column_of[physician_id], position, column.overtime_of(position, self.wanted.slots))
            for sheet, column, position in zip(self.sheets, columns, times.positions, strict=True)
        )
        return physician_id, tuple(places)

    def _times(self, columns: Sequence[Column]) -> SteadyTimes:
        wanted = self.wanted
        openings = [column.course_openings(wanted.visit_type, wanted.slots)[1] for column in columns]
        minutes = [self.clock(column.starts) for column in columns]
        return steadiest(columns, openings, minutes, wanted.slots, self.sheets[0].sizes, wanted.preferred_minute)


def rank_courses(wanted: Wanted, dates: Bookable, prices: Prices, clock: Clock, limit: int = 1) -> list[Course]:
    """The cheapest `limit` courses with different first days, the earlier of two that tie. None if none fits."""
    ranked: list[Course] = []
    to_beat = math.inf
    # A weekly course stays on one weekday, so each weekday is searched by itself.
    for offset in range(_DAYS_APART[wanted.every]):
        candidates = open_days(dates._replace(first=dates.first + timedelta(offset)), wanted.visit_type, wanted.every)
        days: deque[date] = deque(maxlen=wanted.visits)
        sheets: deque[DaySheet] = deque(maxlen=wanted.visits)
        day_prices: deque[float] = deque(maxlen=wanted.visits)
        for day, sheet in candidates:
            days.append(day)
            sheets.append(sheet)
            day_prices.append(prices.day(day, sheet))
            if len(days) < wanted.visits:
                continue
            waiting = prices.start(days[0])
            if days[0] > wanted.latest_start or waiting + wanted.visits * prices.least_day > to_beat:
                break
            cost = waiting + sum(day_prices)
            if cost > to_beat or not (room := _room_throughout(wanted, sheets)):
                continue
            overtime = min(room.values())
            able = tuple(physician_id for physician_id, slots in room.items() if slots == overtime)
            cost += prices.overtime(overtime)
            course = Course(wanted, tuple(days), tuple(sheets), cost, overtime, able, clock)
            insort(ranked, course, key=lambda entry: (entry.cost, entry.days[0]))
            del ranked[limit:]
            if len(ranked) == limit:
                to_beat = ranked[-1].cost
    return ranked


def open_days(dates: Bookable, visit_type: str, every: Every) -> Iterator[tuple[date, DaySheet]]:
    """The dates, with their sheets, that a course has if it starts on the first and runs for as long as it can."""
    for ordinal in range(dates.first.toordinal(), dates.last.toordinal() + 1, _DAYS_APART[every]):
        day = date.fromordinal(ordinal)
        sheet = dates.sheet(day)
        if visit_type in sheet.visit_types:
            yield day, sheet


def _room_throughout(wanted: Wanted, sheets: Sequence[DaySheet]) -> dict[str, int]:
    """The physicians who have room on every one of these days, with the overtime that each would need in all."""
    total = dict.fromkeys(sheets[0].room_for(wanted.visit_type, wanted.slots), 0)
    for sheet in sheets:
        if not total:
            break
        room = sheet.room_for(wanted.visit_type, wanted.slots)
        total = {name: overtime + room[name] for name, overtime in total.items() if name in room}
    return total


class OpenDaysAhead:
    """Numbers the dates by open days from today, up to `most`: today is 0, and the next open day is 1."""

    def __init__(self, today: date, sheet: Callable[[date], DaySheet], most: int) -> None:
        self._today, self._sheet, self._most = today, sheet, most
        self._by_lead = [0, min(1, most)]

    def of(self, day: date) -> int:
        lead, known = (day - self._today).days, self._by_lead
        while lead >= len(known):
            if known[-1] == self._most:
                return self._most
            day_before = self._today + timedelta(len(known) - 1)
            known.append(known[-1] + bool(self._sheet(day_before).regular_slots))
        return known[lead]
