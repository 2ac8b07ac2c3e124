"""Tunes the pools' stakes by simulation: an evolution strategy on their logarithms.

Each round tries pairs of opposite changes on the same callers and steps towards the better halves. The effort
is counted in cells simulated and not in seconds, so a busy machine gets the same result.
"""

import numpy as np

from solvers.offers._day import Day, Floats
from solvers.offers._pools import PoolPrices, Stakes
from solvers.offers.simulate import run_days
from solvers.solution import Progress

_WORK = 1.5e8
"""Cells times callers; about twelve seconds."""
_CALLER_OVERHEAD = 30
_TURN_OVERHEAD = 10_000
_MOST_DAYS = 16_000
_MOST_ROUNDS = 20
_PAIRS = 32
_SPREAD = np.array([0.06 if name == "acceptance" else 0.4 for name in Stakes._fields])

# Far from the small numbers that people choose, so no evaluation meets the callers that were tuned on.
_SEED = 0x5107_0FFE


def affordable_days(day: Day, share: float) -> int:
    """How many simulated days that share of the effort buys."""
    each = max(1.0, day.problem.requests) * (day.exists.size + _CALLER_OVERHEAD) + day.problem.periods
    return int(share * min(_WORK / each, _MOST_DAYS))


def tune(day: Day, progress: Progress) -> tuple[Floats, int]:
    """The stakes, and the rounds that it took. The defaults stay unless fresh callers show a gain."""
    defaults, days = np.array(Stakes()), affordable_days(day, 0.85)
    turns = max(1.0, day.problem.requests) * len(day.visits)
    rounds = min(_MOST_ROUNDS, days // (2 * _PAIRS), int(_WORK / 3 / (turns * _TURN_OVERHEAD)))
    if rounds == 0:
        return defaults, 0

    def gains(first: Floats, second: Floats, repeats: int, round_: int) -> Floats:
        stakes = np.concatenate([first, second]).repeat(repeats, axis=0)
        streams = np.tile(np.arange(len(first) * repeats), 2)
        result = run_days(day, PoolPrices(day, stakes), streams, (_SEED, round_))
        earned = (result.revenue - result.luck).reshape(2, len(first), repeats).mean(axis=2)
        return np.asarray(earned[0] - earned[1])

    rng = np.random.default_rng(_SEED)
    stakes, path = defaults, []
    for round_ in range(rounds):
        progress(round_ / rounds, "tuning slot prices")
        changes = rng.standard_normal((_PAIRS, len(stakes)))
        factors = np.exp(changes * _SPREAD)
        gain = gains(stakes * factors, stakes / factors, days // (2 * _PAIRS * rounds), round_)
        stakes = stakes * np.exp(0.25 * _SPREAD * (gain @ changes) / (np.linalg.norm(gain) + 1e-300))
        path.append(stakes)
    stakes = np.mean(path[len(path) // 2 :], axis=0)
    better = gains(stakes[None], defaults[None], affordable_days(day, 0.075), rounds)[0] > 0
    return stakes if better else defaults, rounds
