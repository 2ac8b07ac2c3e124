"""Tunes a policy's numbers by simulation, with an evolution strategy."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Cost = Callable[[Floats], float]

CANDIDATES = 16
"""How many sets of numbers each round tries."""
_KEPT = 6
_LAST_SPREAD = 0.3
"""The last round's steps, as a share of the first round's."""


def search(
    start: Floats,
    spread: Floats,
    bounds: tuple[Floats, Floats],
    rounds: int,
    new_cost: Callable[[int], Cost],
    rng: np.random.Generator,
) -> Floats:
    """Each round tries pairs of opposite steps on the same patients, and moves to a weighted mean of the best.

    Args:
        start: The first guess.
        spread: The standard deviation of each number's steps in the first round. Later steps are smaller.
        bounds: The least and the greatest that each number may be.
        rounds: How many rounds to run. Counting rounds, not seconds, gives a busy machine the same result.
        new_cost: Draws a round's patients, and returns what any numbers cost on them.
        rng: The source of the steps.
    """
    shares = np.log((_KEPT + 0.5) / np.arange(1, _KEPT + 1))
    centres = [start]
    for number, shrink in enumerate(np.linspace(1, _LAST_SPREAD, rounds)):
        cost = new_cost(number)
        steps = shrink * spread * rng.standard_normal((CANDIDATES // 2, len(start)))
        candidates = np.clip(centres[-1] + np.vstack([steps, -steps]), *bounds)
        best = np.argsort([cost(candidate) for candidate in candidates], kind="stable")[:_KEPT]
        centres.append(shares @ candidates[best] / shares.sum())
    # One round's patients can mislead, so the last quarter of the rounds is averaged.
    return np.asarray(np.mean(centres[-max(1, rounds // 4) :], axis=0))
