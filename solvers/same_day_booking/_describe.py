"""A solved table as thresholds that a person can read."""

import math
from typing import Any

import numpy as np

from solvers.same_day_booking.policy import Policy
from solvers.same_day_booking.problem import Problem
from solvers.solution import Solution


def describe(problem: Problem, solution: Solution) -> dict[str, Any]:
    """`reading`, `columns` and `rows`, and the data of the picture.

    - `capacity`, `booking_limit`: visits in regular hours, and the advance bookings that a day takes.
    - `requests`: 0, 1, 2, ... requests so far today; the horizontal axis.
    - `thresholds`: one curve for each of a few books at the start of the day. `booked` is its advance
      bookings in all, and `advance_today` those for today. `today[n]` is how many of the first n requests are
      booked today, and `first_deferred` is the first request that is not (null if there is none).
    """
    policy = Policy(problem, solution)
    limit = policy.first_limit()
    most = max(math.ceil(2 * problem.requests_per_day), math.ceil(1.5 * problem.capacity))
    thresholds, rows = [], []
    for booked in sorted({min(problem.max_booked, round(limit.now * quarter / 4)) for quarter in range(9)}):
        advance = min(booked, limit.now)
        taken = policy.takes_today(limit, advance, booked - advance, most)
        straight = sum(request == place for place, request in enumerate(taken, 1))
        thresholds.append(
            {
                "booked": booked,
                "advance_today": advance,
                "first_deferred": straight + 1 if straight < most else None,
                "today": np.searchsorted(taken, np.arange(most + 1), side="right").tolist(),
            }
        )
        extras = [str(request) for request in taken[straight:]]
        shown = ", ".join(extras[:6] + ["…"] * (len(extras) > 6))
        rows.append([booked, advance, straight if straight < most else "all", shown or "none"])

    first = thresholds[0]["first_deferred"]
    opening = "every request is booked today"
    if isinstance(first, int):
        opening = f"the first {first - 1} requests are booked today and the next goes to a later day"
    return {
        "reading": f"On an empty book {opening}; a day takes up to {limit.now} patients in advance.",
        "columns": ["Booked in advance", "Of those, today", "Requests taken today", "Then also request"],
        "rows": rows,
        "capacity": problem.capacity,
        "booking_limit": limit.now,
        "requests": list(range(most + 1)),
        "thresholds": thresholds,
    }
