"""The problem in the paper's terms: like days, all of them open, and everything as arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solvers.priority_booking.problem import Problem
from solvers.priority_booking.rota_problem import request_weekdays

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


@dataclass(frozen=True)
class OpenDays:
    """I priorities, J visit types and N open days. Capacity is that of the mean open day."""

    horizon: int
    regular_slots: int
    total_slots: int
    discount: float
    slots: Ints
    """(J,)"""
    rates: Floats
    """(I, J)"""
    targets: Ints
    """(I,) in open days."""
    delay_costs: Floats
    """(I,) for each open day."""

    @classmethod
    def of(cls, problem: Problem) -> "OpenDays":
        weekdays = [weekday for weekday, stretches in enumerate(problem.week) if stretches]
        spacing = 7 / len(weekdays)

        def open_within(days: int, weekday: int) -> int:
            return sum((weekday + lead) % 7 in weekdays for lead in range(1, days + 1))

        def open_target(days: int) -> int:
            days = min(days, problem.horizon_days)
            return max(1, round(sum(open_within(days, weekday) for weekday in weekdays) / len(weekdays)))

        regular = sum(stretch.regular_slots for day in problem.week for stretch in day)
        overtime = sum(stretch.overtime_slots for day in problem.week for stretch in day)
        rates = np.array([priority.requests_per_day for priority in problem.priorities], dtype=np.float64)
        return cls(
            horizon=max(open_within(problem.horizon_days, weekday) for weekday in range(7)),
            regular_slots=round(regular / len(weekdays)),
            total_slots=round((regular + overtime) / len(weekdays)),
            discount=problem.discount**spacing,
            slots=np.array([visit.slots for visit in problem.visit_types]),
            rates=rates * (len(request_weekdays(problem)) / len(weekdays)),
            targets=np.array([open_target(priority.target_days) for priority in problem.priorities]),
            delay_costs=spacing * np.array([priority.delay_cost_per_day for priority in problem.priorities]),
        )

    @property
    def demand_mix(self) -> Floats:
        """(J,) visits a day, with a trace of any type that has no demand, so that it too gets a price."""
        mix: Floats = np.maximum(self.rates.sum(axis=0), 1e-3)
        return mix


def cost_scale(problem: Problem) -> float:
    """The size of the problem's costs. Tolerances and tie-breaks are shares of it, so any currency works."""
    day_cost = problem.overtime_cost_per_slot + problem.idle_cost_per_slot
    return day_cost or max(priority.delay_cost_per_day for priority in problem.priorities) or 1.0


def late_cost(delay_cost: Floats, days_late: Ints, discount: float) -> Floats:
    """f(i, k), broadcast; nothing where k is not positive."""
    cost: Floats = delay_cost * (1 - discount ** np.maximum(days_late, 0)) / (1 - discount)
    return cost
