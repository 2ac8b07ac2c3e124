"""A stream of requests on a calendar."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.priority_booking._open_days import Ints
from solvers.priority_booking.problem import Problem, Stretch
from solvers.priority_booking.rota_problem import request_weekdays

Rota = Sequence[tuple[Stretch, ...]]
"""The stretches of each day from a Monday. It repeats for as long as needed."""


@dataclass(frozen=True)
class Demand:
    """Requests over `days` calendar days. Day 0 is a Monday."""

    requests: Ints
    """(R, 3) day, priority and visit type, in the order in which they are booked."""
    days: int
    closed_days: Collection[int] = ()
    rota: Rota = ()
    """In place of the problem's week."""

    @classmethod
    def poisson(
        cls,
        problem: Problem,
        days: int,
        rng: np.random.Generator,
        closed_days: Collection[int] = (),
        asking: Sequence[bool] = (),
    ) -> "Demand":
        """Requests in random order within each day.

        `asking` says for each day whether requests come, and repeats; by default they do on the problem's weekdays,
        less the closed days. The other days' are drawn and dropped, so that a change of hours leaves the rest alone.
        """
        rates = np.array([priority.requests_per_day for priority in problem.priorities])
        counts = rng.poisson(rates, (days, *rates.shape))
        requests = np.repeat(np.argwhere(counts), counts[counts > 0], axis=0)
        requests = requests[np.argsort(requests[:, 0] + rng.random(len(requests)))]
        comes = np.resize(asking, days)
        if not asking:
            comes = np.isin(np.arange(days) % 7, request_weekdays(problem))
            comes &= ~np.isin(np.arange(days), list(closed_days))
        return cls(requests[comes[requests[:, 0]]], days, closed_days)

    def by_priority(self) -> "Demand":
        """As the paper takes them: each day's requests together, by priority and then by visit type."""
        return replace(self, requests=self.requests[np.lexsort(self.requests.T[::-1])])

    def capacity(self, problem: Problem, days: int) -> Ints:
        """The regular slots of each of that many days."""
        slots = [sum(stretch.regular_slots for stretch in day) for day in self.rota or problem.week]
        capacity = np.resize(np.array(slots, dtype=np.int64), days)
        capacity[[day for day in self.closed_days if 0 <= day < days]] = 0
        return capacity
