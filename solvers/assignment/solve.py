"""Policy iteration for the least long-run cost per hour.

The state x is each physician's head count. Walk-ins arrive as Poisson streams, and consultations are
exponential with one mean. A complex patient joins the shortest senior queue, and a routine one the shortest
junior or the shortest senior queue. Cost accrues at rate c(x, a): one for each waiting patient, plus the
deferral cost times the rate of deferrals. With generator Q, the optimal cost g and relative values h satisfy

    g = min over a of  c(x, a) + (Q_a h)(x)    in every state x.

For any h at all, the least and the greatest of the right side over x enclose both the optimal cost and the
cost of the policy that is greedy for h (Odoni's bounds). `gap` is their relative distance, so "converged"
proves the policy within a millionth of optimal. An aggregate model is solved to a ten-thousandth, and that
proves nothing about the real queues: so its policy is simulated on them beside the shortest-queue rule, and
kept only if it wins.

Arrays: `junior_burden` and `senior_burden`, of shape (junior states, senior states), are the minutes that
one more patient at that level costs later patients: the rise in h less the patient's own expected wait.
An aggregate table adds `junior_windows` and `senior_windows`, of shape (totals, 3), which index its states.
"""

import time
from typing import Any

import numpy as np

from solvers.assignment.problem import Problem, is_exact
from solvers.assignment.simulate import simulate
from solvers.solution import Progress, Solution, StopReason, Summary, no_progress

__all__ = ["VERSION", "solve"]

VERSION = 1


def solve(problem: Problem, *, progress: Progress = no_progress) -> Solution:
    """The optimal table, or past `problem.max_states` an approximate one. `progress` is told how far it has got."""
    from solvers.assignment import _chain, _iteration, _levels  # They import scipy and numba.

    started = time.perf_counter()
    progress(0.0, "listing the states")
    arrays: dict[str, Any] = {}
    if exact := is_exact(problem):
        levels = _levels.exact_levels(problem)
    else:
        levels, (arrays["junior_windows"], arrays["senior_windows"]) = _levels.aggregate_levels(problem)
    chain = _chain.Chain(problem, *levels)
    tolerance = _iteration.TOLERANCE if exact else _iteration.AGGREGATE_TOLERANCE
    result = _iteration.optimise(chain, tolerance, progress)

    junior, senior = chain.marginal_costs(result.values)
    for name, delay in (
        ("junior_burden", np.where(chain.juniors.full[:, None], 0, junior - chain.juniors.shortest[:, None])),
        ("senior_burden", np.where(chain.seniors.full, 0, senior - chain.seniors.shortest)),
    ):
        arrays[name] = np.ascontiguousarray(delay * problem.mean_minutes, dtype=np.float32)
    model = "exact" if exact else "aggregate"
    figures = {"cost_per_hour": result.cost_per_hour, "model": model, "states": result.values.size}
    stop: StopReason = "converged" if result.converged else "iteration_limit"

    def solution() -> Solution:
        seconds = time.perf_counter() - started
        summary = Summary(f"policy iteration, {model}", result.iterations, seconds, stop, result.gap, figures)
        return Solution(summary, arrays)

    if not exact:
        progress(0.9, "simulating the real queues")
        trial = simulate(problem, solution())
        loses = trial.saving.low <= 0 and not problem.early_deferral
        if loses:  # With no delay to later patients, the cheapest queue is the shortest.
            arrays["junior_burden"][:] = arrays["senior_burden"][:] = 0
        cost = trial.shortest_queue if loses else trial.cost
        figures |= {
            "cost_per_hour": cost.mean,
            "cost_per_hour_interval": [max(0.0, cost.low), cost.high],
            "aggregate_cost_per_hour": result.cost_per_hour,
            "shortest_queue_cost_per_hour": trial.shortest_queue.mean,
            "follows_shortest_queue": loses,
        }
    progress(1.0, "done")
    return solution()
