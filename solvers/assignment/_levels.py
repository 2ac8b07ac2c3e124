"""The queues of one level of physician as a Markov chain, exactly or in aggregate.

The clinic's state is a pair of such states, one for juniors and one for seniors. In both forms state 0 is
empty, an arrival raises the index and a departure lowers it, which the Gauss-Seidel sweeps rely on.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import gammaln

from solvers.assignment.problem import MOST_AGGREGATE_STATES, Problem

_RARITIES = (12, 9, 6, 4, 3, 2, 1, 0.5, 0)
_IMBALANCE = 0.5
"""The variance of the bell-shaped weight that the aggregate model puts on each queue's length."""


@dataclass(frozen=True)
class Level:
    """Arrays of shape (states,), and `departures` of shape (states, states)."""

    up: NDArray[np.int64]
    """The state after a patient joins the shortest queue; the state itself if every queue is full."""
    departures: csr_array
    """Rates, in units of one physician's service rate."""
    busy: NDArray[np.float64]
    waiting: NDArray[np.float64]
    shortest: NDArray[np.int64]
    """The shortest queue's head count (in aggregate, if the busy queues were even)."""

    @property
    def full(self) -> NDArray[np.bool_]:
        return np.asarray(self.up == np.arange(len(self.up)))


def head_counts(staff: int, limit: int) -> NDArray[np.int8]:
    """Every sorted list of head counts, shape (states, staff), in the order of their index."""
    states = math.comb(staff + limit, limit)
    descending = itertools.combinations_with_replacement(range(limit, -1, -1), staff)
    counts = np.fromiter(itertools.chain.from_iterable(descending), np.int8, states * staff)
    return counts.reshape(states, staff)[::-1, ::-1]


def exact_level(staff: int, limit: int) -> Level:
    """Sorted counts c₀ ≤ c₁ ≤ … have index Σ C(cₖ + k, k + 1), so raising cₖ adds C(cₖ + k, k)."""
    if not staff:
        nothing = np.zeros(1, np.int64)
        return Level(nothing, csr_array((1, 1)), np.zeros(1), np.zeros(1), nothing + limit)
    counts = head_counts(staff, limit)
    states = np.arange(len(counts))
    step = np.array([[math.comb(count + k, k) for k in range(staff)] for count in range(limit)])
    shortest = counts[:, 0].astype(np.int64)
    last_shortest = (counts == counts[:, :1]).sum(axis=1) - 1
    up = states + np.where(shortest < limit, step[np.minimum(shortest, limit - 1), last_shortest], 0)

    # To stay sorted, a departure lowers the first of a run of equal counts, at the whole run's rate.
    rows, place = np.nonzero(np.diff(counts, axis=1, prepend=np.int8(0)))
    same_row = np.append(rows[1:] == rows[:-1], False)
    run = np.where(same_row, np.roll(place, -1), staff) - place
    targets = rows - step[counts[rows, place] - 1, place]
    departures = csr_array((run.astype(np.float64), (rows, targets)), shape=(len(states), len(states)))
    busy = (counts > 0).sum(axis=1).astype(np.float64)
    return Level(up, departures, busy, counts.sum(axis=1) - busy, shortest)


class Aggregate:
    """A level known only by its total head count and how many of its physicians are busy.

    Those two give the waiting cost, the departure rate and the effect of an arrival exactly. What they leave
    open is whether a departure empties a queue. For that, queues of a given total are taken to be spread
    like independent draws with weight exp(−n² / 2σ²), since joining the shortest keeps them nearly even.
    """

    def __init__(self, staff: int, limit: int) -> None:
        self.staff, self.limit = staff, limit
        self._weight = -(np.arange(limit + 1.0) ** 2) / (2 * _IMBALANCE)
        # ways[b, t] is the log weight of all the ways for b given physicians, all busy, to hold t patients.
        self._ways = np.full((staff + 1, staff * limit + 1), -np.inf)
        self._ways[0, 0] = 0
        for busy, count in itertools.product(range(1, staff + 1), range(1, limit + 1)):
            row = self._ways[busy, count:]
            np.logaddexp(row, self._ways[busy - 1, :-count] + self._weight[count], out=row)
        staffs = np.arange(staff + 1)[:, None]
        likelihood = self._ways - gammaln(staffs + 1) - gammaln(staff - staffs + 1)
        self._rarity = likelihood.max(axis=0) - likelihood

    def windows(self, rarity: float) -> NDArray[np.int64]:
        """For each total, the first state's index and the fewest and most busy physicians that are kept.

        Shape (totals, 3). A count is kept if it is within exp(−rarity) of the likeliest one for that total.
        """
        kept = self._rarity <= rarity
        fewest, most = kept.argmax(axis=0), self.staff - kept[::-1].argmax(axis=0)
        widths = most - fewest + 1
        return np.column_stack([np.cumsum(widths) - widths, fewest, most])

    def level(self, windows: NDArray[np.int64]) -> Level:
        if not self.staff:
            return exact_level(0, self.limit)
        first, fewest, most = windows.T
        total = np.repeat(np.arange(len(windows)), most - fewest + 1)
        states = np.arange(len(total))
        busy = states - first[total] + fewest[total]

        def index(total: NDArray[np.int64], busy: NDArray[np.int64]) -> NDArray[np.int64]:
            return np.asarray(first[total] + np.clip(busy, fewest[total], most[total]) - fewest[total])

        up = index(np.minimum(total + 1, len(windows) - 1), busy + 1)
        t, b = total[1:], busy[1:]
        empties = np.minimum(1, np.exp(self._weight[1] + self._ways[b - 1, t - 1] - self._ways[b, t]))
        rates = np.concatenate([b * empties, b * (1 - empties)])
        moves = np.tile(states[1:], 2), np.concatenate([index(t - 1, b - 1), index(t - 1, b)])
        departures = csr_array((rates, moves), shape=(len(states), len(states)))
        shortest = np.where(busy < self.staff, 0, total // self.staff)
        return Level(up, departures, busy.astype(np.float64), (total - busy).astype(np.float64), shortest)


def aggregate_levels(problem: Problem) -> tuple[list[Level], list[NDArray[np.int64]]]:
    """The juniors' and seniors' levels and windows, in as much detail as `max_states` allows."""
    both = [Aggregate(staff, problem.queue_limit) for staff in (problem.juniors, problem.seniors)]
    budget = min(problem.max_states, MOST_AGGREGATE_STATES)
    for rarity in _RARITIES:
        windows = [aggregate.windows(rarity) for aggregate in both]
        if math.prod(int(window[-1, 0]) + 1 for window in windows) <= budget:
            break
    return [aggregate.level(window) for aggregate, window in zip(both, windows, strict=True)], windows


def exact_levels(problem: Problem) -> list[Level]:
    return [exact_level(staff, problem.queue_limit) for staff in (problem.juniors, problem.seniors)]
