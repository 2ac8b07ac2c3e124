"""One day's randomness: how many ask, how many come, and what that costs."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from solvers.same_day_booking.problem import Problem

Floats = NDArray[np.float64]


def demand_odds(mean: float) -> Floats:
    """Poisson probabilities cut at twice the mean, with the tail added to the last value."""
    if mean == 0:
        return np.ones(1)
    counts = range(math.ceil(2 * mean) + 1)
    odds = np.exp([count * math.log(mean) - mean - math.lgamma(count + 1) for count in counts])
    odds[-1] = max(0.0, 1 - odds[:-1].sum())
    return odds


@lru_cache(maxsize=4096)
def _binomial(booked: int, rate: float) -> Floats:
    if booked <= 1:
        return np.array([1 - rate, rate]) if booked else np.ones(1)
    return np.convolve(_binomial(booked // 2, rate), _binomial(booked - booked // 2, rate))


def attendance_odds(groups: Iterable[tuple[int, float]]) -> Floats:
    """The distribution of how many come, from groups of (patients booked, their show rate)."""
    odds = np.ones(1)
    for booked, rate in groups:
        odds = np.convolve(odds, _binomial(booked, rate))
    return odds


def attendance_cost(problem: Problem, capacity: float, most: int) -> Floats:
    """Overtime and idle cost, less revenue, of a day on which 0, 1, ..., `most` patients come."""
    seen = np.arange(most + 1.0)
    return (
        problem.overtime_cost_per_visit * np.maximum(seen - capacity, 0)
        + problem.idle_cost_per_visit * np.maximum(capacity - seen, 0)
        - problem.revenue_per_visit * seen
    )
