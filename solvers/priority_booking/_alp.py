"""The approximate linear program, by column generation on HiGHS.

The value of a book is taken as V0 + Σ V[n, j] x[n, j] + Σ W[i, j] y[i, j], where x counts the visits of type
j on open day n and y those that wait. The program maximises that value at the initial weights, subject to
value ≤ cost + γ E[next value] for every state and action.

Its dual has a column for each state and action, but the rows see them only through their means, and with no
bound on the waitlist the days do not constrain one another. So the master holds the mean bookings as plain
variables, and for each day a convex combination of whole mixes of visits that fit in it. Only those mixes
are generated: by a knapsack, or for tomorrow's stochastic cost by search through a list. The optimum is that
of the paper's program, and the sum of the days' least reduced costs bounds the distance to it.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from typing import SupportsInt

import highspy
import numpy as np

from solvers.priority_booking._day_cost import DayCost
from solvers.priority_booking._open_days import Floats, Ints, OpenDays, cost_scale, late_cost
from solvers.priority_booking.problem import Problem

_MOST_ITERATIONS = 200
_MOST_MIXES = 100_000
_TOLERANCE = 1e-7


@dataclass(frozen=True)
class AffineValue:
    booked: Floats
    """V, (N, J). The last day is always empty at the start of a day, and its row is 0."""
    waiting: Floats
    """W, (I, J)."""
    objective: float
    iterations: int
    gap: float
    converged: bool
    every_mix: bool
    """False where tomorrow's mixes were too many to list, and only those of a few types were priced."""


