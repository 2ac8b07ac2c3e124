"""What a course costs under a solved table.

    cost = waiting(first day) + Σ over its days of slots × slot_price(open days ahead, that day's load) + overtime

A long course pays the price of many days, so it is the first to be put off when the book is tight, and a short or
urgent one takes the room that is kept free.
"""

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


def load_level(booked_slots: int, slots: int, capacity: int) -> int:
    """The day's load halfway through booking the visit. The simulator compiles this same function."""
    return min((2 * booked_slots + slots) * FULL // (2 * max(capacity, 1)), LOADS - 1)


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
        self._late = float(table.late_price[patient.priority])
        self._wait = float(table.wait_price[patient.priority] + table.idle_price[0] * patient.slots * patient.visits)
        self._ahead = OpenDaysAhead(patient.today, sheet, len(self._slot_price) - 1)
        self._overtime = float(table.overtime_price[0])

    def start(self, day: date) -> float:
        patient = self._patient
        return self._late * max(0, (day - patient.due).days) + self._wait * (day - patient.today).days

    def day(self, day: date, sheet: DaySheet) -> float:
        slots = self._patient.slots
        level = load_level(sheet.booked_slots, slots, sheet.regular_slots)
        return slots * self._slot_price[self._ahead.of(day)][level]

    def overtime(self, slots: int) -> float:
        return slots * self._overtime
