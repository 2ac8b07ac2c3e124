"""The look-up in a solved table."""

from bisect import insort
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from solvers.clinic.day_sheet import DaySheet
from solvers.priority_booking._prices import Prices, curve_rise
from solvers.priority_booking.policy import Choice, DaysAhead, Policy, Request
from solvers.priority_booking.problem import Problem
from solvers.solution import Solution


class DayPrices(NamedTuple):
    """One day's part of `Prices`, in plain floats, which are quicker to read one at a time."""

    visit: list[float]
    curve: list[float]
    reserve: float
    overtime: float


OpenDay = tuple[int, DayPrices, DaySheet]
"""The first is the day's lead."""


class PricedPolicy(Policy):
    """Under `level_load` no late day is ranked while an on-time day has room."""

    def __init__(self, problem: Problem, name: str, prices: Prices) -> None:
        super().__init__(problem, name)
        self.prices = prices
        self.never_late = name == "level_load"

    @cached_property
    def by_weekday(self) -> list[list[DayPrices]]:
        """For each weekday, its prices as the first open day from now, the second, and so on."""
        visit, curve, reserve, overtime = (table.tolist() for table in self.prices)
        return [list(map(DayPrices, visit[day], curve, reserve[day], overtime)) for day in range(7)]

    def rank(self, request: Request, book: DaysAhead, limit: int = 5) -> list[Choice]:
        horizon = self.problem.horizon_days
        split = horizon
        if self.never_late:
            split = min(self.days_left(request), horizon)
        ranked = self.cheapest(request, self.open_days(book, request.earliest_lead, split), limit)
        if ranked or split == horizon:
            return ranked
        later = self.open_days(book, max(request.earliest_lead, split + 1), horizon)
        return self.cheapest(request, later, limit)

    def open_days(self, book: DaysAhead, first: int, last: int) -> Iterator[OpenDay]:
        """A day's row of the table is the number of open days between today and it."""
        row, last_row = 0, len(self.prices.load_curve) - 1
        for lead in range(1, last + 1):
            sheet = book.sheet(lead)
            if lead >= first and sheet.columns:
                yield lead, self.by_weekday[(book.weekday + lead) % 7][row], sheet
            if sheet.regular_slots and row < last_row:
                row += 1

    def cheapest(self, request: Request, days: Iterable[OpenDay], limit: int) -> list[Choice]:
        """Overtime only adds to a day's price, so a place is sought only on days that could still rank."""
        slots = self.slots(request)
        share_of_usual = slots / self.problem.visit_types[request.visit_type].slots
        late_costs, days_left = self.late_costs[request.priority], self.days_left(request)
        bounds = []
        for lead, (visit, curve, reserve, overtime), sheet in days:
            rise = curve_rise(curve, reserve, sheet.booked_slots, slots, sheet.regular_slots or 1)
            late = late_costs[max(0, lead - days_left)]
            bounds.append((share_of_usual * visit[request.visit_type] + rise + late, lead, overtime, sheet))
        ranked: list[Choice] = []
        for bound, lead, overtime, sheet in sorted(bounds):
            if len(ranked) >= limit and (bound, lead) > ranked[limit - 1][:2]:
                break
            if place := self.place(request, sheet):
                insort(ranked, Choice(bound + overtime * min(place.overtime, slots), lead, place))
        return ranked[:limit]


def solved_policy(problem: Problem, solution: Solution) -> PricedPolicy:
    """The policy that `solve(problem)` found. Its `name` is the one in use, as the summary gives it."""
    return PricedPolicy(problem, solution.summary.figures["policy"], Prices.from_arrays(solution.arrays))
