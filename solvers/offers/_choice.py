"""The best offer to one caller under multinomial logit choice.

An offer S with weights w and margins m is worth z = Σ w m / (decline odds + Σ w). The best z is the fixed
point of "take the largest positive w (m - z), at most `limit` of them".
Iterating that is Newton's method on a convex piecewise linear function, so it is exact in a few steps.
"""

import numpy as np

from solvers.offers._grid import Flags, Floats, Ints


def smallest(values: Floats, count: int) -> Ints:
    """Where the `count` smallest of each row are. The values must be finite."""
    if count > 10 or values.size < 1_000:
        return values.argpartition(count - 1, axis=1)[:, :count]
    # For a few of many, repeated scans are many times quicker than a partition, which is slow on ties.
    rest, rows = values.copy(), np.arange(len(values))
    picks = np.empty((len(values), count), dtype=np.intp)
    for place in range(count):
        picks[:, place] = found = rest.argmin(axis=1)
        rest[rows, found] = np.inf
    return picks


def best_offer(weights: Floats, margins: Floats, decline_odds: float, limit: int) -> tuple[Floats, Ints, Flags]:
    """For each row of options: the offer's worth, some candidate options, and which of those it shows.

    An option that cannot be offered has weight 0.
    """
    earned = weights * margins
    count = weights.shape[1]
    rows = np.arange(len(weights))[:, None]
    picked_weights, picked_earned = weights, earned
    if limit < count:
        worth = np.maximum((earned / (decline_odds + weights)).max(axis=1), 0)
    else:
        worth, picks = np.zeros(len(weights)), np.broadcast_to(np.arange(count), weights.shape)
    while True:
        losses = weights * worth[:, None]
        losses -= earned
        if limit < count:
            picks = smallest(losses, limit)
            losses, picked_weights, picked_earned = (
                losses[rows, picks],
                weights[rows, picks],
                earned[rows, picks],
            )
        shown = losses < 0
        reached = np.vecdot(picked_earned, shown) / (decline_odds + np.vecdot(picked_weights, shown))
        if (reached <= worth * (1 + 1e-12)).all():
            return reached, picks, shown
        worth = np.maximum(reached, worth)
