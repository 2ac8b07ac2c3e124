"""Measures a set of bookings. A day is charged the expected cost of its visits, so durations add no noise."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.priority_booking._open_days import Floats, Ints, late_cost
from solvers.priority_booking.demand import Demand
from solvers.priority_booking.problem import Problem


@dataclass(frozen=True)
class Run:
    """Means for each open day; then, by priority, figures that are NaN where nobody asked."""

    cost: float
    late_cost: float
    overtime_slots: float
    booked_overtime_slots: float
    idle_slots: float
    fill_rate: float
    """Booked slots over regular slots."""
    still_waiting: int
    days_overdue: float
    """The mean over all requests, of which those on time count 0."""
    days_overdue_by_priority: tuple[float, ...]
    on_time: tuple[float, ...]
    mean_wait_days: tuple[float, ...]
    p90_wait_days: tuple[float, ...]


class Bookings(NamedTuple):
    day: Ints
    """(R,) the day given to each request; −1 for one that still waits."""
    overtime: Ints
    """The slots booked after hours on each day, to the end of the last horizon."""


class Ledger:
    """What `bookings` put on each open day, and made each patient wait, after the warm-up."""

    def __init__(self, problem: Problem, demand: Demand, bookings: Bookings, warm_up_days: int) -> None:
        types = len(problem.visit_types)
        capacity = demand.capacity(problem, demand.days + 1)
        days = np.flatnonzero(capacity)
        days = days[days > warm_up_days]
        asked_on, priority, visit = demand.requests.T
        placed = bookings.day >= 0
        cells = np.bincount((bookings.day * types + visit)[placed], minlength=len(capacity) * types)
        self.mixes: Ints = cells[: len(capacity) * types].reshape(-1, types)[days]
        self.capacity: Ints = capacity[days]
        self.booked_overtime: Ints = bookings.overtime[days]

        first = int(np.searchsorted(asked_on, warm_up_days))
        # Whoever still waits is charged as if booked just past the last horizon.
        self.waits: Ints = (np.where(placed, bookings.day, demand.days + problem.horizon_days) - asked_on)[first:]
        self.asked: Ints = np.bincount(visit[first:], minlength=types)
        self.priority: Ints = priority[first:]
        self.days_late: Ints = self.waits - np.array([p.target_days for p in problem.priorities])[self.priority]
        self.delay_costs: Floats = np.array([p.delay_cost_per_day for p in problem.priorities])[self.priority]
        late = self.days_late > 0
        self.late_cost = float(late_cost(self.delay_costs[late], self.days_late[late], problem.discount).sum())


def _mean(values: Ints) -> float:
    if not values.size:
        return math.nan
    return float(values.mean())


def measure(problem: Problem, demand: Demand, bookings: Bookings, warm_up_days: int = 0) -> Run:
    from solvers.priority_booking._day_cost import DayCost

    ledger, day_cost = Ledger(problem, demand, bookings, warm_up_days), DayCost(problem)
    overtime = ledger.booked_overtime.astype(np.float64)
    for capacity in np.unique(ledger.capacity).tolist():
        like = ledger.capacity == capacity
        overtime[like] = np.maximum(overtime[like], day_cost.overrun(ledger.mixes[like], capacity))
    work = ledger.mixes @ day_cost.means
    days = max(len(work), 1)
    groups = [ledger.priority == priority for priority in range(len(problem.priorities))]
    waits = [ledger.waits[group] for group in groups]
    overdue = np.maximum(ledger.days_late, 0)
    slots = np.array([visit.slots for visit in problem.visit_types])
    return Run(
        cost=(float(day_cost.cost(work, ledger.capacity, overtime).sum()) + ledger.late_cost) / days,
        late_cost=ledger.late_cost / days,
        overtime_slots=float(overtime.sum()) / days,
        booked_overtime_slots=float(ledger.booked_overtime.sum()) / days,
        idle_slots=float((ledger.capacity + overtime - work).sum()) / days,
        fill_rate=float((ledger.mixes @ slots).sum()) / max(int(ledger.capacity.sum()), 1),
        still_waiting=int((bookings.day < 0).sum()),
        days_overdue=_mean(overdue),
        days_overdue_by_priority=tuple(_mean(overdue[group]) for group in groups),
        on_time=tuple(_mean(overdue[group] == 0) for group in groups),
        mean_wait_days=tuple(map(_mean, waits)),
        p90_wait_days=tuple(float(np.quantile(days, 0.9)) if days.size else math.nan for days in waits),
    )
