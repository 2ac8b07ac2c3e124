"""The Bellman operator and policy evaluation, on states taken before the day's demand is known.

A value array has shape (limits, changes, max_booked + 1). The middle axis is the pending change z: 0 for
none, k for a rise after k more days and -k (counted from the end, as Python does) for a fall. A change waits
only for days that are full, so a state has x >= |z| w; the other cells are never read.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack
from scipy.sparse.linalg import LinearOperator, bicgstab

from solvers.same_day_booking.day import Floats, attendance_cost, attendance_odds, demand_odds
from solvers.same_day_booking.problem import Problem

Ints = NDArray[np.intp]

_NEGLIGIBLE = 1e-13
"""A demand that is less likely than this is below the solver's tolerance."""


@dataclass(frozen=True)
class Step:
    """A greedy policy. Row i is about the state `states[i]`, an index into the flat value array."""

    states: Ints
    values: Floats
    moves: csr_array
    """The chance of each state at the end of the day, before follow-ups."""
    unchanged: Floats
    """For each limit and x in turn, the value if no change is pending and none starts today."""


class Bellman:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        size = problem.max_booked + 1
        self.shape = (len(problem.limits), 2 * (problem.max_booked // problem.limits[0]) + 1, size)
        odds = demand_odds(problem.requests_per_day)
        self.demands = np.flatnonzero(odds > _NEGLIGIBLE)
        self.odds = odds[self.demands] / odds[self.demands].sum()
        self.most = int(self.demands[-1])

        # Column b: the day's expected cost with b same-day bookings, by how many advance patients come.
        cost = attendance_cost(problem, problem.capacity, problem.limits[-1] + self.most)
        rate, columns = problem.show_rate.at(0), []
        for _ in range(self.most + 1):
            columns.append(cost[: problem.limits[-1] + 1])
            cost = (1 - rate) * cost[:-1] + rate * cost[1:]
        self.day_costs = np.column_stack(columns)

        follow_ups = demand_odds(problem.follow_ups_per_day)
        reached = np.arange(size)[:, None] + np.arange(len(follow_ups))
        self.follow_ups = np.zeros((size, size))
        np.add.at(self.follow_ups, (np.arange(size)[:, None], np.minimum(reached, size - 1)), follow_ups)
        refusal = 100 * max(problem.overtime_cost_per_visit, problem.revenue_per_visit)
        self.refusals = refusal * (np.maximum(reached - (size - 1), 0) @ follow_ups)

    def ahead(self, values: Floats) -> Floats:
        """The discounted cost from tomorrow on, by the state at the end of today."""
        return self._carried(values) + self.refusals

    def improve(self, values: Floats) -> Step:
        ahead = self.ahead(values).reshape(-1, self.shape[2])
        blocks = [
            self._block(ahead, level, full_days)
            for level, limit in enumerate(self.problem.limits)
            for full_days in range(self.problem.max_booked // limit + 1)
        ]
        return Step(
            np.concatenate([block.states for block in blocks]),
            np.concatenate([block.values for block in blocks]),
            vstack([block.moves for block in blocks], format="csr"),
            np.concatenate([block.unchanged for block in blocks]),
        )

    def evaluate(self, step: Step, values: Floats) -> Floats:
        """The values of the policy that is greedy for `values`, found as a correction to them."""
        full = np.zeros(self.shape)

        def apply(correction: Floats) -> Floats:
            full.reshape(-1)[step.states] = correction
            return np.asarray(correction - step.moves @ self._carried(full).reshape(-1))

        old = values.reshape(-1)[step.states]
        system = LinearOperator((len(old), len(old)), apply, dtype=np.float64)
        # No need to ask whether this converged: the next improvement measures the residual.
        correction, _ = bicgstab(system, step.values - old, x0=step.values - old, rtol=1e-4, maxiter=500)
        full.reshape(-1)[step.states] = old + correction
        return full

    def _carried(self, values: Floats) -> Floats:
        if self.problem.follow_ups_per_day:
            values = (values.reshape(-1, self.shape[2]) @ self.follow_ups.T).reshape(self.shape)
        return self.problem.discount * values

    def _row(self, level: int, change: int) -> int:
        return level * self.shape[1] + change % self.shape[1]

    def _tomorrow(self, level: int, change: int) -> int:
        sign = int(np.sign(change))
        return self._row(level + sign, 0) if abs(change) == 1 else self._row(level, change - sign)

    def _block(self, ahead: Floats, level: int, full_days: int) -> Step:
        """The best actions in all states with one limit w and one floor(x / w)."""
        problem, size = self.problem, self.shape[2]
        limit, lag = problem.limits[level], max(full_days, 1)
        booked = np.arange(full_days * limit, min((full_days + 1) * limit, size))
        signs = [sign for sign in (-1, 1) if 0 <= level + sign < self.shape[0]]
        changes = [0, *(sign * days for sign in signs for days in range(1, lag + 1))]
        rows = np.array([self._tomorrow(level, change) for change in changes])
        split = self._split_full_day if full_days else self._split_open_day
        costs, left = split(ahead[rows], limit, booked)
        ends = rows[:, None, None] * size + left
        waiting = problem.lead_time_cost_per_day * booked
        unchanged = costs[0] @ self.odds + waiting

        # With no change pending, starting one leads where a pending change of the full lag does.
        for sign in signs:
            start = changes.index(sign * lag)
            changed = costs[start] + problem.limit_change_cost * abs(problem.limits[level + sign] - limit)
            better = changed < costs[0]
            costs[0][better], ends[0][better] = changed[better], ends[start][better]

        kept = len(changes) if full_days else 1
        states = np.array([self._row(level, change) * size + booked for change in changes[:kept]]).ravel()
        moves = csr_array(
            (
                np.tile(self.odds, len(states)),
                ends[:kept].ravel().astype(np.int32),
                np.arange(len(states) + 1, dtype=np.int32) * len(self.odds),
            ),
            shape=(len(states), ahead.size),
        )
        moves.sum_duplicates()
        values = costs[:kept] @ self.odds + waiting
        return Step(states, values.ravel(), moves, unchanged)

    def _today(self, limit: int, booked: int) -> Floats:
        """Today's expected cost by the number of same-day bookings."""
        odds = attendance_odds([(min(booked, limit), self.problem.advance_show_rate(limit, booked))])
        return odds @ self.day_costs[: len(odds)]

    def _windows(self, ahead: Floats) -> Floats:
        """[row, u, b] is the cost ahead if b of u patients are seen today; infinite where impossible."""
        padded = np.pad(ahead, ((0, 0), (self.most, self.most)), constant_values=np.inf)
        return sliding_window_view(padded, self.most + 1, axis=1)[:, :, ::-1]

    def _split_open_day(self, ahead: Floats, limit: int, booked: Ints) -> tuple[Floats, Ints]:
        """The least cost and the bookings left, by [row, x, demand], when no booking is past today."""
        windows = self._windows(ahead)[:, self.demands]
        today = np.array([self._today(limit, count) for count in booked.tolist()])
        scores = np.empty_like(windows)
        taken = np.stack([np.add(windows, cost, out=scores).argmin(axis=2) for cost in today], axis=1)
        left = self.demands - taken
        costs = np.take_along_axis(today[None], taken, 2) + np.take_along_axis(ahead[:, None], left, 2)
        return costs, left

    def _split_full_day(self, ahead: Floats, limit: int, booked: Ints) -> tuple[Floats, Ints]:
        """The same when today has reached the limit.

        Today's cost is then one curve for the whole block, so the choice depends only on u = x - w + y and
        on b <= y. One running minimum along b answers every pair of x and y.
        """
        first = int(booked[0]) - limit
        today = self._today(limit, int(booked[0]))
        offsets = np.arange(len(booked))[:, None] + self.demands
        costs, left = [], []
        for windows in self._windows(ahead):
            scores = windows[first : first + len(booked) + self.most] + today
            least = np.minimum.accumulate(scores, axis=1)
            taken = np.maximum.accumulate((scores == least) * np.arange(self.most + 1), axis=1)
            costs.append(least[offsets, self.demands])
            left.append(first + offsets - taken[offsets, self.demands])
        return np.array(costs), np.array(left)
