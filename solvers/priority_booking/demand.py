"""A stream of requests on a calendar."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from solvers.priority_booking._open_days import Ints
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
        is_open = daily_capacity(problem, days, closed_days) > 0
        return cls(requests[is_open[requests[:, 0]]], days, closed_days)

    def by_priority(self) -> "Demand":
        """As the paper takes them: each day's requests together, by priority and then by visit type."""
        return Demand(self.requests[np.lexsort(self.requests.T[::-1])], self.days, self.closed_days)


def daily_capacity(problem: Problem, days: int, closed_days: Collection[int]) -> Ints:
    week = np.array([sum(stretch.regular_slots for stretch in day) for day in problem.week], dtype=np.int64)
    capacity = week[np.arange(days) % 7]
    capacity[[day for day in closed_days if 0 <= day < days]] = 0
    return capacity
