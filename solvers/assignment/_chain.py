"""The controlled Markov chain over both levels: evaluating a policy, and improving it.

Time is in mean consultations. Every grid has shape (junior states, senior states).
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator, bicgstab

from solvers.assignment._kernels import Actions, Floats, sweep_arrivals, sweep_departures
from solvers.assignment._levels import Level
from solvers.assignment.problem import Problem

JUNIOR, SENIOR, DEFER = 0, 1, 2
_OVER_RELAXATION = 1.6


class Chain:
    def __init__(self, problem: Problem, juniors: Level, seniors: Level) -> None:
        self.problem, self.juniors, self.seniors = problem, juniors, seniors
        self.shape = len(juniors.up), len(seniors.up)
        self.routine = problem.routine_per_hour * problem.mean_minutes / 60
        self.penalty = problem.deferral_cost_minutes / problem.mean_minutes
        complex_rate = problem.complex_per_hour * problem.mean_minutes / 60
        self._complex_admitted = complex_rate * ~seniors.full
        self._busy = juniors.busy[:, None] + seniors.busy
        self._cost = juniors.waiting[:, None] + seniors.waiting + complex_rate * self.penalty * seniors.full
        self._departures = [
            (d.indptr.astype(np.int64), d.indices.astype(np.int64), d.data)
            for d in (juniors.departures, seniors.departures)
        ]
        self.sweeps = 0
        """The work done so far, in pairs of sweeps."""

    def marginal_costs(self, values: Floats) -> tuple[Floats, Floats]:
        """What one more patient costs with the juniors, and with the seniors."""
        return values[self.juniors.up] - values, values[:, self.seniors.up] - values

    def drift(self, values: Floats, actions: Actions) -> Floats:
        """c + Q h in each state. The policy's cost rate lies between the least and the greatest of these."""
        to_junior, to_senior, cost = self._rates(actions)
        drift = cost + self.juniors.departures @ values + (self.seniors.departures @ values.T).T
        drift += to_junior * values[self.juniors.up] + to_senior * values[:, self.seniors.up]
        drift -= (self._busy + to_junior + to_senior) * values
        return np.asarray(drift)

    def correction(self, actions: Actions, drift: Floats, reduction: float, iterations: int) -> Floats:
        """The change of values that would make this policy's drift the same in every state.

        It solves −Q x + g = drift by BiCGSTAB until the residual has shrunk by `reduction`. Symmetric
        Gauss-Seidel is the preconditioner, in Eisenstat's form, where the two sweeps also do the product.
        """
        to_junior, to_senior, _ = self._rates(actions)
        outflow = self._busy + to_junior + to_senior
        # Over-relaxed, but never so far that a sweep would amplify what it carries along a long queue.
        pivots = np.maximum(outflow / _OVER_RELAXATION, np.maximum(self._busy, to_junior + to_senior))
        scale = 1 / np.maximum(pivots, 1e-3)
        junior_share, senior_share = to_junior * scale, to_senior * scale
        diagonal = outflow * scale - 2

        def lower(grid: Floats) -> Floats:
            sweep_departures(grid, scale, self._departures[0], self._departures[1])
            return grid

        def upper(vector: Floats) -> Floats:
            grid = vector.reshape(self.shape).copy()
            sweep_arrivals(grid, junior_share, senior_share, self.juniors.up, self.seniors.up)
            return grid

        # Q is singular, since values are relative. The gain g takes the free place, as a sum of the unknowns.
        gain = lower(scale.copy()).ravel()
        weight = 1 / gain.sum()

        def apply(vector: Floats) -> Floats:
            self.sweeps += 1
            grid = upper(vector)
            result = diagonal * grid
            result += vector.reshape(self.shape)
            result += (weight * vector.sum()) * scale
            grid += lower(result)
            return grid.ravel()

        target = lower(scale * (drift - drift.mean())).ravel()
        target -= gain * (gain @ target / (gain @ gain))
        size = np.linalg.norm(target)
        if not size:
            return np.zeros(self.shape)
        operator = LinearOperator((target.size, target.size), apply, dtype=np.float64)
        found, _ = bicgstab(operator, target / size, rtol=reduction, maxiter=iterations)
        change = upper(found * size)
        return np.asarray(change - change[0, 0])

    def greedy(self, junior: ArrayLike, senior: ArrayLike, early_deferral: bool) -> Actions:
        """The policy that takes the cheaper of the levels that have room; a tie goes to a junior."""
        junior = np.where(self.juniors.full[:, None], np.inf, junior)
        senior = np.where(self.seniors.full, np.inf, senior)
        best = np.minimum(junior, senior)
        actions = np.where(senior < junior, np.int8(SENIOR), np.int8(JUNIOR))
        actions[best > self.penalty if early_deferral else np.isinf(best)] = DEFER
        return actions

    def shortest_queue(self) -> Actions:
        return self.greedy(self.juniors.shortest[:, None], self.seniors.shortest, early_deferral=False)

    def _rates(self, actions: Actions) -> tuple[Floats, Floats, Floats]:
        """The rates of arrival at each level, and the cost rate."""
        return (
            self.routine * (actions == JUNIOR),
            self.routine * (actions == SENIOR) + self._complex_admitted,
            self._cost + self.routine * self.penalty * (actions == DEFER),
        )