def solve_alp(problem: Problem, *, stochastic: bool) -> AffineValue:
    model = OpenDays.of(problem)
    day_cost = DayCost(problem)
    capacity, scale = model.regular_slots, cost_scale(problem)

    def tomorrow_cost(mixes: Ints) -> Floats:
        load = (mixes @ model.slots).astype(np.float64)
        overtime = np.maximum(load - capacity, 0)
        if not stochastic:
            return day_cost.cost(load, capacity, overtime)
        overtime = np.maximum(overtime, day_cost.overrun(mixes, capacity))
        return day_cost.cost(mixes @ day_cost.means, capacity, overtime)

    master = _Master(model, scale)
    corners = np.vstack([np.zeros_like(model.slots), np.diag(model.total_slots // model.slots)])
    for day in range(model.horizon):
        for mix, cost in zip(corners, tomorrow_cost(corners) * (day == 0), strict=True):
            master.add_mix(day, mix, cost)
    listed, every_mix = _list_mixes(model) if stochastic else (corners, True)
    listed_costs = tomorrow_cost(listed)

    iterations, gap = 0, math.inf
    while gap > _TOLERANCE and iterations < _MOST_ITERATIONS:
        iterations += 1
        objective, duals = master.solve()
        prices = duals[master.link_rows]
        knapsacks = _Knapsacks(prices, model)
        mixes = knapsacks.unpack(np.arange(model.horizon), knapsacks.least.argmin(axis=0))
        if not stochastic:
            loads = np.flatnonzero(np.isfinite(knapsacks.least[:, 0]))
            listed = knapsacks.unpack(np.zeros_like(loads), loads)
            listed_costs = tomorrow_cost(listed)
        best = (listed_costs + listed @ prices[0]).argmin()
        costs = np.zeros(model.horizon)
        mixes[0], costs[0] = listed[best], listed_costs[best]
        reduced = costs + (mixes * prices).sum(axis=1) - duals[master.day_rows]
        gap = float(np.maximum(-reduced, 0).sum()) / max(abs(objective), scale)
        for day in np.flatnonzero(reduced < 0).tolist():
            master.add_mix(day, mixes[day], costs[day])

    values = np.where(duals > 1e-9 * scale, duals, 0)  # Noise must not break a lightly loaded clinic's ties.
    return AffineValue(
        booked=np.vstack([values[master.booked_rows], np.zeros(len(model.slots))]),
        waiting=values[master.waiting_rows],
        objective=objective / (1 - model.discount),
        iterations=iterations,
        gap=gap,
        converged=gap <= _TOLERANCE,
        every_mix=every_mix,
    )


def initial_bookings(model: OpenDays) -> Floats:
    """(J,) the initial weight of every day but the last: a mean day of demand, or as much of it as fits."""
    most = model.total_slots // model.slots
    demand = np.where(most > 0, model.demand_mix, 0)
    return demand / max(1.0, float((demand / np.maximum(most, 1)).sum()))


class _Master:
    """The dual of the approximate program, times 1 − γ so that its variables are means."""

    def __init__(self, model: OpenDays, scale: float) -> None:
        self._unit = scale / 1000
        self._highs = highspy.Highs()
        self._highs.silent()
        days, gamma = model.horizon, model.discount
        initial = np.tile(initial_bookings(model), (days - 1, 1))
        self.booked_rows = self._add_rows((1 - gamma) * initial, exact=False)
        self.waiting_rows = self._add_rows(model.rates, exact=False)
        self.link_rows = self._add_rows(np.zeros((days, len(model.slots))), exact=True)
        self.day_rows = self._add_rows(np.ones(days), exact=True)
        for (priority, _), row in np.ndenumerate(self.waiting_rows):
            self._add_column(float(model.delay_costs[priority]), [(row, 1 - gamma)])
        for (day, visit), link in np.ndenumerate(self.link_rows):
            on_day = [(link, 1.0), *([(self.booked_rows[day - 1, visit], -gamma)] if day else [])]
            if day < days - 1:
                self._add_column(0.0, [*on_day, (self.booked_rows[day, visit], 1.0)])
            penalties = late_cost(model.delay_costs, day + 1 - model.targets, gamma)
            for row, penalty in zip(self.waiting_rows[:, visit], penalties, strict=True):
                self._add_column(penalty, [*on_day, (row, 1.0)])

    def add_mix(self, day: int, mix: Ints, cost: float) -> None:
        visits = [(self.link_rows[day, visit], -float(mix[visit])) for visit in np.flatnonzero(mix)]
        self._add_column(cost, [*visits, (self.day_rows[day], 1.0)])

    def solve(self) -> tuple[float, Floats]:
        """The objective, and the dual value of each row."""
        self._highs.run()
        status = self._highs.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS could not solve the booking program: {status.name}.")
        duals = np.array(self._highs.getSolution().row_dual)
        return self._highs.getObjectiveValue() * self._unit, duals * self._unit

    def _add_rows(self, lower: Floats, *, exact: bool) -> Ints:
        first = self._highs.getNumRow()
        for bound in lower.flat:
            self._highs.addRow(bound, bound if exact else math.inf, 0, [], [])
        return np.arange(first, first + lower.size).reshape(lower.shape)

    def _add_column(self, cost: float, entries: Iterable[tuple[SupportsInt, float]]) -> None:
        rows, values = zip(*entries, strict=True)
        self._highs.addCol(cost / self._unit, 0, math.inf, len(rows), rows, values)


class _Knapsacks:
    """For each day and each exact load, the mix whose visits have the least total price."""

    def __init__(self, prices: Floats, model: OpenDays) -> None:
        self._slots = model.slots
        self.least = np.full((model.total_slots + 1, model.horizon), np.inf)
        self.least[0] = 0
        self._last_visit = np.zeros(self.least.shape, dtype=np.int64)
        for load in range(1, model.total_slots + 1):
            before = load - model.slots
            totals = np.where(before[:, None] >= 0, self.least[np.maximum(before, 0)] + prices.T, np.inf)
            self.least[load], self._last_visit[load] = totals.min(axis=0), totals.argmin(axis=0)

    def unpack(self, days: Ints, loads: Ints) -> Ints:
        mixes = np.zeros((len(days), len(self._slots)), dtype=np.int64)
        left = loads.copy()
        while (rows := np.flatnonzero(left)).size:
            visits = self._last_visit[left[rows], days[rows]]
            mixes[rows, visits] += 1
            left[rows] -= self._slots[visits]
        return mixes


def _list_mixes(model: OpenDays) -> tuple[Ints, bool]:
    """The mixes of one type that fit in a day, then of two, and so on while the list stays short.

    Also whether that is all of them. Little is lost if not: the risk of a day grows as the root of its
    variance, so the cheapest mixes are those of few types.
    """
    types = len(model.slots)
    listed = [np.zeros((1, types), dtype=np.int64)]
    for size in range(1, types + 1):
        found = []
        room = _MOST_MIXES - sum(map(len, listed)) if size > 1 else math.inf
        for chosen in combinations(range(types), size):
            mixes = listed[0]
            for visit in chosen:
                most = (model.total_slots - mixes @ model.slots) // model.slots[visit]
                if most.sum() > room:
                    return np.vstack(listed), False
                mixes = np.repeat(mixes, most, axis=0)
                mixes[:, visit] = np.arange(len(mixes)) - np.repeat(most.cumsum() - most, most) + 1
            found.append(mixes)
            room -= len(mixes)
        if not any(map(len, found)):
            break
        listed += found
    return np.vstack(listed), True
