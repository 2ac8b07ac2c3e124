"""The look-up: which days to give one request, against the book as it stands.

A solved policy takes the day on which the late penalty plus the table's price is least, the earlier of two
that tie. A baseline takes the earliest day with regular room, and failing that the earliest with any.
"""

from abc import ABC, abstractmethod
from bisect import insort
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from solvers._placement import DaySheet, Place
from solvers.priority_booking._open_days import late_cost
from solvers.priority_booking._prices import Prices, curve_rise
from solvers.priority_booking.problem import Problem
from solvers.solution import Solution

Sheets = Callable[[int], DaySheet]
"""The sheet of the day that many calendar days from today."""


class Request(NamedTuple):
    """`priority` and `visit_type` index the problem's tuples."""

    priority: int
    visit_type: int
    waited_days: int = 0
    earliest_lead: int = 1


class Choice(NamedTuple):
    cost: float
    """Comparable within one ranking. A baseline has no costs, and gives 0."""
    lead: int
    """Calendar days from today."""
    place: Place


class Policy(ABC):
    def __init__(self, problem: Problem, name: str) -> None:
        self.problem = problem
        self.name = name
        delay_costs = np.array([[priority.delay_cost_per_day] for priority in problem.priorities])
        days = np.arange(problem.horizon_days + 1)
        self._late_costs: list[list[float]] = late_cost(delay_costs, days, problem.discount).tolist()

    @abstractmethod
    def rank(self, request: Request, sheets: Sheets, limit: int = 5) -> list[Choice]:
        """The best few days that have a place for the visit; none only if no day of the horizon has."""

    def _days_left(self, request: Request) -> int:
        """Lateness so far is sunk: an overdue patient pays for each day from now like one due today."""
        return max(0, self.problem.priorities[request.priority].target_days - request.waited_days)

    def _place(self, request: Request, sheet: DaySheet) -> Place | None:
        visit = self.problem.visit_types[request.visit_type]
        return sheet.best_place(visit.slots, visit.needs_senior)


class Baseline(Policy):
    """`first_available` uses overtime only when the whole horizon is full; `myopic` as soon as the late
    penalty of the first regular place would reach the cost of one slot of overtime."""

    def __init__(self, problem: Problem, name: Literal["first_available", "myopic"]) -> None:
        if name not in ("first_available", "myopic"):
            raise ValueError(f"There is no baseline {name!r}; use first_available or myopic.")
        super().__init__(problem, name)
        bearable = problem.overtime_cost_per_slot if name == "myopic" else np.inf
        self._patience = [sum(cost < bearable for cost in costs[1:]) for costs in self._late_costs]

    def rank(self, request: Request, sheets: Sheets, limit: int = 5) -> list[Choice]:
        last_wanted = self._days_left(request) + self._patience[request.priority]
        wanted: list[Choice] = []
        others: list[Choice] = []
        for lead in range(max(1, request.earliest_lead), self.problem.horizon_days + 1):
            if len(wanted) + (len(others) if lead > last_wanted else 0) >= limit:
                break
            if place := self._place(request, sheets(lead)):
                (others if place.overtime or lead > last_wanted else wanted).append(Choice(0.0, lead, place))
        return (wanted + others)[:limit]


class PricedPolicy(Policy):
    """A table of prices. Under `level_load` no late day is ranked while an on-time day has room."""

    def __init__(self, problem: Problem, name: str, prices: Prices) -> None:
        super().__init__(problem, name)
        self._prices = prices
        self._never_late = name == "level_load"
        self._visit: list[list[float]] = prices.visit.tolist()
        self._curve: list[list[float]] = prices.curve.tolist()
        self._overtime: list[float] = prices.overtime.tolist()

    def rank(self, request: Request, sheets: Sheets, limit: int = 5) -> list[Choice]:
        horizon = self.problem.horizon_days
        split = min(self._days_left(request), horizon) if self._never_late else horizon
        on_time = self._cheapest(request, self._open_days(sheets, request.earliest_lead, split), limit)
        if on_time or split == horizon:
            return on_time
        later = self._open_days(sheets, max(request.earliest_lead, split + 1), horizon)
        return self._cheapest(request, later, limit)

    def _open_days(self, sheets: Sheets, first: int, last: int) -> Iterator[tuple[int, int, DaySheet]]:
        """Lead, row of the table and sheet. A day's row is the number of open days before it."""
        row, last_row = 0, len(self._curve) - 1
        for lead in range(1, last + 1):
            sheet = sheets(lead)
            if lead >= first and sheet.columns:
                yield lead, row, sheet
            if sheet.regular_slots and row < last_row:
                row += 1

    def _cheapest(
        self, request: Request, days: Iterator[tuple[int, int, DaySheet]], limit: int
    ) -> list[Choice]:
        """Overtime only adds to a day's price, so a place is sought only on days that could still rank."""
        slots = self.problem.visit_types[request.visit_type].slots
        late_costs, days_left = self._late_costs[request.priority], self._days_left(request)
        bounds = []
        for lead, row, sheet in days:
            price = self._visit[row][request.visit_type]
            price += curve_rise(self._curve[row], sheet.booked_slots, slots, sheet.regular_slots or 1)
            bounds.append((price + late_costs[max(0, lead - days_left)], lead, row, sheet))
        ranked: list[Choice] = []
        for bound, lead, row, sheet in sorted(bounds):
            if len(ranked) >= limit and (bound, lead) > ranked[limit - 1][:2]:
                break
            if place := self._place(request, sheet):
                insort(ranked, Choice(bound + self._overtime[row] * min(place.overtime, slots), lead, place))
        return ranked[:limit]


def solved_policy(problem: Problem, solution: Solution) -> Policy:
    """The policy that `solve(problem)` found. Its `name` is the one in use, as the summary gives it."""
    return PricedPolicy(problem, solution.summary.figures["policy"], Prices.from_arrays(solution.arrays))
