"""Arrival rates from daily counts.

The models take arrivals to be Poisson, whose variance equals its mean. Pearson's statistic over its degrees
of freedom estimates the real ratio. The interval is the exact Poisson one for the count divided by that
ratio (quasi-Poisson), so bursty demand gets the wider interval that it deserves.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solvers.fitting._results import SIGNIFICANCE, Check, Interval, require

LEAST_DAYS = 5


@dataclass(frozen=True)
class RateFit:
    count: int
    days: int
    rate: float
    """Arrivals per unit of exposure."""
    interval: Interval
    dispersion: float
    """Variance over mean of the daily counts; 1 for Poisson arrivals."""
    check: Check


def fit_rate(daily_counts: ArrayLike, exposure: ArrayLike = 1.0) -> RateFit:
    """`daily_counts` has the arrivals of each open day, 0 or more.

    `exposure` is how long each day was watched, above 0: 1 gives a rate per day, its open hours one per hour.
    """
    from scipy.special import chdtrc, gammaincinv

    counts = np.asarray(daily_counts, dtype=np.float64)
    watched = np.broadcast_to(np.asarray(exposure, dtype=np.float64), counts.shape)
    if not np.all((counts >= 0) & (watched > 0)):
        raise ValueError("counts cannot be negative, and every exposure must be positive")
    days = len(counts)
    require(days, LEAST_DAYS, "days")
    total, time = float(counts.sum()), float(watched.sum())
    expected = watched * total / time
    pearson = float(np.sum((counts - expected) ** 2 / expected)) if total else days - 1.0
    dispersion = pearson / (days - 1)
    burst = max(1.0, dispersion)
    low = float(gammaincinv(total / burst, 0.025)) if total else 0.0
    high = float(gammaincinv(total / burst + 1, 0.975))
    interval = Interval(low * burst / time, high * burst / time)
    check = _check_poisson(dispersion, float(chdtrc(days - 1, pearson)))
    return RateFit(int(total), days, total / time, interval, dispersion, check)


def _check_poisson(dispersion: float, chance_of_more: float) -> Check:
    spread = f"the variance of the daily count is {dispersion:.1f} times its mean"
    if dispersion > 1.25 and chance_of_more < SIGNIFICANCE:
        return Check(False, f"Arrivals are burstier than Poisson: {spread}. Busy days will be busier than modelled.")
    if dispersion < 0.8 and chance_of_more > 1 - SIGNIFICANCE:
        return Check(
            False,
            f"Arrivals are steadier than Poisson: {spread}. If a quota caps them, real demand is higher.",
        )
    return Check(True, f"Arrivals are consistent with Poisson: {spread}.")
