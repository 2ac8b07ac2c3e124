"""Solves Wang and Fung's (2015) model of which slots to offer, with an offer for each preference.

With free slots S in period t, and a caller of kind k with probability λ_k,

    V_t(S) = V_t+1(S) + Σ_k λ_k max over offers Q of Σ_{s in Q} P_k(s | Q) (earnings_k(s) - cost_t(S, s))
    cost_t(S, s) = V_t+1(S) - V_t+1(S less s)

A small day is solved exactly, and its table is `values`, of shape (periods + 1, 2 ** slots). For a larger day
the cost is approximated by pools of slots, and the table is their weights, under `stakes`; its expected revenue is then
simulated, on callers that tuning never saw. Either way the choice-based LP bounds what any policy could earn.

`slot_values`, of shape (moments, physicians, slots), is the mean cost of each slot over the simulated days on
which it was still free, in the periods `moments`; -1 where it never was.
"""

import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.offers._exact import ExactPrices, exact_values, is_small
from solvers.offers._grid import DayGrid, Floats, Ints
from solvers.offers._pools import PoolPrices
from solvers.offers._tune import affordable_days, tune
from solvers.offers.policy import Prices
from solvers.offers.problem import Problem
from solvers.offers.simulate import expected_revenue, run_days
from solvers.solution import Progress, Solution, StopReason, Summary, no_progress

__all__ = ["VERSION", "solve"]

VERSION = 1

_SCORING_SEED = (0x5C0_4ED,)
_PICTURE_DAYS = 100
_PICTURE_VALUES = 16_000


def solve(problem: Problem, *, progress: Progress = no_progress) -> Solution:
    return _solve(problem, progress, exact=is_small(problem))


def solve_by_pools(problem: Problem) -> Solution:
    """The method for large days, whatever the size: on a small day it shows what that method gives up."""
    return _solve(problem, no_progress, exact=False)


def _solve(problem: Problem, progress: Progress, *, exact: bool) -> Solution:
    from solvers.offers._bound import choice_bound  # Loads HiGHS and scipy, which a look-up does not need.

    def main_step(share: float, step: str) -> None:
        progress(0.1 + 0.8 * share, step)

    started, day = time.perf_counter(), DayGrid(problem)
    progress(0.0, "choice-based LP")
    bound = choice_bound(day)
    arrays: dict[str, NDArray[Any]] = {}
    stop_reason: StopReason
    prices: Prices
    if exact:
        arrays["values"] = exact_values(day, main_step)
        prices, days = ExactPrices(day, arrays["values"]), _PICTURE_DAYS
        method, iterations, stop_reason = "exact dynamic programming", problem.periods, "exact"
    else:
        arrays["stakes"], iterations, settled = tune(day, main_step)
        prices, days = PoolPrices(day, arrays["stakes"][None]), affordable_days(day, 0.15)
        method = "decomposition into pools, tuned by simulation"
        stop_reason = "converged" if settled else "iteration_limit"

    progress(0.9, "simulating the day")
    result = run_days(day, prices, np.arange(max(8, min(days, affordable_days(day, 0.15)))), _SCORING_SEED)
    revenue, error = (float(arrays["values"][0, -1]), 0.0) if exact else expected_revenue(day, result)
    gap = max(0.0, 1 - revenue / bound.value) if bound.value else 0.0
    figures = {
        "expected_revenue": revenue,
        "standard_error": error,
        "lp_bound": bound.value,
        "lp_converged": bound.converged,
        "gap_to_lp_bound": gap,
    }
    count = min(21, problem.periods, max(2, _PICTURE_VALUES // day.exists.size))
    arrays["moments"] = np.linspace(0, problem.periods - 1, count).round().astype(np.intp)
    arrays["slot_values"] = _slot_values(day, prices, result.taken_in[:_PICTURE_DAYS], arrays["moments"])
    progress(1.0, "solved")
    seconds = time.perf_counter() - started
    return Solution(Summary(method, iterations, seconds, stop_reason, 0.0 if exact else gap, figures), arrays)


def _slot_values(day: DayGrid, prices: Prices, taken_in: Ints, moments: Ints) -> Floats:
    values = []
    for period in moments:
        free = day.exists & (taken_in >= period)
        total = (prices.costs(free, np.full(len(free), period), 1).clip(min=0) * free).sum(axis=0)
        values.append(np.where(free.any(axis=0), total / np.maximum(free.sum(axis=0), 1), -1))
    return np.array(values)
