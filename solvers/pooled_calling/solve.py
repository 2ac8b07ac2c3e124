"""Tunes the pooled line's weights by simulation, and keeps them only if they beat one line, first come.

A free physician calls the greatest claim (see `policy`). The weights minimise

    ln(cost / one line's) + Σ penalty × max(0, ln(measure / one line's) − allowance)

where the cost is waiting plus deferrals, and the measures are disutility, overtime and the 95th percentile of
waiting (over all days, and week by week).
Where bookings are pooled, the sum runs over two cases: as few patients keep their physician as the problem
says, and half of the rest do too. Nothing here is exact: the result is the best that the search found.

If a larger sample shows a measure too near its limit, the weights are scaled down until it is not.
They then meet one line on days that tuning did not see. They are kept if they cost less with 95% confidence
in every case, and no measure is clearly past its limit. Otherwise all weights are zero, which is one line.

Arrays: `weights`, in the order of `policy.Weights`.
"""

import math
import time
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from solvers.comparison import Estimate, estimate
from solvers.pooled_calling.policy import Weights
from solvers.pooled_calling.problem import Problem
from solvers.search import CANDIDATES, Cost, Floats, search
from solvers.solution import Progress, Solution, Summary, no_progress

if TYPE_CHECKING:
    from solvers.pooled_calling._trial import Measures

VERSION = 1

# Far from the small numbers that people choose, so no evaluation meets the patients that were tuned on.
_SEED = 0x9001_ED11
_ROUNDS = 24
_PATIENTS_A_ROUND = 16_000
_TRIAL_BATCHES = 20
_MOST_WORK = 1.8e9
"""Patients played times the steps that each takes: about ten seconds."""

#                        start, spread, least, greatest
_SEARCHED = {
    "class_slope":        (1.0, 0.5, 0.2, 3.0),
    "class_intercept":    (0.7, 0.9, 0.0, 15.0),
    "short":              (4.0, 1.5, 0.0, 20.0),
    "short_when_busy":    (0.8, 0.7, -2.0, 10.0),
    "short_before_break": (0.0, 1.5, -20.0, 20.0),
    "short_before_end":   (-4.0, 2.5, -30.0, 20.0),
    "scarce":             (2.0, 1.5, 0.0, 20.0),
    "backlog":            (2.0, 1.0, 0.0, 12.0),
    "own":                (4.0, 1.5, 0.0, 20.0),
    "booking":            (1.0, 1.0, 0.0, 10.0),
}  # fmt: skip


class _Guard(NamedTuple):
    """What a measure may not do for the sake of less waiting, as logarithms of its ratio to one line's."""

    limit: float
    aim: float
    """Tuning aims inside the limit, since its days are only a sample."""
    penalty: float
    """Small for a noisy measure, whose noise would otherwise steer the search."""
    allowed: float
    """The most that the tuned weights may give, on a larger sample, before they are toned down."""


_GUARDS = {
    "disutility": _Guard(limit=0.0, aim=-0.012, penalty=1.5, allowed=-0.004),
    "overtime": _Guard(limit=0.0, aim=-0.02, penalty=0.2, allowed=0.005),
    "p95_wait": _Guard(limit=math.log(1.05), aim=0.015, penalty=0.5, allowed=0.03),
    "weekly_p95_wait": _Guard(limit=math.log(1.05), aim=0.018, penalty=1.2, allowed=0.03),
}
_STRENGTHS = (1.0, 0.85, 0.7, 0.5, 0.3, 0.15)
"""The shares of the tuned weights that are tried, in turn."""


def solve(problem: Problem, *, progress: Progress = no_progress) -> Solution:
    started = time.perf_counter()
    rng = np.random.default_rng(_SEED)
    days, rounds = _effort(problem)
    weights, trials = Weights(), []
    if rounds:
        weights = _tune(problem, days, rounds, rng, progress)
        weights = _toned_down(problem, weights, days, rng)
        progress(0.9, "comparing with one line on new days")
        trials = [_trial(problem, weights, days, share, rng) for share in _keep_shares(problem)]
    kept = bool(trials) and all(map(_wins, trials))
    figures = {
        "model": "approximate",
        "follows_one_line": not kept,
        "trial_days": _TRIAL_BATCHES * days if rounds else 0,
        "against_one_line": [
            {"keep_physician_share": share, **_as_shares(trial)}
            for share, trial in zip(_keep_shares(problem), trials, strict=False)
        ],
    }
    progress(1.0, "done")
    seconds = time.perf_counter() - started
    summary = Summary("index tuned by simulation", rounds, seconds, "iteration_limit", None, figures)
    return Solution(summary, {"weights": np.array(weights if kept else Weights())})


