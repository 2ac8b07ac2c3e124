"""The two live decisions: today or later for one request, and each morning's booking limit.

The baseline, open access, needs no code: it books every request on the first day that has room.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solvers.same_day_booking.day import Floats, attendance_cost, attendance_odds
from solvers.same_day_booking.problem import Problem
from solvers.solution import Solution

__all__: list[str] = []


class Limit(NamedTuple):
    """How many patients a day takes in advance: `now` for `days_left` open days, today first, and `then`."""

    now: int
    then: int
    days_left: int = 0

    def on(self, open_days_ahead: int) -> int:
        return self.now if open_days_ahead < self.days_left else self.then


class Today(NamedTuple):
    """Today's bookings so far."""

    advance: int
    same_day: int
    capacity: float
    """The visits that today can hold without overtime."""


class Policy:
    """Reads a solved table."""

    def __init__(self, problem: Problem, solution: Solution) -> None:
        self.problem = problem
        self._values = solution.arrays["values"]
        self._ahead = solution.arrays["ahead"]
        self._unchanged = solution.arrays["unchanged"]
        self._levels = {limit: level for level, limit in enumerate(problem.limits)}
        limit = starting_limit(problem, self._values)
        self._first_limit = Limit(limit, limit)

    def first_limit(self) -> Limit:
        """The best limit to start an empty book with."""
        return self._first_limit

    def knows(self, limit: Limit) -> bool:
        """Whether this is one of the table's limits, or a change between neighbours."""
        now, then = self._levels.get(limit.now), self._levels.get(limit.then)
        return now is not None and then is not None and abs(now - then) == (limit.days_left > 0)

    def review_limit(self, limit: Limit, booked: int) -> Limit:
        """The limit for a day that starts with `booked` advance bookings, its own included.

        A change waits until the days that are already full have passed, so that nobody has to be moved.
        """
        if limit.days_left or booked > self.problem.max_booked:
            return limit
        level, full_days = self._levels[limit.now], booked // limit.now
        best, least = limit, self._unchanged[level, booked]
        for sign in (-1, 1):
            if 0 <= level + sign < len(self._levels):
                then = self.problem.limits[level + sign]
                state = (level, sign * full_days) if full_days else (level + sign, 0)
                cost = self._values[state][booked] + self.problem.limit_change_cost * abs(then - limit.now)
                if cost < least - 1e-6 * abs(least):
                    best, least = Limit(limit.now if full_days else then, then, full_days), cost
        return best

    def saving_today(self, limit: Limit, today: Today, later: int) -> float | None:
        """What one more request costs less today than at the end of the book, were it the day's last.

        `later` is the number booked after today. None if the book is longer than the table's.
        """
        problem = self.problem
        if later >= problem.max_booked:
            return None
        days_left = min(limit.days_left - 1, later // limit.now)
        if days_left > 0:
            ahead = self._ahead[self._levels[limit.now], days_left if limit.then > limit.now else -days_left]
        else:
            ahead = self._ahead[self._levels[limit.then], 0]
        rate = problem.advance_show_rate(limit.now, today.advance + later)
        return float(ahead[later + 1] - ahead[later]) - _cost_of_one_more(problem, today, rate)

    def takes_today(self, limit: Limit, advance: int, later: int, requests: int) -> list[int]:
        """Which of an ordinary day's requests, counted from 1, are booked today."""
        taken: list[int] = []
        for request in range(1, requests + 1):
            saving = self.saving_today(limit, Today(advance, len(taken), self.problem.capacity), later)
            if saving is None or saving >= 0:
                taken.append(request)
            else:
                later += 1
        return taken


def starting_limit(problem: Problem, values: Floats) -> int:
    """The limit with the least cost from an empty book. Of those that tie, the one nearest to capacity."""
    costs = values[:, 0, 0]
    tied = np.flatnonzero(costs <= costs.min() + 1e-5 * abs(costs.min()))
    return min((problem.limits[level] for level in tied), key=lambda limit: abs(limit - problem.capacity))


@lru_cache(maxsize=4096)
def _cost_of_one_more(problem: Problem, today: Today, advance_rate: float) -> float:
    rate = problem.show_rate.at(0)
    odds = attendance_odds([(today.advance, advance_rate), (today.same_day, rate)])
    cost = attendance_cost(problem, today.capacity, len(odds))
    return rate * float(odds @ (cost[1:] - cost[:-1]))
