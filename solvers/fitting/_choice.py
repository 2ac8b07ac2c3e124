"""The multinomial logit choice model, by maximum likelihood.

A slot has weight exp(−a × [another physician] − b × hours from the preferred time), declining has weight d,
and a patient picks in proportion to weight. The log-likelihood is concave in (a, b, ln d), so Newton's method
finds its maximum; the intervals come from the inverse of the information matrix there. Which slots were
offered depends only on what the service knew, so the offer policy does not bias the estimates.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.fitting._results import SIGNIFICANCE, Z95, Check, Interval, TooLittleData, require

LEAST_OFFERS = 50
LEAST_OF_EACH = 5
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Coefficient:
    value: float
    interval: Interval


@dataclass(frozen=True)
class ChoiceFit:
    """A penalty is None if too few offers held a slot that it applies to."""

    count: int
    declined: int
    decline_odds: Coefficient
    other_physician_penalty: Coefficient | None
    time_penalty_per_hour: Coefficient | None
    log_likelihood: float
    check: Check
    """Whether a slot's place in the list is irrelevant, as the model assumes."""


def fit_choice(other_physician: ArrayLike, hours_away: ArrayLike, chosen: ArrayLike) -> ChoiceFit:
    """The first two are (offers, slots), with NaN in `hours_away` where an offer had fewer slots.

    Both are 0 where no preference was stated. `chosen` is the index of the slot taken, or −1 for none.
    """
    hours, picks = np.asarray(hours_away, dtype=np.float64), np.asarray(chosen, dtype=np.int64)
    count, declined = len(picks), int(np.sum(picks < 0))
    require(count, LEAST_OFFERS, "offers")
    require(declined, LEAST_OF_EACH, "declined offers")
    require(count - declined, LEAST_OF_EACH, "accepted offers")

    # Declining is the last option, so that −1 picks it.
    shown = np.column_stack([np.isfinite(hours), np.ones(count, dtype=np.bool_)])
    if not shown[np.arange(count), picks].all():
        raise ValueError("a chosen slot must be one of those shown")
    features = np.zeros((*shown.shape, 3))
    features[:, -1, 0] = 1
    features[:, :-1, 1] = -np.asarray(other_physician, dtype=np.float64)
    features[:, :-1, 2] = -hours
    features[~shown] = 0
    known = np.flatnonzero(features.any(axis=1).sum(axis=0) >= LEAST_OFFERS // 2)
    features = features[:, :, known]

    values, errors, chances = _maximise(features, shown, picks)
    found = {
        int(index): Coefficient(float(value), Interval(float(value - Z95 * error), float(value + Z95 * error)))
        for index, value, error in zip(known, values, errors, strict=True)
    }
    log_odds = found[0]
    odds = Coefficient(
        math.exp(log_odds.value), Interval(math.exp(log_odds.interval.low), math.exp(log_odds.interval.high))
    )
    likelihood = _log_likelihood(chances, picks)
    return ChoiceFit(count, declined, odds, found.get(1), found.get(2), likelihood, _check_order(chances, picks))


def _chances(features: Floats, shown: NDArray[np.bool_], values: Floats) -> Floats:
    utility = np.where(shown, features @ values, -np.inf)
    weights = np.exp(utility - utility.max(axis=1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _log_likelihood(chances: Floats, picks: NDArray[np.int64]) -> float:
    return float(np.log(np.maximum(chances[np.arange(len(picks)), picks], 1e-300)).sum())


def _maximise(features: Floats, shown: NDArray[np.bool_], picks: NDArray[np.int64]) -> tuple[Floats, Floats, Floats]:
    """The estimates, their standard errors, and the chance of each option under them."""
    values = np.zeros(features.shape[2])
    for _ in range(50):
        chances = _chances(features, shown, values)
        centred = features - np.einsum("os,osk->ok", chances, features)[:, None, :]
        information = np.einsum("os,osj,osk->jk", chances, centred, centred)
        if np.linalg.eigvalsh(information)[0] < 1e-3:
            break
        step = np.linalg.solve(information, centred[np.arange(len(picks)), picks].sum(axis=0))
        if np.abs(step).max() < 1e-7:
            return values, np.sqrt(np.diag(np.linalg.inv(information))), chances
        reached = _log_likelihood(chances, picks)
        while _log_likelihood(_chances(features, shown, values + step), picks) < reached - 1e-6:
            step /= 2
        values = values + step
    raise TooLittleData(
        "too little data: the offers vary too little, or patients always chose alike, so no best fit exists"
    )


def _check_order(chances: Floats, picks: NDArray[np.int64]) -> Check:
    """Among those who booked, compares how many took the first slot with how many the model expects."""
    booked = picks >= 0
    first = chances[booked, 0] / chances[booked, :-1].sum(axis=1)
    seen, variance = float(np.sum(picks == 0)), float(np.sum(first * (1 - first)))
    shares = f"{seen / len(first):.0%} of bookings took the first slot shown; the model expects {first.mean():.0%}"
    if variance > 0 and math.erfc(abs(seen - first.sum()) / math.sqrt(2 * variance)) < SIGNIFICANCE:
        return Check(False, f"The order of the slots matters, which the model ignores: {shares}.")
    return Check(True, f"Choices are consistent with the model: {shares}.")
