"""A stream of requests for courses."""

import numpy as np
from numpy.typing import NDArray

from solvers.course_booking.problem import Problem

Ints = NDArray[np.int64]


def draw_requests(problem: Problem, is_open: NDArray[np.bool_], rng: np.random.Generator, scale: float = 1) -> Ints:
    """Rows of (day, kind of course, days until the patient is ready), in order of arrival.

    Each day in `is_open` has Poisson requests at `scale` times the stated rates. Closed days are drawn and dropped,
    so that a change of staff or hours leaves the other days' requests as they were.
    """
    rates = np.array([kind.requests_per_day for kind in problem.kinds])
    if not rates.any():
        return np.zeros((0, 3), np.int64)
    days = np.repeat(np.arange(len(is_open)), rng.poisson(scale * rates.sum(), len(is_open)))
    kinds = rng.choice(len(rates), len(days), p=rates / rates.sum())
    priorities = np.array([kind.priority for kind in problem.kinds])[kinds]
    ready = np.zeros_like(days)
    for number, priority in enumerate(problem.priorities):
        theirs = priorities == number
        ready[theirs] = rng.choice(priority.ready_after_days or (0,), theirs.sum())
    requests: Ints = np.column_stack([days, kinds, ready])[is_open[days]]
    return requests
