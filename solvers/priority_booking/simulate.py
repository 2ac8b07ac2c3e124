"""Books a stream of requests one at a time, into real places on a real calendar, and measures the result.

A request that fits nowhere waits, and each day begins by placing the waitlist, the most urgent and oldest
first. A day is charged the expected cost of its mix of visits, so durations add no noise.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers._placement import _unusable
from solvers.priority_booking._open_days import Floats, Ints, late_cost
from solvers.priority_booking.policy import Baseline, Policy, PricedPolicy
from solvers.priority_booking.problem import Problem


@dataclass(frozen=True)
class Demand:
    """Requests over `days` calendar days. Day 0 is a Monday."""

    requests: Ints
    """(R, 3) day, priority and visit type, in the order in which they are booked."""
    days: int
    closed_days: Collection[int] = ()

    @classmethod
    def poisson(
        cls, problem: Problem, days: int, rng: np.random.Generator, closed_days: Collection[int] = ()
    ) -> "Demand":
        """In random order within each day. Closed days are drawn and dropped, so that a change of staff or
        hours leaves the other days' requests as they were."""
        rates = np.array([priority.requests_per_day for priority in problem.priorities])
        counts = rng.poisson(rates, (days, *rates.shape))
        requests = np.repeat(np.argwhere(counts), counts[counts > 0], axis=0)
        requests = requests[np.argsort(requests[:, 0] + rng.random(len(requests)))]
        is_open = _capacity(problem, days, closed_days) > 0
        return cls(requests[is_open[requests[:, 0]]], days, closed_days)

    def by_priority(self) -> "Demand":
        """As the paper takes them: each day's requests together, by priority and then by visit type."""
        return Demand(self.requests[np.lexsort(self.requests.T[::-1])], self.days, self.closed_days)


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
    on_time: tuple[float, ...]
    mean_wait_days: tuple[float, ...]
    p90_wait_days: tuple[float, ...]


class Bookings(NamedTuple):
    day: Ints
    """(R,) the day given to each request; −1 for one that still waits."""
    overtime: Ints
    """The slots booked after hours on each day, to the end of the last horizon."""


def simulate(policy: Policy, demand: Demand, *, warm_up_days: int = 0, paper_warm_up: bool = False) -> Run:
    """The warm-up is not measured. With `paper_warm_up`, a solved policy leaves it to `first_available`."""
    if not 0 <= warm_up_days < demand.days:
        raise ValueError(f"warm_up_days must be from 0 to {demand.days - 1}, to leave a day to measure.")
    bookings = book_all(policy, demand, warm_up_days if paper_warm_up else 0)
    return measure(policy.problem, demand, bookings, warm_up_days)


def book_all(policy: Policy, demand: Demand, priced_from: int = 0) -> Bookings:
    from solvers.priority_booking import _kernel

    problem = policy.problem
    requests = np.ascontiguousarray(demand.requests, dtype=np.int64).reshape(-1, 3)
    ends = (demand.days, len(problem.priorities), len(problem.visit_types))
    if ((requests < 0) | (requests >= ends)).any() or (np.diff(requests[:, 0]) < 0).any():
        raise ValueError("Requests must be in order of day, with the problem's priorities and visit types.")
    stretches = np.zeros((7, max(map(len, problem.week)), 4), dtype=np.int64)
    for weekday, day in enumerate(problem.week):
        for number, s in enumerate(day):
            stretches[weekday, number] = s.start_minute, s.regular_slots, s.overtime_slots, s.senior
    visits = np.array([(visit.slots, visit.needs_senior) for visit in problem.visit_types], dtype=np.int64)
    sizes = tuple(sorted({visit.slots for visit in problem.visit_types}))
    unusable = np.array([_unusable(gap, sizes) for gap in range(stretches[..., 1].max() + 1)])
    clinic = _kernel.Clinic(stretches, visits, problem.slot_minutes, int(visits[:, 1].any()), unusable)

    targets = np.array([priority.target_days for priority in problem.priorities])
    late_costs = np.array(policy._late_costs)
    if isinstance(policy, PricedPolicy):
        patience = np.full(len(targets), problem.horizon_days)
        prices = (np.array(table, dtype=np.float64) for table in policy._prices.arrays().values())
        rule = _kernel.Rule(targets, late_costs, priced_from, patience, policy._never_late, *prices)
    elif isinstance(policy, Baseline):
        unused = np.zeros((1, 1)), np.zeros((1, 1)), np.zeros(1)
        rule = _kernel.Rule(targets, late_costs, demand.days, np.array(policy._patience), False, *unused)
    else:
        raise TypeError("The simulator runs a Baseline or a solved policy.")

    capacity = _capacity(problem, demand.days + problem.horizon_days, demand.closed_days)
    bookings = Bookings(np.full(len(requests), -1), np.zeros_like(capacity))
    _kernel.book(clinic, rule, capacity, requests, *bookings)
    return bookings


class Ledger:
    """What `bookings` put on each open day, and made each patient wait, after the warm-up."""

    def __init__(self, problem: Problem, demand: Demand, bookings: Bookings, warm_up_days: int) -> None:
        types = len(problem.visit_types)
        capacity = _capacity(problem, demand.days + 1, demand.closed_days)
        days = np.flatnonzero(capacity)
        days = days[days > warm_up_days]
        asked, priority, visit = demand.requests.T
        placed = bookings.day >= 0
        cells = np.bincount((bookings.day * types + visit)[placed], minlength=len(capacity) * types)
        self.mixes: Ints = cells[: len(capacity) * types].reshape(-1, types)[days]
        self.capacity: Ints = capacity[days]
        self.booked_overtime: Ints = bookings.overtime[days]

        first = int(np.searchsorted(asked, warm_up_days))
        # Whoever still waits is charged as if booked on the next day to open.
        self.waits: Ints = (np.where(placed, bookings.day, demand.days + problem.horizon_days) - asked)[
            first:
        ]
        self.priority: Ints = priority[first:]
        self.days_late: Ints = (
            self.waits - np.array([p.target_days for p in problem.priorities])[self.priority]
        )
        self.delay_costs: Floats = np.array([p.delay_cost_per_day for p in problem.priorities])[self.priority]
        late = self.days_late > 0
        self.late_cost = float(
            late_cost(self.delay_costs[late], self.days_late[late], problem.discount).sum()
        )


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
    slots = np.array([visit.slots for visit in problem.visit_types])
    return Run(
        cost=(float(day_cost.cost(work, ledger.capacity, overtime).sum()) + ledger.late_cost) / days,
        late_cost=ledger.late_cost / days,
        overtime_slots=float(overtime.sum()) / days,
        booked_overtime_slots=float(ledger.booked_overtime.sum()) / days,
        idle_slots=float((ledger.capacity + overtime - work).sum()) / days,
        fill_rate=float((ledger.mixes @ slots).sum()) / max(int(ledger.capacity.sum()), 1),
        still_waiting=int((bookings.day < 0).sum()),
        on_time=tuple(float((ledger.days_late[g] <= 0).mean()) if g.any() else math.nan for g in groups),
        mean_wait_days=tuple(float(days.mean()) if days.size else math.nan for days in waits),
        p90_wait_days=tuple(float(np.quantile(days, 0.9)) if days.size else math.nan for days in waits),
    )


def _capacity(problem: Problem, days: int, closed_days: Collection[int]) -> Ints:
    week = np.array([sum(stretch.regular_slots for stretch in day) for day in problem.week], dtype=np.int64)
    capacity = week[np.arange(days) % 7]
    capacity[[day for day in closed_days if 0 <= day < days]] = 0
    return capacity
