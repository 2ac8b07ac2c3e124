"""Turns simulation runs into a comparison of policies.

Every policy sees the same random numbers in run i, so the difference between two policies is taken run by
run, and its 95% interval (Student's t) is far tighter than those of the two means.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

__all__ = ["Comparison", "Estimate", "Metric", "Outcome", "compare", "estimate"]


@dataclass(frozen=True)
class Metric:
    name: str
    label: str
    unit: str
    better: Literal["lower", "higher"]


@dataclass(frozen=True)
class Estimate:
    """A mean over runs with its 95% interval."""

    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class Outcome:
    """One policy's results by metric name. `differences` are this policy less the comparison's own."""

    policy: str
    values: dict[str, Estimate]
    differences: dict[str, Estimate]


@dataclass(frozen=True)
class Comparison:
    """One scenario under several policies; `policy` is the one that the others are measured against."""

    kind: str
    scenario: str
    method: str
    policy: str
    runs: int
    metrics: list[Metric]
    outcomes: list[Outcome]


def estimate(samples: ArrayLike) -> Estimate | None:
    """Mean and interval of the finite samples, or None if there are fewer than two."""
    from scipy.special import stdtrit  # Slow to import, and the API process has no other use for it here.

    values = np.asarray(samples, dtype=np.float64)
    values = values[np.isfinite(values)]
    if len(values) < 2:
        return None
    mean = float(values.mean())
    half = float(stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / math.sqrt(len(values)))
    return Estimate(mean, mean - half, mean + half)


def compare(
    runs: Mapping[str, Sequence[Mapping[str, float]]],
    *,
    kind: str,
    scenario: str,
    method: str,
    policy: str,
    metrics: Sequence[Metric],
) -> Comparison:
    """`runs[policy][i][metric]` is a result of run i. A missing or NaN result leaves that run out."""

    def column(name: str, metric: Metric) -> np.ndarray:
        return np.array([run.get(metric.name, math.nan) for run in runs[name]], dtype=np.float64)

    outcomes = []
    for name in sorted(runs, key=lambda name: name != policy):
        values, differences = {}, {}
        for metric in metrics:
            if value := estimate(column(name, metric)):
                values[metric.name] = value
            if name != policy and (gap := estimate(column(name, metric) - column(policy, metric))):
                differences[metric.name] = gap
        outcomes.append(Outcome(name, values, differences))
    seen = [metric for metric in metrics if any(metric.name in outcome.values for outcome in outcomes)]
    return Comparison(kind, scenario, method, policy, len(runs[policy]), seen, outcomes)
