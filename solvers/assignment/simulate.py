"""What a policy costs in the model's steady state: exactly, or by simulation past exact size."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from solvers.assignment.policy import Lookup
from solvers.assignment.problem import MOST_STATES, Problem, is_exact
from solvers.comparison import Estimate, estimate
from solvers.solution import Solution

__all__: list[str] = []

_BATCHES = 20


@dataclass(frozen=True)
class Trial:
    """Costs per hour with 95% intervals. `saving` is the shortest-queue rule's cost less the table's."""

    cost: Estimate
    shortest_queue: Estimate
    saving: Estimate


def simulate(problem: Problem, solution: Solution, *, seed: int = 0, events: int = 10_000_000) -> Trial:
    """Run an aggregate table and the shortest-queue rule on the real queues, over the same random events.

    The chain is uniformised. One batch is warm-up, and the intervals come from the means of twenty more.
    """
    from solvers.assignment._kernels import run_events

    if "junior_windows" not in solution.arrays:
        raise ValueError("An exact table needs no simulation: use cost_per_hour.")
    staff, mean, arrays = problem.juniors + problem.seniors, problem.mean_minutes, solution.arrays
    routine, complex_ = problem.routine_per_hour * mean / 60, problem.complex_per_hour * mean / 60
    rate = staff + routine + complex_
    windows = arrays["junior_windows"].copy(), arrays["senior_windows"].copy()
    junior, senior = (arrays[name].astype(np.float64) / mean for name in ("junior_burden", "senior_burden"))
    penalty = problem.deferral_cost_minutes / mean
    policies = [
        ((junior, senior), penalty if problem.early_deferral else math.inf),
        ((np.zeros_like(junior), np.zeros_like(senior)), math.inf),
    ]
    rng = np.random.default_rng(seed)
    size = max(1, events // _BATCHES)
    counts, costs = np.zeros((2, staff), np.int64), np.zeros((2, _BATCHES + 1))
    for batch in range(_BATCHES + 1):
        draws = rng.random(size) * rate
        kinds = np.where(draws < staff, draws, np.where(draws < staff + routine, -1, -2)).astype(np.int64)
        for number, (delays, defer_above) in enumerate(policies):
            waited, deferred = run_events(
                kinds, counts[number], problem.juniors, problem.queue_limit, windows, delays, defer_above
            )
            costs[number, batch] = (waited + deferred * penalty * rate) / size * 60
    table, baseline = costs[:, 1:]
    return Trial(*filter(None, map(estimate, (table, baseline, baseline - table))))


def cost_per_hour(problem: Problem, policy: Solution | Literal["shortest_queue", "free_choice"]) -> float:
    """The exact long-run cost of a table (exact or aggregate) or a baseline, in patient-minutes an hour."""
    from solvers.assignment import _chain, _iteration, _levels

    if not is_exact(replace(problem, max_states=max(problem.max_states, MOST_STATES))):
        raise ValueError("This problem has too many states to list: use simulate.")
    chain = _chain.Chain(problem, *_levels.exact_levels(problem))
    if isinstance(policy, Solution):
        lookup, limit, mean = Lookup(problem, policy), problem.queue_limit, problem.mean_minutes
        states = np.ix_(
            [lookup.index("junior", c) for c in _levels.head_counts(problem.juniors, limit).tolist()],
            [lookup.index("senior", c) for c in _levels.head_counts(problem.seniors, limit).tolist()],
        )
        actions = chain.greedy(
            chain.juniors.shortest[:, None] + policy.arrays["junior_burden"][states] / mean,
            chain.seniors.shortest + policy.arrays["senior_burden"][states] / mean,
            problem.early_deferral,
        )
    elif policy == "shortest_queue":
        actions = chain.shortest_queue()
    elif policy == "free_choice":
        actions = chain.greedy(1, 0, early_deferral=False)
    else:
        raise ValueError(f"Unknown policy {policy!r}: give a solution, shortest_queue or free_choice.")
    result = _iteration.evaluate(chain, actions)
    if not result.converged:
        raise ArithmeticError(f"The evaluation reached its limit with a relative gap of {result.gap:.2g}.")
    return result.cost_per_hour
