"""Wang and Fung's affine approximation, solved to optimality on a small day with columns of one length.

It is the yardstick for the approximation that Slotwise uses: minimise θ_0 + Σ v_0 such that θ_t + v_t · free is
at least the Bellman operator's value in every state. Violated constraints are added until there are none.
"""

import numpy as np
from scipy.optimize import linprog

from solvers.offers._choice import best_offer
from solvers.offers._grid import DayGrid, Flags, Floats, Ints, shifted


class AffinePrices:
    def __init__(self, day: DayGrid) -> None:
        problem, slots = day.problem, day.exists.size
        periods, rate = problem.periods, problem.requests / problem.periods
        states = np.arange(1 << slots)[:, None] >> np.arange(slots) & 1
        shares = rate * np.outer(day.physician_shares[:-1], day.time_shares).ravel()
        weights = (day.physician_weights[:-2, None] * day.time_weights(day.times)).reshape(-1, *day.shape)

        def sales(prices: Floats) -> tuple[Floats, Floats]:
            """One period's expected earnings and slots sold in each state, under the best offers."""
            earned, sold = np.zeros(len(states)), np.zeros(states.shape)
            for visit, share in zip(day.visits, day.visit_shares, strict=True):
                starts = day.openings(day.exists, visit)
                offsets = np.arange(slots) - np.flatnonzero(starts)[:, None]
                uses = ((offsets >= 0) & (offsets < visit.slots)).astype(np.intp)
                pulls = ((states @ uses.T == visit.slots)[:, None] * weights[:, starts]).reshape(-1, len(uses))
                earnings = np.tile(day.earnings(visit, weights)[:, starts], (len(states), 1))
                limit = problem.max_offers or slots
                _, picks, shown = best_offer(pulls, earnings - uses @ prices, problem.decline_odds, limit)
                odds = np.zeros_like(pulls)
                np.put_along_axis(odds, picks, np.take_along_axis(pulls, picks, 1) * shown, 1)
                odds /= odds.sum(axis=1, keepdims=True) + problem.decline_odds
                earned += share * np.vecdot(odds, earnings).reshape(len(states), -1) @ shares
                sold += share * shares @ (odds @ uses).reshape(len(states), -1, slots)
            return earned, sold

        values = np.zeros((periods + 1, slots + 1))  # Each period's v, and then its θ.
        objective = np.zeros_like(values)
        objective[0] = 1
        cuts: list[Floats] = []
        floors: list[float] = []
        while True:
            known = len(cuts)
            for period in range(periods):
                earned, sold = sales(values[period + 1, :-1])
                rows = np.zeros((len(states), *values.shape))
                rows[:, period] = np.column_stack([states, np.ones(len(states))])
                rows[:, period + 1] = np.column_stack([sold - states, -np.ones(len(states))])
                shortfall = earned - (rows * values).sum(axis=(1, 2))
                for state in np.argsort(-shortfall)[:5]:
                    if shortfall[state] > 1e-5:
                        cuts.append(rows[state].ravel())
                        floors.append(earned[state])
            if len(cuts) == known:
                break
            bounds = [(0, None)] * (periods * (slots + 1)) + [(0, 0)] * (slots + 1)
            result = linprog(objective.ravel(), -np.array(cuts), -np.array(floors), bounds=bounds)
            values = result.x.reshape(values.shape)
        self._prices = values[:, :-1].reshape(-1, *day.shape)

    def costs(self, free: Flags, periods: Ints, slots: int, days: Ints | None = None) -> Floats:
        prices = self._prices[periods + 1]
        return np.asarray(sum(shifted(prices, offset) for offset in range(slots)))
