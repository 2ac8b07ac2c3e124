"""The share of patients who come, as a step function of how far ahead they booked (Wilson intervals)."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.fitting._results import Z95, Check, Interval, TooLittleData, require

STEPS = (0, 1, 2, 4, 8, 15, 31, 61)
LEAST_APPOINTMENTS = 20


@dataclass(frozen=True)
class ShowRate:
    count: int
    rate: float
    interval: Interval


@dataclass(frozen=True)
class ShowStep(ShowRate):
    from_days: int
    to_days: int | None
    """The last lead time of the step; None for the open-ended one."""


@dataclass(frozen=True)
class ShowCurveFit:
    all: ShowRate
    by_lead_days: list[ShowStep]
    """Only the steps with enough appointments."""
    thin_steps: list[str]
    """The steps that have some appointments, but too few for an estimate."""
    check: Check
    """Whether the rate falls with the lead time, as the same-day model assumes."""


def fit_show_curve(lead_days: ArrayLike, showed: ArrayLike) -> ShowCurveFit:
    """Both have an entry for each appointment: the days from its booking, 0 or more, and whether the patient came.

    One whose lead time is NaN counts in `all` alone.
    """
    leads, came = np.asarray(lead_days, dtype=np.float64), np.asarray(showed, dtype=np.bool_)
    if np.any(leads < 0):
        raise ValueError("a lead time cannot be negative")
    require(len(came), LEAST_APPOINTMENTS, "appointments with a known outcome")
    steps, thin = [], []
    for first, after in pairwise((*STEPS, None)):
        assert first is not None
        within = came[(leads >= first) & (leads < (after or math.inf))]
        last = after - 1 if after else None
        try:
            share = _share(within)
            steps.append(ShowStep(share.count, share.rate, share.interval, first, last))
        except TooLittleData:
            if len(within):
                thin.append(_step_name(first, last))
    return ShowCurveFit(_share(came), steps, thin, _check_falling(steps))


def _step_name(first: int, last: int | None) -> str:
    if last is None:
        return f"{first}+"
    return str(first) if last == first else f"{first}-{last}"


def _share(came: NDArray[np.bool_]) -> ShowRate:
    count = len(came)
    require(count, LEAST_APPOINTMENTS, "appointments")
    rate, pull = float(came.mean()), Z95**2 / count
    centre = (rate + pull / 2) / (1 + pull)
    half = Z95 * math.sqrt((rate * (1 - rate) + pull / 4) / count) / (1 + pull)
    return ShowRate(count, rate, Interval(max(0.0, min(rate, centre - half)), min(1.0, max(rate, centre + half))))


def _check_falling(steps: list[ShowStep]) -> Check:
    if len(steps) < 2:
        return Check(True, "There are too few lead times to tell whether the show rate falls with them.")
    for number, later in enumerate(steps):
        for earlier in reversed(steps[:number]):
            if later.interval.low > earlier.interval.high:
                return Check(
                    False,
                    f"The show rate rises from {earlier.rate:.0%} at {earlier.from_days} days ahead to "
                    f"{later.rate:.0%} at {later.from_days}, where the model expects it to fall. "
                    "Those who book that far ahead may be other kinds of patient.",
                )
    return Check(True, "The show rate does not rise with the lead time, as the model expects.")
