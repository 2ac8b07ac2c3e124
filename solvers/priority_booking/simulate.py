"""Books a stream of requests one at a time, into real places on a real calendar, and measures the result.

A request that fits nowhere waits, and each day begins by placing the waitlist, the most urgent and oldest
first.
"""

import numpy as np

from solvers.clinic.day_sheet import _unusable
from solvers.priority_booking.demand import Demand, daily_capacity
from solvers.priority_booking.ledger import Bookings, Run, measure
from solvers.priority_booking.policy import Baseline, Policy
from solvers.priority_booking.priced import PricedPolicy

__all__: list[str] = []


def simulate(policy: Policy, demand: Demand, *, warm_up_days: int = 0, paper_warm_up: bool = False) -> Run:
    """The warm-up is not measured. With `paper_warm_up` it is booked by `first_available`."""
    if not 0 <= warm_up_days < demand.days:
        raise ValueError(f"warm_up_days must be from 0 to {demand.days - 1}, to leave a day to measure.")
    bookings = _book_all(policy, demand, warm_up_days if paper_warm_up else 0)
    return measure(policy.problem, demand, bookings, warm_up_days)


def _book_all(policy: Policy, demand: Demand, first_day: int = 0) -> Bookings:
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
        prices = (np.array(table, dtype=np.float64, order="C") for table in policy.prices)
        patience = np.zeros_like(targets)
        rule = _kernel.Rule(targets, late_costs, True, first_day, patience, policy.never_late, *prices)
    elif isinstance(policy, Baseline):
        no_prices = np.zeros((1, 1, 1)), np.zeros((1, 1)), np.zeros((1, 1)), np.zeros(1)
        patience = np.array(policy._patience)
        rule = _kernel.Rule(targets, late_costs, False, first_day, patience, False, *no_prices)
    else:
        raise TypeError("The simulator runs a Baseline or a solved policy.")

    capacity = daily_capacity(problem, demand.days + problem.horizon_days, demand.closed_days)
    bookings = Bookings(np.full(len(requests), -1), np.zeros_like(capacity))
    _kernel.book(clinic, rule, capacity, requests, *bookings)
    return bookings
