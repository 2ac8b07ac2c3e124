"""Plays weights and one line on the same days, and says how they compare."""

import math
from typing import NamedTuple

import numpy as np

from solvers.pooled_calling._arrays import NOBODY, Records, Staff, rule_of, staff_of, visits_of
from solvers.pooled_calling._draw import draw
from solvers.pooled_calling._kernel import play
from solvers.pooled_calling.policy import Weights, class_curves
from solvers.pooled_calling.problem import Problem
from solvers.search import Floats

_LARGEST_EXPONENT = 200
"""Keeps a sum of disutilities finite, however long a wait gets."""


class Measures(NamedTuple):
    """Means for one day, but for the percentiles."""

    cost: float
    """Patient-minutes of waiting, plus deferrals."""
    disutility: float
    overtime: float
    p95_wait: float
    weekly_p95_wait: float
    """The mean of each five days' own percentile, in which quiet weeks count for as much as bad ones."""


class Sample:
    """Some days' patients. Every set of weights meets the same ones."""

    def __init__(self, problem: Problem, days: int, keep_share: float, rng: np.random.Generator) -> None:
        self._problem, self._days = problem, days
        # Evenly spaced points with a random start give each kind of day its share, as nearly as whole days can.
        edges = np.cumsum([0, *(opening.occurrences for opening in problem.openings)])
        counts, _ = np.histogram((np.arange(days) + rng.random()) * edges[-1] / days, edges)
        self._parts: list[tuple[Staff, Records]] = []
        for opening, count in zip(problem.openings, counts.tolist(), strict=True):
            if count:
                staff = staff_of(problem, opening)
                self._parts.append((staff, draw(problem, opening, staff, count, keep_share, rng)))
        self.one_line = self.measure(Weights())

    def measure(self, weights: Weights) -> Measures:
        problem, rule = self._problem, rule_of(self._problem, weights)
        class_aversions = np.array([entry.aversion_per_minute for entry in problem.classes])
        visits, curves = visits_of(problem), np.array(list(class_curves(problem, weights).values()))
        waits_by_part, aversions, overtime, deferrals = [], [], 0.0, 0
        for staff, patients in self._parts:
            overtime += play(staff, visits, patients, rule, curves, np.empty(len(patients), dtype=np.int64))
            seen = patients["seen_by"] != NOBODY
            deferrals += int((~seen & (patients["arrives"] < math.inf)).sum())
            waits_by_part.append(np.maximum((patients["called_at"] - patients["due"])[seen], 0))
            aversions.append(class_aversions[patients["patient_class"][seen]])
        waits = np.concatenate(waits_by_part)
        exponents = np.concatenate(aversions) * (waits - problem.expected_wait_minutes)
        return Measures(
            cost=float(waits.sum() + deferrals * problem.deferral_cost_minutes) / self._days,
            disutility=float(np.exp(np.minimum(exponents, _LARGEST_EXPONENT)).sum()) / self._days,
            overtime=overtime / self._days,
            p95_wait=float(np.quantile(waits, 0.95)) if len(waits) else 0.0,
            weekly_p95_wait=_mean_percentile(waits, max(1, self._days // 5)),
        )

    def changes(self, weights: Weights) -> Measures:
        """The logarithm of each measure's ratio to one line's, which for small changes is the relative change."""
        tiny = 1e-9  # So that nothing against nothing is no change.
        pairs = zip(self.measure(weights), self.one_line, strict=True)
        return Measures(*(math.log((ours + tiny) / (theirs + tiny)) for ours, theirs in pairs))


def _mean_percentile(waits: Floats, groups: int) -> float:
    """The mean of the 95th percentiles of that many equal runs of waits."""
    size = len(waits) // groups
    if not size:
        return 0.0
    return float(np.quantile(waits[: groups * size].reshape(groups, size), 0.95, axis=1).mean())
