"""Policy iteration on a `Chain`, and the exact cost of a fixed policy."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.assignment._chain import Chain
from solvers.assignment._kernels import Actions, Floats
from solvers.solution import Progress, no_progress

TOLERANCE = 1e-6
AGGREGATE_TOLERANCE = 1e-4
"""Still far below the error of aggregating."""
_MOST_ITERATIONS = 200
_MOST_WORK = 3.5e9
"""Sweeps times states: about 90 seconds. Counting work instead of seconds keeps the result repeatable."""


class Result(NamedTuple):
    values: Floats
    cost_per_hour: float
    gap: float
    """The distance between the bounds on the cost, relative to it (or to one minute an hour, if more)."""
    iterations: int
    converged: bool


def optimise(chain: Chain, tolerance: float, progress: Progress) -> Result:
    def improve(values: Floats) -> Actions:
        return chain.greedy(*chain.marginal_costs(values), chain.problem.early_deferral)

    return _iterate(chain, chain.shortest_queue(), improve, tolerance, progress)


def evaluate(chain: Chain, actions: Actions) -> Result:
    return _iterate(chain, actions, lambda _: actions, TOLERANCE, no_progress)


def _iterate(
    chain: Chain, actions: Actions, improve: Callable[[Floats], Actions], tolerance: float, progress: Progress
) -> Result:
    """Each evaluation gains only a digit, since an early policy is soon replaced; a stall asks for more."""
    values = np.zeros(chain.shape)
    drift = chain.drift(values, actions)
    most_sweeps = _MOST_WORK / max(values.size, 50_000)
    # Past about this many steps of one evaluation, improving the policy gains more.
    most_steps = max(100, sum(chain.shape) / 8)
    best = Result(values, 0.0, math.inf, 0, False)
    reduction, last_spread, share = 0.1, math.inf, 0.0
    for iteration in range(1, _MOST_ITERATIONS + 1):
        steps = int(min(most_steps, (most_sweeps - chain.sweeps) / 2))
        if steps < 1:
            break
        values = values + chain.correction(actions, drift, reduction, steps)
        actions = improve(values)
        drift = chain.drift(values, actions)
        low, high = max(0.0, float(drift.min())) * 60, max(0.0, float(drift.max())) * 60
        gap = (high - low) / max(low, 1.0)
        if gap < best.gap:
            best = Result(values, (low + high) / 2, gap, iteration, gap <= tolerance)
        if best.converged:
            break
        if high - low >= last_spread:
            reduction = max(reduction / 10, 1e-6)
        last_spread = high - low
        share = max(share, 0.9 * math.log(min(gap, 100) / 100) / math.log(tolerance / 100))
        progress(share, f"policy iteration {iteration}")
    return best._replace(iterations=iteration)
