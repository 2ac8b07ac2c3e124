"""`rank_courses` under `CoursePrices`, compiled for tuning. It adds up each physician's slots and has no times of day.

With visits of one slot the two book alike, and a test holds them to that.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from solvers.compiling import compiled
from solvers.course_booking.demand import Ints
from solvers.course_booking.policy import Floats, PriceTable, load_level, margin_of

_load_level: Any = njit(inline="always")(load_level)
_margin_of: Any = njit(inline="always")(margin_of)


class Clinic(NamedTuple):
    """P physicians, J visit types and K kinds of course. A leading 7 is the weekday, and day 0 is a Monday."""

    capacity: Ints
    """(7,) regular slots."""
    usable: Ints
    """(7, P) the regular slots that can be filled."""
    overtime: Ints
    """(7, P)"""
    takes: Ints
    """(7, P, J) 1 if the physician takes the visit type."""
    offered: Ints
    """(7, J) 1 if anyone does."""
    scarcity: Floats
    """(7, P)"""
    kinds: Ints
    """(K, 6) priority, visit type, visits, slots, days between visits, target days."""
    first_lead: int
    horizon: int


@njit(inline="always")  # type: ignore[untyped-decorator]
def _best_physician(clinic: Clinic, used: Ints, days: Ints, visit_type: int, slots: int) -> tuple[int, int]:
    """Who takes a course on those days, or -1, and the slots after hours that it needs."""
    best, least = -1, (0, 0.0, 0)
    for physician in range(used.shape[1]):
        overtime, scarcity, free, fits = 0, 0.0, 0, True
        for day in days:
            weekday = day % 7
            left = clinic.usable[weekday, physician] - used[day, physician]
            if not clinic.takes[weekday, physician, visit_type] or slots > left + clinic.overtime[weekday, physician]:
                fits = False
                break
            overtime += min(max(0, slots - left), slots)
            scarcity += clinic.scarcity[weekday, physician]
            free += left + clinic.overtime[weekday, physician]
        if fits and (best < 0 or (overtime, scarcity, free) < least):
            best, least = physician, (overtime, scarcity, free)
    return best, least[0]


@compiled
def book(clinic: Clinic, table: PriceTable, requests: Ints, starts: Ints, used: Ints) -> None:
    """Books `requests`, as `draw_requests` gives them.

    Fills `starts` with each one's first day, or -1 if it fits nowhere, and `used`, (days, P), with the slots booked.
    """
    load = used.sum(axis=1)
    open_before = np.zeros(len(used) + 1, np.int64)
    for day in range(len(used)):
        open_before[day + 1] = open_before[day] + (clinic.capacity[day % 7] > 0)
    days, best_days = np.zeros(clinic.horizon + 1, np.int64), np.zeros(clinic.horizon + 1, np.int64)
    paid = np.zeros(clinic.horizon + 2)  # The prices of the days before each, added up.

    for request in range(len(requests)):
        today, ready = requests[request, 0], requests[request, 2]
        kind = clinic.kinds[requests[request, 1]]
        priority, visit_type, visits, slots, step, target = kind[0], kind[1], kind[2], kind[3], kind[4], kind[5]
        wait_price = table.wait_price[priority] + table.idle_price[0] * slots * visits
        margin = _margin_of(table, slots * visits)
        earliest = today + max(ready, clinic.first_lead)
        chosen, least = -1, np.inf
        for offset in range(step):
            seen = 0
            for day in range(earliest + offset, today + clinic.horizon + 1, step):
                if not clinic.offered[day % 7, visit_type]:
                    continue
                ahead = 0
                if day > today:
                    ahead = min(1 + open_before[day] - open_before[today + 1], len(table.slot_price) - 1)
                level = _load_level(load[day], slots, clinic.capacity[day % 7], margin)
                days[seen], paid[seen + 1] = day, paid[seen] + slots * table.slot_price[ahead, level]
                seen += 1
                first = seen - visits
                if first < 0:
                    continue
                lead = days[first] - today
                waiting = table.late_price[priority] * max(0, lead - target) + wait_price * lead
                if waiting > least:
                    break
                cost = waiting + paid[seen] - paid[first]
                if cost >= least:
                    continue
                physician, overtime = _best_physician(clinic, used, days[first:seen], visit_type, slots)
                cost += overtime * table.overtime_price[0]
                if physician >= 0 and cost < least:
                    chosen, least = physician, cost
                    for visit in range(visits):
                        best_days[visit] = days[first + visit]
        starts[request] = -1
        if chosen >= 0:
            starts[request] = best_days[0]
            for visit in range(visits):
                used[best_days[visit], chosen] += slots
                load[best_days[visit]] += slots
