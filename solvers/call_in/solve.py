"""The myopic optimal selection policy (MOSP), in closed form.

Calling one patient makes the others wait one more consultation S. For a patient with aversion c who has
waited w, that adds exp(c (w − T0)) (M(c) − 1) to the expected disutility, where M(c) = E[exp(c S)]. Calling
the patient for whom this is greatest makes the next step's expected total least; nothing is promised about
later steps. In logarithms, and in minutes of the reference class c0, that is the greatest revised wait

    θ w + β,    θ = c / c0,    β = T0 (1 − θ) + ln((M(c) − 1) / (M(c0) − 1)) / c0.

Arrays: `slopes` (θ) and `intercepts` (β), both of shape (classes,), in the order of `problem.classes`.
"""

import math
import time

import numpy as np

from solvers.call_in.problem import Problem
from solvers.durations import Duration
from solvers.solution import Progress, Solution, Summary, no_progress

__all__ = ["VERSION", "solve"]

VERSION = 1


def solve(problem: Problem, *, progress: Progress = no_progress) -> Solution:
    started = time.perf_counter()
    aversions = np.array([c.aversion_per_minute for c in problem.classes])
    growth = np.array([_log_growth(problem, aversion) for aversion in aversions])
    slopes = aversions / aversions[0]
    intercepts = problem.expected_wait_minutes * (1 - slopes) + (growth - growth[0]) / aversions[0]
    progress(1.0, "switching curves")
    figures = {"classes": len(aversions), "reference_class": problem.classes[0].id}
    summary = Summary("closed form", 1, time.perf_counter() - started, "exact", 0.0, figures)
    return Solution(summary, {"slopes": slopes, "intercepts": intercepts})


def _log_growth(problem: Problem, aversion: float) -> float:
    """ln(M(c) − 1), up to a constant that all classes share."""
    terms = [
        math.log(weight * share) + exponent + math.log(-math.expm1(-exponent))
        for duration, weight in zip(problem.durations, problem.weights, strict=True)
        for exponent, share in _exponents(duration, aversion)
        if exponent > 0 and share > 0
    ]
    return float(np.logaddexp.reduce(terms))


def _exponents(duration: Duration, aversion: float) -> list[tuple[float, float]]:
    """Pairs (x, p) with E[exp(c S)] = Σ p exp(x)."""
    if duration.distribution == "fixed":
        return [(aversion * duration.mean_minutes, 1.0)]
    if duration.distribution == "empirical":
        return [(aversion * m, p) for m, p in zip(duration.minutes, duration.weights, strict=True)]
    return [(-duration.shape * math.log1p(-aversion * duration.scale), 1.0)]