def _keep_shares(problem: Problem) -> list[float]:
    stated = problem.habits.keep_physician_share
    if any(visit.pools_bookings and visit.bookings_per_day for visit in problem.visit_types):
        return [stated, (1 + stated) / 2]
    return [stated]


def _effort(problem: Problem) -> tuple[int, int]:
    """The days in one sample, and the rounds of tuning. There are none if nobody comes, or far too many."""
    patients = sum(map(problem.patients_in, problem.openings)) / max(1, len(problem.openings))
    if patients < 1:
        return 0, 0
    cases = len(_keep_shares(problem))
    days = math.ceil(_PATIENTS_A_ROUND / math.sqrt(cases) / patients)
    physicians = max(len(opening.physicians) for opening in problem.openings)
    steps_a_patient = 30 + (physicians + 4) * (len(problem.visit_types) + 3)
    samples = _MOST_WORK / (cases * days * patients * steps_a_patient)
    rounds = (samples - 5 * _TRIAL_BATCHES) / (CANDIDATES + 1)
    return days, int(min(max(rounds, 0), _ROUNDS))


def _tune(problem: Problem, days: int, rounds: int, rng: np.random.Generator, progress: Progress) -> Weights:
    from solvers.pooled_calling._trial import Sample  # It imports numba.

    def new_cost(number: int) -> Cost:
        progress(0.9 * number / rounds, f"tuning, round {number + 1} of {rounds}")
        samples = [Sample(problem, days, share, rng) for share in _keep_shares(problem)]

        def cost(numbers: Floats) -> float:
            return sum(_penalised(sample.changes(Weights(*numbers.tolist()))) for sample in samples)

        return cost

    start, spread, least, greatest = np.array([_SEARCHED[name] for name in Weights._fields]).T
    return Weights(*search(start, spread, (least, greatest), rounds, new_cost, rng).tolist())


def _penalised(changes: "Measures") -> float:
    excesses = (guard.penalty * max(0.0, getattr(changes, name) - guard.aim) for name, guard in _GUARDS.items())
    return changes.cost + float(sum(excesses))


def _toned_down(problem: Problem, weights: Weights, days: int, rng: np.random.Generator) -> Weights:
    """The strongest version of the weights that keeps within the guards, or else the one that comes nearest."""
    from solvers.pooled_calling._trial import Sample

    samples = [Sample(problem, days * _TRIAL_BATCHES, share, rng) for share in _keep_shares(problem)]
    excesses: dict[Weights, float] = {}
    for strength in _STRENGTHS:
        weaker = Weights(*(strength * weight for weight in weights))
        changes = [sample.changes(weaker) for sample in samples]
        excesses[weaker] = max(getattr(one, name) - guard.allowed for one in changes for name, guard in _GUARDS.items())
        if excesses[weaker] <= 0:
            break
    return min(excesses, key=excesses.__getitem__)


def _trial(
    problem: Problem, weights: Weights, days: int, keep_share: float, rng: np.random.Generator
) -> dict[str, Estimate]:
    """Each measure's change from one line, with its interval."""
    from solvers.pooled_calling._trial import Measures, Sample

    batches = np.array([Sample(problem, days, keep_share, rng).changes(weights) for _ in range(_TRIAL_BATCHES)])
    return dict(zip(Measures._fields, filter(None, map(estimate, batches.T)), strict=True))


def _wins(trial: dict[str, Estimate]) -> bool:
    return trial["cost"].high < 0 and all(trial[name].low <= guard.limit for name, guard in _GUARDS.items())


def _as_shares(trial: dict[str, Estimate]) -> dict[str, Any]:
    """Relative changes, so that −0.08 is 8% less than one line."""
    return {
        name: {"mean": math.expm1(change.mean), "low": math.expm1(change.low), "high": math.expm1(change.high)}
        for name, change in trial.items()
    }
