"""What a day costs, given the mix of visits booked on it.

With D the sum of the durations and C the regular slots, expected overtime is E(D − C)+, but never less than
the overtime that is booked: a short visit before closing time does not bring forward one booked after it.
(In the paper visits last as long as their slots on average, so that floor never binds.) Idle time follows,
since idle − overtime = C − D.
"""

import math

import numpy as np
from scipy.special import gammainc, ndtr

from solvers.durations import Duration
from solvers.priority_booking._open_days import Floats, Ints
from solvers.priority_booking.problem import Problem

_GRID_POINTS = 256
_MOST_CONVOLVED = 64
"""The sum of more durations than this is taken as normal."""
_BATCH = 512


class DayCost:
    """Mixes are (M, J) counts of visits, times are in slots, and each answer is (M,)."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        durations = [visit.duration for visit in problem.visit_types]
        self.means = np.array([duration.mean_minutes for duration in durations]) / problem.slot_minutes
        self.variances = (np.array([d.sd_minutes for d in durations]) / problem.slot_minutes) ** 2

    def cost(self, work: Floats, capacity: Ints | int, overtime: Floats) -> Floats:
        idle = capacity + overtime - work
        return self._problem.overtime_cost_per_slot * overtime + self._problem.idle_cost_per_slot * idle

    def normal_overrun(self, mixes: Floats | Ints, capacity: Ints | int) -> Floats:
        """E(D − C)+ from the mean and variance of D. Quick, smooth, and good for fractions of visits."""
        excess = mixes @ self.means - capacity
        spread = np.sqrt(mixes @ self.variances + 1e-18)
        score = excess / spread
        overrun: Floats = excess * ndtr(score) + spread * np.exp(-(score**2) / 2) / math.sqrt(2 * math.pi)
        return overrun

    def overrun(self, mixes: Ints, capacity: int) -> Floats:
        """E(D − C)+ by convolution."""
        overrun = self.normal_overrun(mixes, capacity)
        small = mixes.sum(axis=1) <= _MOST_CONVOLVED
        if small.any():
            distinct, inverse = np.unique(mixes[small], axis=0, return_inverse=True)
            exact = self._idle(distinct, capacity) + distinct @ self.means - capacity
            overrun[small] = np.maximum(exact, 0)[inverse.ravel()]
        return overrun

    def _idle(self, mixes: Ints, capacity: int) -> Floats:
        """E(C − D)+, which needs the distribution of D only below C.

        Convolutions are products of Fourier transforms. Damping the distributions first leaves 1e-10 of
        whatever would wrap round, so that long tails cost nothing.
        """
        per_slot = max(1, min(_GRID_POINTS // capacity, self._problem.slot_minutes))
        points = np.arange(capacity * per_slot)
        length = 2 * len(points)
        damping = 1e-10 ** (points / length)
        step = self._problem.slot_minutes / per_slot
        powers = [
            np.fft.rfft(_on_grid(visit.duration, step, len(points)) * damping, length) ** np.arange(most + 1)[:, None]
            for visit, most in zip(self._problem.visit_types, mixes.max(axis=0), strict=True)
        ]
        weights = np.fft.rfft((capacity - points / per_slot) / damping, length).conj() / length
        weights[1:-1] *= 2  # Parseval's sum over half of a real signal's spectrum.
        idle = np.empty(len(mixes))
        for first in range(0, len(mixes), _BATCH):
            batch = mixes[first : first + _BATCH]
            spectrum = powers[0][batch[:, 0]]
            for visit in np.flatnonzero(batch[:, 1:].any(axis=0)) + 1:
                spectrum *= powers[visit][batch[:, visit]]
            idle[first : first + _BATCH] = (spectrum @ weights).real
        return idle


def _on_grid(duration: Duration, step: float, points: int) -> Floats:
    """The probabilities of 0, step, 2 step, …; mass between two points is split so as to keep the mean."""
    times = step * np.arange(-1, points + 1)
    if duration.distribution == "empirical":
        shortfall = np.maximum(times[:, None] - np.array(duration.minutes), 0) @ np.array(duration.weights)
    elif duration.sd_minutes == 0:
        shortfall = np.maximum(times - duration.mean_minutes, 0)
    else:
        scaled = np.maximum(times, 0) / duration.scale
        shortfall = times * gammainc(duration.shape, scaled)
        shortfall -= duration.mean_minutes * gammainc(duration.shape + 1, scaled)
    probabilities: Floats = np.diff(shortfall, 2) / step
    return probabilities
