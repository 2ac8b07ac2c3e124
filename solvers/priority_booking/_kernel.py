"""`Policy.rank` and `DaySheet.best_place` compiled, for books in which nothing is cancelled.

Without cancellations each stretch fills from its front, so a count of used slots describes it. A test holds
every booking made here to the one that the service's own code makes.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from solvers.priority_booking._open_days import Floats, Ints
from solvers.priority_booking._prices import curve_rise

_curve_rise: Any = njit(inline="always")(curve_rise)
_UNKNOWN, _NO_ROOM = -2, -1


class Clinic(NamedTuple):
    """L distinct layouts of a day, each of up to S stretches, and J visit types."""

    layout_of_day: Ints
    stretches: Ints
    """(L, S, 5) start minute, regular slots, overtime slots, rank by scarcity, and days ahead that it opens."""
    takes: Ints
    """(L, S, J) 1 if the stretch takes the visit type. Those that pad the shorter layouts take none."""
    slots: Ints
    """(J,)"""
    slot_minutes: int
    opens_late: bool
    """Whether any stretch opens within the horizon."""
    unusable: Ints
    """The slots that a gap of each length wastes."""


class Rule(NamedTuple):
    targets: Ints
    late_costs: Floats
    """(I, horizon + 1)"""
    priced: bool
    """False for a baseline, which follows `patience`."""
    first_day: int
    """Until then, `first_available` books."""
    patience: Ints
    never_late: bool
    visit: Floats
    curve: Floats
    reserve: Floats
    overtime: Floats


@njit(inline="always")  # type: ignore[untyped-decorator]
def _best_place(clinic: Clinic, layout: int, lead: int, used: Ints, visit: int) -> tuple[int, int]:
    """The stretch, and how many slots past regular hours the visit would end."""
    slots = clinic.slots[visit]
    best, best_overtime, least = _NO_ROOM, 0, 1 << 62
    for stretch in range(len(used)):
        start, regular = clinic.stretches[layout, stretch, 0], clinic.stretches[layout, stretch, 1]
        allowed, scarcity = clinic.stretches[layout, stretch, 2], clinic.stretches[layout, stretch, 3]
        left = regular - used[stretch]
        overtime = max(0, slots - left)
        if (
            overtime <= allowed
            and clinic.takes[layout, stretch, visit]
            and lead <= clinic.stretches[layout, stretch, 4]
        ):
            waste = clinic.unusable[max(0, left - slots)] - clinic.unusable[max(0, left)]
            # One number that sorts as (overtime, scarcity, waste, start) would. Waste can be negative, so it is lifted.
            key = (overtime << 50) + (scarcity << 40) + ((waste + (1 << 16)) << 20) + start
            key += used[stretch] * clinic.slot_minutes
            if key < least:
                best, best_overtime, least = stretch, overtime, key
    return best, best_overtime


@njit(cache=True)  # type: ignore[untyped-decorator]
def book(clinic: Clinic, rule: Rule, capacity: Ints, requests: Ints, booked: Ints, overtime: Ints) -> None:
    """Book `requests`, (R, 3) of day, priority and visit type in order of arrival. Day 0 is a Monday.

    `capacity` is each day's regular slots. Fills `booked`, (R,), with each request's day, leaving −1 for one
    that still waits at the end, and `overtime` with the slots booked after hours on each day.
    """
    horizon = rule.late_costs.shape[1] - 1
    priorities, types = len(rule.targets), len(clinic.slots)
    used = np.zeros((len(capacity), clinic.stretches.shape[1]), np.int64)
    load = np.zeros(len(capacity), np.int64)
    places = np.zeros((len(capacity), types), np.int64)
    past_hours = np.zeros((len(capacity), types), np.int64)
    # The waitlist is one chain for each priority and visit type, since the oldest of a kind goes first.
    nobody = len(requests)
    head, tail = np.zeros((priorities, types), np.int64), np.zeros((priorities, types), np.int64)
    behind = np.zeros(nobody, np.int64)
    full_on = np.zeros(types, np.int64)
    for visit in range(types):
        full_on[visit] = -1
        for day in range(len(capacity)):
            places[day, visit] = _UNKNOWN
        for priority in range(priorities):
            head[priority, visit] = nobody

    arrived = 0
    for today in range(len(capacity) - horizon):
        if clinic.opens_late:
            for day in range(today + 1, today + horizon + 1):
                for visit in range(types):
                    places[day, visit] = _UNKNOWN
        round_priority = 0
        while True:
            request = nobody
            while round_priority < priorities and request == nobody:
                for visit in range(types):
                    if full_on[visit] != today:
                        request = min(request, head[round_priority, visit])
                round_priority += request == nobody
            waitlisted = request != nobody
            if not waitlisted:
                if arrived == nobody or requests[arrived, 0] > today:
                    break
                request = arrived
                arrived += 1
            priority, visit = requests[request, 1], requests[request, 2]
            slots = clinic.slots[visit]
            days_left = max(0, rule.targets[priority] - (today - requests[request, 0]))

            priced = rule.priced and today >= rule.first_day
            patience = rule.patience[priority] if today >= rule.first_day else horizon
            best, least, row = -1, np.inf, -1
            for lead in range(1, horizon + 1 if full_on[visit] != today else 0):
                day = today + lead
                if capacity[day] == 0:
                    continue
                row += 1
                late = max(0, lead - days_left)
                if priced:
                    if rule.never_late and late and 0 <= best <= today + days_left:
                        break
                    reserve = rule.reserve[day % 7, row]
                    cost = _curve_rise(rule.curve[row], reserve, load[day], slots, capacity[day])
                    cost += rule.visit[day % 7, row, visit]
                    cost += rule.late_costs[priority, late]
                else:
                    cost = float(lead)
                    if least < cost:
                        break
                if cost >= least:
                    continue
                if places[day, visit] == _UNKNOWN:
                    layout = clinic.layout_of_day[day]
                    places[day, visit], past_hours[day, visit] = _best_place(clinic, layout, lead, used[day], visit)
                if priced:
                    cost += rule.overtime[row] * min(past_hours[day, visit], slots)
                elif past_hours[day, visit] or late > patience:
                    cost += horizon
                if cost < least and places[day, visit] != _NO_ROOM:
                    best, least = day, cost

            if best >= 0:
                booked[request] = best
                used[best, places[best, visit]] += slots
                load[best] += slots
                overtime[best] += min(past_hours[best, visit], slots)
                for other in range(types):
                    places[best, other] = _UNKNOWN
                if waitlisted:
                    head[priority, visit] = behind[request]
                continue
            full_on[visit] = today
            if not waitlisted:
                if head[priority, visit] == nobody:
                    head[priority, visit] = request
                else:
                    behind[tail[priority, visit]] = request
                tail[priority, visit], behind[request] = request, nobody
