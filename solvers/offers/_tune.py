"""Tunes the pools' weights by simulation: an evolution strategy on their logarithms.

Each round tries pairs of opposite changes on the same callers and steps towards the better halves. After
each stage of a few rounds, the new weights meet the old on fresh callers. Tuning has settled when the gain is
within its own standard error, or negligible: that says that the search finds no more, not that the policy is
optimal. The effort is counted in cells simulated and not in seconds, so a busy machine gets the same result.
"""

from typing import NamedTuple

import numpy as np

from solvers.offers._grid import DayGrid, Floats
from solvers.offers._pools import PoolPrices, PoolWeights
from solvers.offers.simulate import run_days
from solvers.solution import Progress

_WORK = 1.5e8
"""Cells times callers; about twelve seconds."""
_CALLER_OVERHEAD = 30
_TURN_OVERHEAD = 10_000
_MOST_DAYS = 16_000
_MOST_ROUNDS = 20
_MOST_STAGES = 4
_NEGLIGIBLE = 5e-4
"""A stage's gain, as a share of revenue."""
_PAIRS = 32
_SPREAD = np.array([0.06 if name == "acceptance" else 0.4 for name in PoolWeights._fields])

# Far from the small numbers that people choose, so no evaluation meets the callers that were tuned on.
_SEED = 0x5107_0FFE


class Tuned(NamedTuple):
    weights: Floats
    rounds: int
    settled: bool


def affordable_days(day: DayGrid, share: float) -> int:
    """How many simulated days that share of the effort buys."""
    each = max(1.0, day.problem.requests) * (day.exists.size + _CALLER_OVERHEAD) + day.problem.periods
    return int(share * min(_WORK / each, _MOST_DAYS))


def tune(day: DayGrid, progress: Progress) -> Tuned:
    """The defaults stay unless fresh callers show a gain, and on a day too large to afford one round."""
    days = affordable_days(day, 0.6)
    turns = max(1.0, day.problem.requests) * len(day.visits)
    most_rounds = min(_MOST_ROUNDS, days // (2 * _PAIRS), int(_WORK / 3 / (turns * _TURN_OVERHEAD)))
    weights, stages = np.array(PoolWeights()), min(_MOST_STAGES, most_rounds)
    if stages == 0:
        return Tuned(weights, 0, settled=False)
    rounds = most_rounds // stages
    repeats, trial_days = days // (2 * _PAIRS * rounds * stages), affordable_days(day, 0.12 / stages)

    rng = np.random.default_rng(_SEED)
    for stage in range(stages):
        moved = weights
        for round_ in range(stage * rounds, (stage + 1) * rounds):
            progress(round_ / (stages * rounds), "tuning slot prices")
            changes = rng.standard_normal((_PAIRS, len(weights)))
            factors = np.exp(changes * _SPREAD)
            up, down = _earnings(day, moved * factors, moved / factors, repeats, (_SEED, 0, round_)).mean(axis=2)
            moved = moved * np.exp(0.25 * _SPREAD * ((up - down) @ changes) / (np.linalg.norm(up - down) + 1e-300))
        after, before = _earnings(day, moved[None], weights[None], trial_days, (_SEED, 1, stage))[:, 0]
        gain, error = (after - before).mean(), (after - before).std(ddof=1) / np.sqrt(trial_days)
        if gain > 0:
            weights = moved
        if gain <= max(error, _NEGLIGIBLE * before.mean()):
            return Tuned(weights, (stage + 1) * rounds, settled=True)
    return Tuned(weights, stages * rounds, settled=False)


def _earnings(day: DayGrid, first: Floats, second: Floats, repeats: int, seed: tuple[int, ...]) -> Floats:
    """[first or second, row of weights, repeat]: a day's revenue. The two sides get the same callers."""
    prices = PoolPrices(day, np.concatenate([first, second]).repeat(repeats, axis=0))
    result = run_days(day, prices, np.tile(np.arange(len(first) * repeats), 2), seed)
    return (result.revenue - result.luck).reshape(2, len(first), repeats)
