"""How long each visit type takes, and how much of a consultation is left once it has run for a while."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solvers.durations import Duration

_STEPS = 512
_OVERRUN_SHARE = 0.1
"""A consultation that has outlasted its distribution is given this share of the mean to finish."""


class Consultation(NamedTuple):
    """A visit type, in seconds."""

    mean: float
    variance: float
    needs_senior: bool
    duration: Duration

    def remaining(self, elapsed: float) -> tuple[float, float]:
        """Mean and variance of S − elapsed, given S > elapsed."""
        if elapsed <= 0 or self.duration.distribution == "exponential":
            return self.mean, self.variance
        step, ends = _ends(self.duration)
        index = int(elapsed / step)
        if index < len(ends):
            end, variance = ends[index]
            if end > elapsed:
                return end - elapsed, variance
        tail = self.duration.scale * 60 if self.duration.distribution == "gamma" else 0.0
        overrun = tail or _OVERRUN_SHARE * self.mean
        return overrun, overrun**2


class Consultations(dict[str, Consultation]):
    """By visit type. A type that has left the config while its patient waits is taken for the first one."""

    def __init__(self, visit_types: Mapping[str, tuple[Duration, bool]]) -> None:
        """`visit_types` gives each type's duration, and whether it needs a senior."""
        super().__init__(
            (name, Consultation(d.mean_minutes * 60, (d.sd_minutes * 60) ** 2, needs_senior, d))
            for name, (d, needs_senior) in visit_types.items()
        )

    def __missing__(self, visit_type: str) -> Consultation:
        return next(iter(self.values()))


@lru_cache(maxsize=256)
def _ends(duration: Duration) -> tuple[float, list[tuple[float, float]]]:
    """A step in seconds, and the mean and variance of S given that it is past the middle of each step."""
    if duration.distribution == "gamma":
        last = duration.mean_minutes + 8 * duration.sd_minutes
        edges = np.linspace(0, 2 * last, 8 * _STEPS + 1)
        minutes = (edges[1:] + edges[:-1]) / 2
        log_density = (duration.shape - 1) * np.log(minutes) - minutes / duration.scale
        weights = np.exp(log_density - log_density.max())
    else:
        pairs = sorted(zip(duration.minutes, duration.weights, strict=True)) or [(duration.mean_minutes, 1.0)]
        minutes, weights = np.array(pairs).T
        last = float(minutes[-1])
    step = last / _STEPS
    first = np.searchsorted(minutes, (np.arange(_STEPS) + 0.5) * step)
    mass, total, squares = (np.cumsum((weights * minutes**power)[::-1])[::-1][first] for power in range(3))
    known = mass > math.ulp(0.0) ** 0.5
    means = total[known] / mass[known]
    variances = np.maximum(squares[known] / mass[known] - means**2, 0)
    return step * 60, list(zip((means * 60).tolist(), (variances * 3600).tolist(), strict=True))
