"""Solves Patrick's (2011) booking MDP by policy iteration.

The state is the booking limit w, a pending change of it z, and the advance bookings x, of which min(x, w)
are today's. After y requests the clinic sees b of them today and may start a change of the limit:

    V(w, z, x) = f_LT x + E_y min over b <= y and the change [ cost of today + f_S |w - a| + W(w', z', q) ]
    W(w, z, q) = γ E V(w, z, q + follow-ups),    q = x - min(x, w) + y - b

V is taken before y is known, so no transition matrix over (w, x, y) is built. If the largest Bellman residual
is ε, V is within ε / (1 - γ) of the optimum everywhere; `gap` is that bound over the largest value.

The table has `values` (V) and `ahead` (W), both of shape (limits, changes, max_booked + 1). The middle
index is z: k for a rise after k more days, -k for a fall. `unchanged`, of shape (limits, max_booked + 1), is
V(w, 0, x) without the option of starting a change today; each morning's review weighs a change against it.
"""

import time

import numpy as np

from solvers.same_day_booking.policy import starting_limit
from solvers.same_day_booking.problem import Problem
from solvers.solution import Progress, Solution, StopReason, Summary, no_progress

__all__ = ["VERSION", "solve"]

VERSION = 2

_TOLERANCE = 1e-7
_MAX_ITERATIONS = 60


def solve(problem: Problem, *, progress: Progress = no_progress) -> Solution:
    from solvers.same_day_booking._bellman import Bellman  # Loads scipy, which a look-up does not need.

    started = time.perf_counter()
    bellman = Bellman(problem)
    values = np.zeros(bellman.shape)
    stop_reason: StopReason = "iteration_limit"
    for iteration in range(1, _MAX_ITERATIONS + 1):
        progress(1 - 0.8 ** (iteration - 1), f"policy iteration {iteration}")
        step = bellman.improve(values)
        states, unchanged = len(step.states), step.unchanged.reshape(len(problem.limits), -1)
        residual = np.abs(step.values - values.reshape(-1)[step.states]).max()
        gap = float(residual / (1 - problem.discount) / max(np.abs(step.values).max(), 1e-12))
        if gap <= _TOLERANCE:
            stop_reason = "converged"
            break
        values = bellman.evaluate(step, values)
        del step  # Its transitions are most of the memory in use, and the next step builds its own.

    limit = starting_limit(problem, values)
    figures = {
        "cost_per_day": float((1 - problem.discount) * values[problem.limits.index(limit), 0, 0]),
        "booking_limit": limit,
        "capacity": problem.capacity,
        "states": states,
    }
    progress(1.0, "solved")
    summary = Summary("policy iteration", iteration, time.perf_counter() - started, stop_reason, gap, figures)
    return Solution(summary, {"values": values, "ahead": bellman.ahead(values), "unchanged": unchanged})
