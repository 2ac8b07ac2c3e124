"""Books a stream of requests one at a time, into real places on a real calendar, and measures the result.

A request that fits nowhere waits, and each day begins by placing the waitlist, the most urgent and oldest
first.
"""

from typing import TYPE_CHECKING

import numpy as np

from solvers.clinic.day_sheet import unusable_slots
from solvers.priority_booking.demand import Demand, Rota
from solvers.priority_booking.ledger import Bookings, Run, measure
from solvers.priority_booking.policy import Baseline, Policy
from solvers.priority_booking.priced import PricedPolicy
from solvers.priority_booking.problem import Problem
from solvers.priority_booking.rota_problem import with_details

if TYPE_CHECKING:
    from solvers.priority_booking._kernel import Clinic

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
    days = demand.days + problem.horizon_days
    clinic = _compiled_clinic(problem, demand.rota or problem.week, days)

    targets = np.array([priority.target_days for priority in problem.priorities])
    late_costs = np.array(policy.late_costs)
    if isinstance(policy, PricedPolicy):
        prices = (np.array(table, dtype=np.float64, order="C") for table in policy.prices)
        patience = np.zeros_like(targets)
        rule = _kernel.Rule(targets, late_costs, True, first_day, patience, policy.never_late, *prices)
    elif isinstance(policy, Baseline):
        no_prices = np.zeros((1, 1, 1)), np.zeros((1, 1)), np.zeros((1, 1)), np.zeros(1)
        patience = np.array(policy.patience)
        rule = _kernel.Rule(targets, late_costs, False, first_day, patience, False, *no_prices)
    else:
        raise TypeError("The simulator runs a Baseline or a solved policy.")

    capacity = demand.capacity(problem, days)
    bookings = Bookings(np.full(len(requests), -1), np.zeros_like(capacity))
    _kernel.book(clinic, rule, capacity, requests, *bookings)
    return bookings


def _compiled_clinic(problem: Problem, rota: Rota, days: int) -> "Clinic":
    from solvers.priority_booking._kernel import Clinic

    numbers = {layout: number for number, layout in enumerate(dict.fromkeys(rota))}
    shape = len(numbers), max(1, *map(len, numbers))
    stretches = np.zeros((*shape, 5), dtype=np.int64)
    takes = np.zeros((*shape, len(problem.visit_types)), dtype=np.int64)
    for layout, number in numbers.items():
        detailed = [with_details(stretch, problem) for stretch in layout]
        scarcities = sorted({stretch.scarcity for stretch in detailed})
        for index, stretch in enumerate(detailed):
            opens = problem.horizon_days
            if stretch.release_days is not None:
                opens = stretch.release_days
            rank = scarcities.index(stretch.scarcity)
            stretches[number, index] = stretch.start_minute, stretch.regular_slots, stretch.overtime_slots, rank, opens
            takes[number, index, list(stretch.visit_types)] = 1
    slots = [visit.slots for visit in problem.visit_types]
    sizes = tuple(sorted(set(slots)))
    return Clinic(
        layout_of_day=np.resize([numbers[layout] for layout in rota], days),
        stretches=stretches,
        takes=takes,
        slots=np.array(slots),
        slot_minutes=problem.slot_minutes,
        opens_late=bool((stretches[..., 4] < problem.horizon_days)[takes.any(axis=2)].any()),
        unusable=np.array([unusable_slots(gap, sizes) for gap in range(stretches[..., 1].max() + 1)]),
    )
