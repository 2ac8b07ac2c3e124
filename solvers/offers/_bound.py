"""The choice-based linear program, by column generation. No policy earns more than its optimum.

A column is an offer to one kind of caller, and each slot may be sold once in expectation. Physicians who are
alike have the same optimal prices, so they share rows. For any slot prices, their sum plus every caller's
best offer at those prices is an upper bound; the least one seen is returned, so stopping early is safe.
Where the simplex method would take too long, the prices come from subgradient steps instead.
"""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy.sparse import coo_array, eye_array, hstack, vstack

from solvers.offers._choice import best_offer
from solvers.offers._grid import DayGrid, Floats, Ints

_TOLERANCE = 1e-4
_MAX_ROUNDS = 200
_MAX_ROWS = 1_000
_MAX_ENTRIES = 50_000
_MAX_WORK = 8e7
"""Margins priced plus simplex steps times rows; a few seconds."""


@dataclass(frozen=True)
class Bound:
    value: float
    converged: bool
    """False if the program's optimum may be lower."""


def shared_rows(day: DayGrid) -> tuple[Ints, Ints, Floats]:
    """Each cell's row and each row's slots; and the physicians' shares, with like ones summed on their first."""
    physicians = day.problem.physicians
    firsts = np.array([physicians.index(physician) for physician in physicians])
    cells = firsts[:, None] * day.shape[1] + np.arange(day.shape[1])
    row_of = np.zeros(day.shape, dtype=np.intp)
    _, row_of[day.exists], capacity = np.unique(cells[day.exists], return_inverse=True, return_counts=True)
    return row_of, capacity, np.asarray(np.bincount([*firsts, len(firsts)], day.physician_shares), dtype=np.float64)


class _Pricing:
    def __init__(self, day: DayGrid) -> None:
        self.day, problem = day, day.problem
        self.row_of, self.capacity, shares = shared_rows(day)
        self.nearness = day.time_weights(day.times)
        self.groups = [
            (visit, preferred, problem.requests * share * shares[preferred] * day.time_shares)
            for visit, share in zip(day.visits, day.visit_shares, strict=True)
            for preferred in np.flatnonzero(shares)
        ]
        self.callers = np.concatenate([callers for _, _, callers in self.groups])
        self.work = len(self.callers) * problem.slot_count

    def bound(self, prices: Floats, earned: Floats, used: coo_array) -> float:
        return float(self.capacity @ prices + self.callers @ (earned - used @ prices))

    def offers(self, prices: Floats) -> tuple[Floats, coo_array]:
        """Each kind of caller's best offer: its earnings, and its use of each row, for one caller."""
        day, problem, count = self.day, self.day.problem, len(self.nearness)
        row_of, rows = self.row_of.ravel(), np.arange(count)[:, None]
        earned, used = [], []
        for visit, preferred, _ in self.groups:
            starts = np.flatnonzero(day.openings(day.exists, visit))
            if not len(starts):
                earned.append(np.zeros(count))
                used.append(coo_array((count, len(prices))))
                continue
            weights = day.physician_weights[preferred] * self.nearness
            earnings = day.earnings(visit, weights).reshape(count, -1)[:, starts]
            weights = weights.reshape(count, -1)[:, starts]
            needs = row_of[starts[:, None] + np.arange(visit.slots)]
            margins = earnings - prices[needs].sum(axis=1)
            _, picks, shown = best_offer(weights, margins, problem.decline_odds, problem.max_offers or len(starts))
            pulls = weights[rows, picks] * shown
            odds = pulls / (pulls.sum(axis=1, keepdims=True) + problem.decline_odds)
            earned.append(np.vecdot(odds, earnings[rows, picks]))
            cells = (shown.nonzero()[0].repeat(visit.slots), needs[picks[shown]].ravel())
            used.append(coo_array((odds[shown].repeat(visit.slots), cells), shape=(count, len(prices))))
        return np.concatenate(earned), vstack(used)


def choice_bound(day: DayGrid) -> Bound:
    pricing = _Pricing(day)
    rows = len(pricing.capacity) + len(pricing.callers)
    entries = len(pricing.callers) * min(day.problem.max_offers or day.exists.size, len(pricing.capacity))
    small = rows <= _MAX_ROWS and entries <= _MAX_ENTRIES
    return _by_column_generation(pricing) if small else _by_subgradient(pricing)


def _by_subgradient(pricing: _Pricing) -> Bound:
    """Raises the prices of oversold slots and lowers the rest, by ever smaller steps."""
    problem = pricing.day.problem
    scale = max(physician.revenue_per_slot for physician in problem.physicians) + problem.preference_value
    rounds = min(max(int(_MAX_WORK / pricing.work), 12), _MAX_ROUNDS)
    prices, least = np.zeros(len(pricing.capacity)), np.inf
    for step in np.geomspace(0.2, 0.003, rounds):
        earned, used = pricing.offers(prices)
        least = min(least, pricing.bound(prices, earned, used))
        oversold = np.minimum(pricing.callers @ used / pricing.capacity - 1, 1)
        prices = np.maximum(prices + step * scale * oversold, 0)
    return Bound(least, converged=False)


def _by_column_generation(pricing: _Pricing) -> Bound:
    slots, kinds = len(pricing.capacity), len(pricing.callers)
    master = highspy.Highs()
    for option, setting in {"output_flag": False, "simplex_strategy": 4}.items():
        master.setOptionValue(option, setting)
    limits = np.concatenate([pricing.capacity, pricing.callers])
    master.addRows(len(limits), np.full(len(limits), -np.inf), limits, 0, [], [], [])

    prices = centre = np.zeros(slots)
    duals, least, reached, work = np.zeros(slots + kinds), np.inf, 0.0, 0.0
    for _ in range(_MAX_ROUNDS):
        earned, used = pricing.offers(prices)
        bound = pricing.bound(prices, earned, used)
        if bound < least:
            least, centre = bound, prices
        work += pricing.work
        if least - reached <= _TOLERANCE * least or work > _MAX_WORK:
            break
        columns = hstack([used, eye_array(kinds)], format="csr")
        new = np.flatnonzero(earned - columns @ duals > 1e-9)
        if len(new):
            columns = columns[new]
            bounds = np.zeros(len(new)), np.full(len(new), np.inf)
            master.addCols(
                len(new),
                -earned[new],
                *bounds,
                columns.nnz,
                columns.indptr[:-1],
                columns.indices,
                columns.data,
            )
            master.run()
            work += master.getInfo().simplex_iteration_count * len(limits)
            reached = -master.getInfo().objective_function_value
            duals = np.maximum(-np.array(master.getSolution().row_dual), 0)
        # The master's own prices swing widely; halfway to the best ones so far gives better columns.
        prices = (centre + duals[:slots]) / 2 if len(new) else duals[:slots]
    return Bound(least, least - reached <= _TOLERANCE * least)
