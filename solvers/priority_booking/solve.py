"""Turns a problem into a table of prices.

`alp` and `alp_stochastic` are the paper's AOPD and AOPS. `level_load` solves both, tunes convex curves by
simulation, and keeps whichever of the three costs least on fresh requests. It has no guarantee of optimality,
so its `gap` is None; it has `converged` if the last stage of the tuning changed its cost by under 1%.

The arrays, for N open days, I priorities and J visit types:

    visit_price (7, N, J), load_curve (N, 201), reserve (7, N), overtime_price (N,): what the look-up reads
    booked_value (N, J), waiting_value (I, J): V and W, if an ALP policy is in use
"""

import time
from typing import TYPE_CHECKING, Any

import numpy as np

from solvers.priority_booking._open_days import Floats, OpenDays, cost_scale
from solvers.priority_booking._prices import FULL, POINTS, Prices
from solvers.priority_booking.priced import PricedPolicy
from solvers.priority_booking.problem import Problem
from solvers.solution import Progress, Solution, StopReason, Summary, no_progress

if TYPE_CHECKING:
    from solvers.priority_booking._alp import AffineValue

__all__ = ["VERSION", "solve"]

VERSION = 1

_TIE_BREAK = 1e-6
"""The price of a slot after hours where the ALP sees no difference, so that regular room goes first."""


def solve(problem: Problem, *, progress: Progress = no_progress) -> Solution:
    started = time.perf_counter()
    if problem.policy == "level_load":
        solution = _level_load(problem, progress, started)
    else:
        progress(0.0, "generating columns")
        solution = _alp(problem, problem.policy, started)
    progress(1.0, "solved")
    return solution


def _alp(problem: Problem, name: str, started: float) -> Solution:
    from solvers.priority_booking._alp import solve_alp

    stochastic = name == "alp_stochastic"
    value = solve_alp(problem, stochastic=stochastic)
    method = f"approximate LP by column generation, {'random' if stochastic else 'fixed'} durations"
    summary = Summary(
        method if value.every_mix else f"{method}, over days with few visit types",
        value.iterations,
        time.perf_counter() - started,
        "converged" if value.converged else "iteration_limit",
        value.gap if value.every_mix else None,
        {"policy": name, "alp_objective": value.objective},
    )
    arrays = _alp_prices(problem, value, stochastic=stochastic)._asdict()
    return Solution(summary, arrays | {"booked_value": value.booked, "waiting_value": value.waiting})


def _alp_prices(problem: Problem, value: "AffineValue", *, stochastic: bool) -> Prices:
    """The paper's coefficients: the rise in the day's cost for tomorrow, and γ V[n − 1] for day n."""
    from solvers.priority_booking._day_cost import DayCost

    model = OpenDays.of(problem)
    visit = model.discount * np.roll(value.booked, 1, axis=0)
    curve = np.zeros((model.horizon, POINTS))
    overtime = np.full(model.horizon, _TIE_BREAK * cost_scale(problem))
    if stochastic:
        # The book gives tomorrow's load and not its mix, which is taken to be that of demand.
        day_cost, capacity = DayCost(problem), model.regular_slots
        loads = np.arange(POINTS, dtype=np.float64) * capacity / FULL
        mixes: Floats = np.outer(loads, model.demand_mix / (model.demand_mix @ model.slots))
        overrun = np.maximum(day_cost.normal_overrun(mixes, capacity), loads - capacity)
        curve[0] = day_cost.cost(mixes @ day_cost.means, capacity, overrun) / capacity
    else:
        visit[0] = -problem.idle_cost_per_slot * model.slots
        overtime[0] += problem.idle_cost_per_slot + problem.overtime_cost_per_slot
    return Prices(np.tile(visit, (7, 1, 1)), curve, np.zeros((7, model.horizon)), overtime)


def _level_load(problem: Problem, progress: Progress, started: float) -> Solution:
    from solvers.priority_booking._level_load import Tuner

    progress(0.0, "generating columns")
    rivals = {name: _alp(problem, name, started) for name in ("alp", "alp_stochastic")}
    tuner = Tuner(problem)
    tuned = tuner.tune(lambda share, step: progress(0.1 + 0.85 * share, step))
    progress(0.95, "comparing with the approximate LP")
    policies = [PricedPolicy(problem, name, Prices.from_arrays(s.arrays)) for name, s in rivals.items()]
    costs = dict(zip([*rivals, "level_load"], tuner.contest([*policies, tuned.policy]), strict=True))
    best = min(costs, key=costs.__getitem__)
    figures: dict[str, Any] = {"policy": best, "daily_cost": costs[best], "daily_cost_by_policy": costs}
    seconds = time.perf_counter() - started
    if best in rivals:
        kept = rivals[best].summary
        method = f"{kept.method}; kept, since the tuned level_load did not beat it"
        summary = Summary(method, kept.iterations, seconds, kept.stop_reason, kept.gap, {**kept.figures, **figures})
        return Solution(summary, rivals[best].arrays)
    stop: StopReason = "converged" if tuned.settled else "iteration_limit"
    method = "convex load curves tuned by simulation"
    return Solution(Summary(method, tuned.generations, seconds, stop, None, figures), tuned.policy.prices._asdict())
