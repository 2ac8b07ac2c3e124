"""Consultation times and other lengths of time.

Consultation times are skewed, so the usual symmetric interval for their mean falls short on the right. The
interval here is that of a gamma mean: the mean of n values with coefficient of variation v is close to a
gamma variable of shape n / v², widened by Student's t for having estimated v. The intervals of the standard
deviation and of v come from the delta method on their logarithms, with the sample's own moments.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solvers.fitting._results import Z95, Check, Interval, require

LEAST_VALUES = 10


@dataclass(frozen=True)
class DurationFit:
    count: int
    mean_minutes: float
    sd_minutes: float
    mean_interval: Interval
    sd_interval: Interval
    check: Check
    """Whether the times are close to exponential, as the assignment model assumes."""


@dataclass(frozen=True)
class MedianFit:
    count: int
    median: float
    interval: Interval


def fit_duration(minutes: ArrayLike) -> DurationFit:
    """Mean and sample standard deviation of positive, finite times."""
    from scipy.special import gammaincinv, stdtrit

    values = np.asarray(minutes, dtype=np.float64)
    if not np.all(np.isfinite(values) & (values > 0)):
        raise ValueError("every duration must be a positive, finite number of minutes")
    count = len(values)
    require(count, LEAST_VALUES, "durations")
    if np.ptp(values) <= 1e-9 * values[0]:
        same = float(values[0])
        check = Check(False, "Every duration is the same: these look like booked lengths, not measured ones.")
        return DurationFit(count, same, 0.0, Interval(same, same), Interval(0.0, 0.0), check)

    mean, sd = float(values.mean()), float(values.std(ddof=1))
    student = float(stdtrit(count - 1, 0.975))
    variation = sd / mean
    shape = count / (variation * student / Z95) ** 2
    high, low = mean * shape / gammaincinv(shape, [0.025, 0.975])
    scores = (values - mean) / sd
    # A small sample seldom holds its share of long visits, so its kurtosis is held to at least a gamma's.
    kurtosis = max(float(np.mean(scores**4)), 3 + 6 * variation**2)
    sd_factor = math.exp(student * math.sqrt((kurtosis - 1) / (4 * count)))
    variation_error = float(np.std(scores**2 / 2 - variation * scores)) / math.sqrt(count)
    return DurationFit(
        count,
        mean,
        sd,
        Interval(float(low), float(high)),
        Interval(sd / sd_factor, sd * sd_factor),
        _check_exponential(variation, max(variation_error, variation / math.sqrt(count))),
    )


def _check_exponential(variation: float, log_error: float) -> Check:
    spread = f"the standard deviation is {variation:.2f} times the mean"
    if abs(math.log(variation)) < max(math.log(1.25), 2.58 * log_error):
        return Check(True, f"Durations are consistent with exponential: {spread}.")
    effect = "shorter" if variation < 1 else "longer"
    return Check(
        False,
        f"Durations are far from exponential: {spread}, so queues will be {effect} than the assignment model expects.",
    )


def fit_median(values: ArrayLike) -> MedianFit:
    """The median, with the distribution-free interval between two order statistics."""
    ordered = np.sort(np.asarray(values, dtype=np.float64))
    count = len(ordered)
    require(count, LEAST_VALUES, "values")
    rank = max(0, math.floor((count - Z95 * math.sqrt(count) - 1) / 2))
    return MedianFit(count, float(np.median(ordered)), Interval(float(ordered[rank]), float(ordered[-1 - rank])))
