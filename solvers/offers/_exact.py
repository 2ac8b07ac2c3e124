"""Backward induction over every set of free slots. Bit i of a state is the day's i-th slot, set if free."""

import numpy as np

from solvers.offers._choice import best_offer
from solvers.offers._grid import DayGrid, Flags, Floats, Ints, shifted
from solvers.offers.problem import Problem
from solvers.offers.rota_problem import RotaProblem
from solvers.solution import Progress

_MAX_VALUES = 2_000_000
_MAX_WORK = 150_000_000
"""Margins to look at, in all; about ten seconds."""
_CALL_OVERHEAD = 2_000
_CHUNK = 50_000


def is_small(problem: Problem) -> bool:
    if isinstance(problem, RotaProblem) and problem.for_other_days:
        return False
    states = 1 << min(problem.slot_count, 60)
    margins = states * problem.slot_count * len(problem.time_shares) * len(problem.physicians)
    work = problem.periods * len(problem.visits) * (margins + _CALL_OVERHEAD)
    return states * (problem.periods + 1) <= _MAX_VALUES and work <= _MAX_WORK


def _bits(day: DayGrid) -> Ints:
    """Each cell's bit of the state."""
    return np.where(day.exists, 1 << (day.exists.cumsum().reshape(day.shape) - 1), 0)


def exact_values(day: DayGrid, progress: Progress) -> Floats:
    """[period, state]: the expected revenue from the start of that period on."""
    problem = day.problem
    states = np.arange(1 << problem.slot_count)[:, None]
    shares = np.outer(day.physician_shares, day.time_shares).ravel()
    weights = (day.physician_weights[:-1, None] * day.time_weights(day.times)).reshape(-1, *day.shape)
    shares, weights = shares[shares > 0], weights[shares > 0]
    kinds = []
    for visit, share in zip(day.visits, day.visit_shares, strict=True):
        starts = day.openings(day.exists, visit)
        if starts.any():
            masks = _bits(day)[starts] * ((1 << visit.slots) - 1)  # Multiplying moves a run of ones up to that bit.
            earnings = day.earnings(visit, weights)[:, starts]
            # A visit can be booked once the last of its slots has opened.
            opens = np.max([shifted(day.opening_periods, later) for later in range(visit.slots)], axis=0)[starts]
            kinds.append((share * shares, masks, weights[:, starts], earnings, opens))

    values = np.zeros((problem.periods + 1, len(states)))
    chunk = max(1, _CHUNK // weights.size)
    for period in reversed(range(problem.periods)):
        progress(1 - (period + 1) / problem.periods, "backward induction")
        later = values[period + 1]
        values[period] = later
        for first in range(0, len(states), chunk):
            free = states[first : first + chunk]
            for odds, masks, pulls, earnings, opens in kinds:
                bookable = (free & masks == masks) & (opens <= period)
                worth, _, _ = best_offer(
                    (bookable[:, None] * pulls).reshape(-1, len(masks)),
                    (earnings - (later[free] - later[free & ~masks])[:, None]).reshape(-1, len(masks)),
                    problem.decline_odds,
                    problem.max_offers or len(masks),
                )
                gain = worth.reshape(len(free), -1) @ odds
                values[period, first : first + chunk] += problem.requests / problem.periods * gain
    return values


class ExactPrices:
    def __init__(self, day: DayGrid, values: Floats) -> None:
        self._bits, self._values = _bits(day), values

    def costs(self, free: Flags, periods: Ints, slots: int, days: Ints | None = None) -> Floats:
        states = (free * self._bits).sum(axis=(1, 2), keepdims=True)
        taken = self._bits * ((1 << min(slots, 32)) - 1)
        later = periods[:, None, None] + 1
        return np.asarray(self._values[later, states] - self._values[later, states & ~taken])
