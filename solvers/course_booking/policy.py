"""What a course costs under a solved table.

    cost = waiting(first day) + Σ over its days of slots × slot_price(open days ahead, load + margin) + overtime

A long course pays the price of many days, and has a margin, as if each were fuller than it is. So it is the
first to be put off when the book is tight, and a short or urgent one takes the room that is kept free.
"""

import math
from collections.abc import Callable, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.clinic.courses import OpenDaysAhead
from solvers.clinic.day_sheet import DaySheet

Floats = NDArray[np.float64]

FULL = 200
"""A full day's load. Loads are counted in half per cents of regular capacity."""
LOADS = FULL * 5 // 4 + 1


class PriceTable(NamedTuple):
    slot_price: Floats
    """(open days ahead, LOADS), from 0 for today. The last row serves all later days."""
    size_margin: Floats
    """The slots of a mean course, and the share of a day's capacity that each factor of e above them adds."""
    late_price: Floats
    """By priority, for each day late."""
    wait_price: Floats
    """By priority, for each day of any wait."""
    idle_price: Floats
    """One number, for each slot of the course and day of its wait: unused room today is lost for good."""
    overtime_price: Floats
    """One number, for each slot after hours."""

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Floats]) -> "PriceTable":
        return cls(*(arrays[name] for name in cls._fields))


def margin_of(table: PriceTable, course_slots: int) -> int:
    """What is added to each day's load for this course. The simulator compiles this function and the next."""
    size = math.log(course_slots / table.size_margin[0])
    return round(FULL * float(table.size_margin[1]) * max(size, 0.0))


def load_level(booked_slots: int, slots: int, capacity: int, margin: int) -> int:
    """The column of `slot_price`: the day's load halfway through booking the visit, plus the margin."""
    load = (2 * booked_slots + slots) * FULL // (2 * max(capacity, 1))
    return min(max(load + margin, 0), LOADS - 1)


class Patient(NamedTuple):
    priority: int
    """An index into the problem's priorities."""
    slots: int
    visits: int
    today: date
    due: date


class CoursePolicy:
    """Reads a solved table."""

    name = "level_load"

    def __init__(self, table: PriceTable) -> None:
        self.table = table
        self.slot_price: list[list[float]] = table.slot_price.tolist()
        """Plain floats, which are quicker to read one at a time."""


class CoursePrices:
    """One patient's `solvers.clinic.courses.Prices`."""

    least_day = 0.0

    def __init__(self, policy: CoursePolicy, patient: Patient, sheet: Callable[[date], DaySheet]) -> None:
        table = policy.table
        self._slot_price, self._patient = policy.slot_price, patient
        self._margin = margin_of(table, patient.slots * patient.visits)
        self._late = float(table.late_price[patient.priority])
        self._wait = float(table.wait_price[patient.priority] + table.idle_price[0] * patient.slots * patient.visits)
        self._ahead = OpenDaysAhead(patient.today, sheet, len(self._slot_price) - 1)
        self._overtime = float(table.overtime_price[0])

    def start(self, day: date) -> float:
        patient = self._patient
        return self._late * max(0, (day - patient.due).days) + self._wait * (day - patient.today).days

    def day(self, day: date, sheet: DaySheet) -> float:
        slots = self._patient.slots
        level = load_level(sheet.booked_slots, slots, sheet.regular_slots, self._margin)
        return slots * self._slot_price[self._ahead.of(day)][level]

    def overtime(self, slots: int) -> float:
        return slots * self._overtime
