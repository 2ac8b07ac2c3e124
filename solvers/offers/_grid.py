"""A problem as arrays.

The day is a grid of physicians by slots, padded to the longest column, and a visit goes by its first cell.
Functions take a batch of independent days along the first axis; a live decision is a batch of one.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solvers.clinic.day_sheet import bits
from solvers.offers.problem import Problem, Visit
from solvers.offers.rota_problem import RotaProblem, RotaVisit

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]

NOBODY = -1
"""The physician of a caller who states no preference."""


def _shares(weights: list[float]) -> Floats:
    return np.array(weights, dtype=np.float64) / sum(weights)


@dataclass(frozen=True)
class Callers:
    """One caller at each day of a batch, all asking for the same kind of visit."""

    visit: Visit
    periods: Ints
    physicians: Ints
    """A column, `NOBODY`, or one past the last column for a physician who does not work that day."""
    weights: Floats
    """[day, physician, slot]: the logit weight of a visit that starts there."""


class DayGrid:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        physicians = problem.physicians
        lengths = np.array([len(physician.starts) for physician in physicians])
        self.exists = np.arange(lengths.max()) < lengths[:, None]
        self.shape: tuple[int, int] = (len(physicians), int(lengths.max()))
        self.minutes = np.zeros(self.shape)
        self.minutes[self.exists] = [minute for physician in physicians for minute in physician.starts]
        self.joined = np.zeros(self.shape, dtype=np.bool_)
        """Whether the next slot starts as this one ends."""
        self.joined[:, :-1] = (np.diff(self.minutes) == problem.slot_minutes) & self.exists[:, 1:]
        self.revenue = np.array([physician.revenue_per_slot for physician in physicians], dtype=np.float64)
        self.senior = np.array([physician.senior for physician in physicians])
        self.scarcity = self.senior.astype(np.float64)
        """By physician, from 0 to 1."""
        self.tie_break = np.zeros((len(physicians), 1))
        """A trace of cost on scarce skills, which keeps them free when nothing else tells two slots apart."""
        self.usable = np.zeros((0, *self.shape), dtype=np.bool_)
        """[visit, physician, slot], for a `RotaProblem`."""
        self.opening_periods = np.zeros(self.shape, dtype=np.intp)
        if isinstance(problem, RotaProblem):
            self._read_rota(problem)

        self.visits = [visit for visit in problem.visits if visit.share]
        self.visit_shares = _shares([visit.share for visit in self.visits])
        self.physician_shares = _shares([p.share for p in physicians] + [problem.absent_share])
        self.times = np.array([minute for minute, share in problem.time_shares if share])
        self.time_shares = _shares([share for _, share in problem.time_shares if share])

        self.physician_weights = np.full((len(physicians) + 2, len(physicians), 1), 1.0)
        """[preference, physician, 1], where the last preference is `NOBODY`."""
        self.physician_weights[:-1] = np.exp(-problem.other_physician_penalty)
        np.fill_diagonal(self.physician_weights[: len(physicians), :, 0], 1.0)

    def _read_rota(self, problem: RotaProblem) -> None:
        scarcity = np.array([physician.scarcity for physician in problem.physicians])
        self.scarcity = scarcity / (scarcity.max() or 1)
        self.tie_break = 1e-4 * (self.revenue.max() + problem.preference_value or 1) * self.scarcity[:, None]
        self.usable = np.zeros((len(problem.visits), *self.shape), dtype=np.bool_)
        for column, physician in enumerate(problem.physicians):
            self.opening_periods[column, : len(physician.starts)] = physician.opening_periods
            for number, mask in enumerate(physician.usable):
                self.usable[number, column, list(bits(mask))] = True

    def time_weights(self, minutes: NDArray[np.number]) -> Floats:
        """[preferred time, physician, slot]."""
        apart = np.abs(self.minutes - minutes[:, None, None])
        return np.asarray(np.exp(apart * (-self.problem.time_penalty_per_hour / 60)))

    def openings(self, free: Flags, visit: Visit) -> Flags:
        """The cells at which the visit can start."""
        if visit.needs_senior:
            free = free & self.senior[:, None]
        if isinstance(visit, RotaVisit):
            free = free & self.usable[visit.number]
        found = free
        if visit.slots > 1:
            linked = free & self.joined
            for _ in range(visit.slots - 1):
                found = linked & shifted(found, 1)
        return found

    def earnings(self, visit: Visit, weights: Floats) -> Floats:
        return self.revenue[:, None] * visit.slots + self.problem.preference_value * weights


def shifted(cells: NDArray[np.generic], by: int) -> NDArray:  # type: ignore[type-arg]
    """Each cell's value `by` cells on, in reading order. Only `joined` tells if that is the same column."""
    flat = cells.reshape(-1)
    return np.concatenate((flat[by:], flat[:by])).reshape(cells.shape)
