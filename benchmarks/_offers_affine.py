"""Wang and Fung's affine approximation, solved to optimality on a small day of one-slot visits.

It is the yardstick for the approximation that Slotwise uses: minimise θ_0 + Σ v_0 such that θ_t + v_t · free is
at least the Bellman operator's value in every state. Violated constraints are added until there are none.
"""

import numpy as np
from scipy.optimize import linprog

from solvers.offers._choice import best_offer
from solvers.offers._day import Day, Flags, Floats, Ints


class AffinePrices:
    def __init__(self, day: Day) -> None:
        problem, slots = day.problem, day.exists.size
        periods, rate = problem.periods, problem.requests / problem.periods
        states = np.arange(1 << slots)[:, None] >> np.arange(slots) & 1
        shares = rate * np.outer(day.physician_shares[:-1], day.time_shares).ravel()
        weights = (day.physician_weights[:-2, None] * day.time_weights(day.times)).reshape(-1, slots)
        pulls = (states[:, None] * weights).reshape(-1, slots)
        revenue = day.revenue.repeat(day.shape[1])

        values = np.zeros((periods + 1, slots + 1))  # Each period's v, and then its θ.
        objective = np.zeros_like(values)
        objective[0] = 1
        cuts: list[Floats] = []
        floors: list[float] = []
        while True:
            known = len(cuts)
            for period in range(periods):
                margins = np.broadcast_to(revenue - values[period + 1, :-1], pulls.shape)
                offered = pulls * best_offer(pulls, margins, problem.decline_odds, slots)[2]
                odds = offered / (offered.sum(axis=1, keepdims=True) + problem.decline_odds)
                sold = shares @ odds.reshape(len(states), -1, slots)
                rows = np.zeros((len(states), *values.shape))
                rows[:, period] = np.column_stack([states, np.ones(len(states))])
                rows[:, period + 1] = np.column_stack([sold - states, -np.ones(len(states))])
                shortfall = sold @ revenue - (rows * values).sum(axis=(1, 2))
                for state in np.argsort(-shortfall)[:5]:
                    if shortfall[state] > 1e-5:
                        cuts.append(rows[state].ravel())
                        floors.append(sold[state] @ revenue)
            if len(cuts) == known:
                break
            bounds = [(0, None)] * (periods * (slots + 1)) + [(0, 0)] * (slots + 1)
            result = linprog(objective.ravel(), -np.array(cuts), -np.array(floors), bounds=bounds)
            values = result.x.reshape(values.shape)
        self._prices = values[:, :-1].reshape(-1, *day.shape)

    def costs(self, free: Flags, periods: Ints, slots: int, days: Ints | None = None) -> Floats:
        return self._prices[periods + 1]
