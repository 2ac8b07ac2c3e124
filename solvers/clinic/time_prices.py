"""What more work at each time of day costs in waiting and overtime.

A team's backlog of work, in minutes, goes from one step of the day to the next by Lindley's recursion:

    backlog' = max(0, backlog + work that arrives - minutes on duty)

The sum inside is taken to be normal, which gives the next backlog's mean and variance exactly (Clark's formulas). The
day costs the sum over its steps of the mean backlog times a holding cost. One pass back through the steps then gives
that cost's derivative in the mean and in the variance of every step's work, and so a price for any visit at any time.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

_LEAST_VARIANCE = 1.0
"""Even visits of a fixed length do not start on the dot. This also keeps the derivatives finite."""


class Work(NamedTuple):
    """An uncertain number of minutes."""

    mean: float
    variance: float


class Step(NamedTuple):
    on_duty: float
    """Physician-minutes."""
    holding_cost: float
    """Of each minute of work that is left as the step ends."""
    ends_day: bool
    """Whether what is left then is done as overtime, and does not pass to the next step."""


def marginal_costs(steps: Sequence[Step], work: Sequence[Work]) -> list[Work]:
    """For each step, how fast the day's cost rises with the mean and with the variance of the work that it gets."""
    passed = []
    mean = variance = 0.0
    for step, arriving in zip(steps, work, strict=True):
        excess = mean + arriving.mean - step.on_duty
        spread = math.sqrt(variance + arriving.variance + _LEAST_VARIANCE)
        behind = 0.5 * math.erfc(-excess / spread / math.sqrt(2))  # The chance that any work is left.
        density = math.exp(-0.5 * (excess / spread) ** 2) / math.sqrt(2 * math.pi)
        mean = excess * behind + spread * density
        variance = max(0.0, (excess**2 + spread**2) * behind + excess * spread * density - mean**2)
        passed.append((step, mean, behind, density / spread))
        if step.ends_day:
            mean = variance = 0.0

    costs = []
    by_mean = by_variance = 0.0
    for step, mean, behind, steepness in reversed(passed):
        if step.ends_day:
            by_mean = by_variance = 0.0
        by_mean += step.holding_cost
        by_mean, by_variance = (
            by_mean * behind + by_variance * 2 * mean * (1 - behind),
            by_mean * steepness / 2 + by_variance * (behind - mean * steepness),
        )
        costs.append(Work(by_mean, by_variance))
    return costs[::-1]
