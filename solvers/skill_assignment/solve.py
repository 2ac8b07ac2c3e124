"""Prices each team's time by what it costs the later patients who need that team.

A physician who alone serves Poisson arrivals at rate λ and load ρ, first come, and who has W minutes of work,
imposes on later patients, by taking a visit of s minutes,

    s × λ (W + s/2) / (1 − ρ)

minutes of waiting. That is exact for one such queue with no limit. Here later patients choose between queues, so
the table keeps the form, s × (base + growth × (W + s/2) / typical visit), and tunes the two prices of each team by
simulation, with each visit type's own durations. That part is approximate: no bound on the best policy is known.

The prices of an arrival level are kept only if they beat the least expected wait, which is all prices at zero, on
walk-ins that tuning did not see. The figures also give the shortest-queue rule's cost on those walk-ins.

Arrays: `prices`, of shape (arrival levels, teams, 2): the base and the growth.
"""

import time
from typing import Any

import numpy as np

from solvers.comparison import estimate
from solvers.search import CANDIDATES, Cost, Floats, search
from solvers.skill_assignment.problem import Problem
from solvers.solution import Progress, Solution, Summary, no_progress

VERSION = 1

EXACT = "Who may see whom, the queue limit, and each visit type's rate and distribution of durations."
APPROXIMATE = "The delay to later patients: two prices for each team, tuned by simulation and not proven optimal."

# Far from the small numbers that people choose, so no evaluation meets the patients that were tuned on.
_SEED = 0x5C11_15ED
_ROUNDS = 16
_SAMPLE = 12_000
_TRIAL_BATCHES = 20
_MOST_WORK = 3e8
"""Walk-ins played times physicians: about three seconds."""
_HIGHEST_PRICE = 20.0
_HIGHEST_LOAD = 0.6
"""For the first guess, whose formula has no bound as the load nears 1."""


def solve(problem: Problem, *, progress: Progress = no_progress) -> Solution:
    started = time.perf_counter()
    levels = problem.arrival_levels
    physicians = max(1, sum(team.physicians for team in problem.teams))
    rounds = int(min(_ROUNDS, _MOST_WORK / (len(levels) * CANDIDATES * _SAMPLE * physicians)))
    prices, by_level = np.zeros((len(levels), len(problem.teams), 2)), []
    for row, level in enumerate(levels):
        progress(row / len(levels), f"pricing arrival level {row + 1} of {len(levels)}")
        if len(problem.teams) > 1 and level * problem.walk_ins_per_hour > 0:
            prices[row], found = _solve_level(problem, level, rounds)
            by_level.append(found)
    figures = {"model": "approximate", "exact": EXACT, "approximate": APPROXIMATE, "by_arrival_level": by_level}
    progress(1.0, "done")
    method = "prices for skills, approximate: tuned by simulation"
    summary = Summary(method, rounds, time.perf_counter() - started, "iteration_limit", None, figures)
    return Solution(summary, {"prices": prices})


def _solve_level(problem: Problem, level: float, rounds: int) -> tuple[Floats, dict[str, Any]]:
    from solvers.skill_assignment._simulate import clinic_of, draw, play  # It imports numba.

    clinic, rng = clinic_of(problem), np.random.default_rng(_SEED)

    def new_cost(_: int) -> Cost:
        walk_ins = draw(problem, level, _SAMPLE, rng)
        return lambda numbers: play(clinic, walk_ins, numbers.reshape(-1, 2), False)[0]

    start = _first_guess(problem, level).ravel()
    bounds = np.zeros_like(start), np.full_like(start, _HIGHEST_PRICE)
    tuned = search(start, 0.15 + 0.4 * start, bounds, rounds, new_cost, rng).reshape(-1, 2)

    free = np.zeros_like(tuned)
    rules = (tuned, False), (free, False), (free, True)
    batches = (draw(problem, level, _SAMPLE, rng) for _ in range(_TRIAL_BATCHES))
    costs = np.array([[play(clinic, walk_ins, *rule)[0] for rule in rules] for walk_ins in batches])
    priced, least_wait, shortest_queue = costs.T * level * problem.walk_ins_per_hour
    saving = estimate(least_wait - priced)
    kept = saving is not None and saving.low > 0
    figures = {
        "walk_ins_per_hour": level * problem.walk_ins_per_hour,
        "cost_per_hour": float((priced if kept else least_wait).mean()),
        "least_wait_cost_per_hour": float(least_wait.mean()),
        "shortest_queue_cost_per_hour": float(shortest_queue.mean()),
        "follows_least_wait": not kept,
    }
    return tuned if kept else free, figures


def _first_guess(problem: Problem, level: float) -> Floats:
    """The one-queue formula, for a physician's share of the walk-ins whom the others cannot see."""
    physicians = sum(team.physicians for team in problem.teams)
    rates, loads = np.zeros(len(problem.teams)), np.zeros(len(problem.teams))
    for visit in problem.visit_types:
        sees = np.array([visit.id in team.visit_types for team in problem.teams])
        able = sum(team.physicians for team in problem.teams if visit.id in team.visit_types)
        rate = level * visit.walk_ins_per_hour / 60 * (1 / able - 1 / physicians)
        rates += sees * rate
        loads += sees * rate * visit.duration.mean_minutes
    growth = rates * problem.typical_minutes / (1 - np.minimum(loads, _HIGHEST_LOAD))  # λ / (1 − ρ)
    return np.column_stack([np.zeros_like(growth), np.minimum(growth, _HIGHEST_PRICE)])
