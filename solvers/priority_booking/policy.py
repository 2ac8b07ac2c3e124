"""The look-up: which days to give one request, against the book as it stands.

A solved policy takes the day on which the late penalty plus the table's price is least, the earlier of two
that tie. A baseline takes the earliest day with regular room, and failing that the earliest with any.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Literal, NamedTuple, get_args

import numpy as np

from solvers.clinic.day_sheet import DaySheet, Place
from solvers.priority_booking._open_days import late_cost
from solvers.priority_booking.problem import Problem

__all__: list[str] = []

BaselineName = Literal["earliest_on_time", "myopic", "first_available"]


class DaysAhead(NamedTuple):
    """The appointment book, by days from today."""

    weekday: int
    """Today's, from 0 for Monday."""
    sheet: Callable[[int], DaySheet]
    """The sheet of the day that many calendar days from today."""


class Request(NamedTuple):
    """`priority` and `visit_type` index the problem's tuples."""

    priority: int
    visit_type: int
    waited_days: int = 0
    """How much of the target has gone. It is negative for a patient who is due later than the target."""
    earliest_lead: int = 1
    visit_id: str = ""
    """The visit type's name on the day sheets."""
    slots: int | None = None
    """The visit's own length, in place of its type's."""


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
        self.late_costs: list[list[float]] = late_cost(delay_costs, days, problem.discount).tolist()
        """By priority and days late."""

    @abstractmethod
    def rank(self, request: Request, book: DaysAhead, limit: int = 5) -> list[Choice]:
        """The best few days that have a place for the visit; none only if no day of the horizon has."""

    def days_left(self, request: Request) -> int:
        """Lateness so far is sunk: an overdue patient pays for each day from now like one due today."""
        return max(0, self.problem.priorities[request.priority].target_days - request.waited_days)

    def place(self, request: Request, sheet: DaySheet) -> Place | None:
        return sheet.best_place(request.visit_id, self.slots(request))

    def slots(self, request: Request) -> int:
        return request.slots or self.problem.visit_types[request.visit_type].slots


class Baseline(Policy):
    """The rules that need no table. They differ in how late a patient may be made to avoid overtime.

    `earliest_on_time` allows no lateness, `myopic` as much as costs less than one slot of overtime, and
    `first_available` any.
    """

    def __init__(self, problem: Problem, name: BaselineName) -> None:
        if name not in get_args(BaselineName):
            raise ValueError(f"There is no baseline {name!r}; use one of {', '.join(get_args(BaselineName))}.")
        super().__init__(problem, name)
        bearable = {"earliest_on_time": 0.0, "myopic": problem.overtime_cost_per_slot, "first_available": np.inf}[name]
        self.patience = [sum(cost < bearable for cost in costs[1:]) for costs in self.late_costs]
        """By priority, the days late that are allowed."""

    def rank(self, request: Request, book: DaysAhead, limit: int = 5) -> list[Choice]:
        last_wanted = self.days_left(request) + self.patience[request.priority]
        wanted: list[Choice] = []
        others: list[Choice] = []
        for lead in range(max(1, request.earliest_lead), self.problem.horizon_days + 1):
            too_late = lead > last_wanted
            if len(wanted) >= limit or (too_late and len(wanted) + len(others) >= limit):
                break
            place = self.place(request, book.sheet(lead))
            if place is None:
                continue
            if too_late or place.overtime:
                others.append(Choice(0.0, lead, place))
            else:
                wanted.append(Choice(0.0, lead, place))
        return (wanted + others)[:limit]
