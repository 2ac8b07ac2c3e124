"""The look-up: which days to give one request, against the book as it stands.

A solved policy takes the day on which the late penalty plus the table's price is least, the earlier of two
that tie. A baseline takes the earliest day with regular room, and failing that the earliest with any.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from solvers.clinic.day_sheet import DaySheet, Place
from solvers.priority_booking._open_days import late_cost
from solvers.priority_booking.problem import Problem

__all__: list[str] = []


class Book(NamedTuple):
    weekday: int
    """Today's, from 0 for Monday."""
    sheet: Callable[[int], DaySheet]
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
    def rank(self, request: Request, book: Book, limit: int = 5) -> list[Choice]:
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

    def rank(self, request: Request, book: Book, limit: int = 5) -> list[Choice]:
        last_wanted = self._days_left(request) + self._patience[request.priority]
        wanted: list[Choice] = []
        others: list[Choice] = []
        for lead in range(max(1, request.earliest_lead), self.problem.horizon_days + 1):
            if len(wanted) + (len(others) if lead > last_wanted else 0) >= limit:
                break
            if place := self._place(request, book.sheet(lead)):
                (others if place.overtime or lead > last_wanted else wanted).append(Choice(0.0, lead, place))
        return (wanted + others)[:limit]
