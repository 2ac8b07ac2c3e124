"""Which slots to show a caller: by a solved table, or by one of the baselines."""

from typing import Literal, NamedTuple, Protocol

import numpy as np

from solvers.offers._choice import best_offer, smallest
from solvers.offers._exact import ExactPrices, is_small
from solvers.offers._grid import NOBODY, Callers, DayGrid, Flags, Floats, Ints
from solvers.offers._pools import PoolPrices
from solvers.offers.problem import Problem, Visit
from solvers.solution import Solution

__all__: list[str] = []

Baseline = Literal["all_slots", "highest_revenue", "earliest"]


class Prices(Protocol):
    def costs(self, free: Flags, periods: Ints, slots: int, days: Ints | None = None) -> Floats:
        """[day, physician, slot]: the future revenue given up by a visit of that length that starts there."""


class Slot(NamedTuple):
    physician: int
    position: int
    """Which of that physician's slots the visit starts at."""
    margin: float | None
    """What a booking here earns, less the future revenue that it gives up. A baseline has no such figure."""


class Offer(NamedTuple):
    shown: list[Slot]
    alternatives: list[Slot]


class Batch(NamedTuple):
    """An offer for each day of a batch. Cells are counted along the flattened grid."""

    picks: Ints
    shown: Flags
    """Which of the picks are in the offer."""
    scores: Floats
    """[day, cell]: higher is better, and a cell where the visit cannot start has minus infinity."""


class Policy:
    """Makes offers from `solve`'s table, or by the baseline of that name."""

    def __init__(self, problem: Problem, rule: Solution | Baseline) -> None:
        self._day = DayGrid(problem)
        self._rule = prices_of(self._day, rule) if isinstance(rule, Solution) else rule

    def offer(
        self,
        free: list[int],
        period: int,
        visit: Visit,
        physician: int | None = None,
        minute: int | None = None,
        limit: int | None = None,
        alternatives: int = 0,
        allowed: list[int] | None = None,
        surcharges: list[list[float]] | None = None,
    ) -> Offer:
        """The offer to one caller: at least one slot if the visit fits anywhere, and at most `limit`.

        `free` has a bitmask for each physician, and periods count from 0. The preferred `physician` is an
        index into the problem's, or their count for one who does not work that day. `allowed`, in the form of
        `free`, limits where this caller's visit may lie; the prices still go by all that is free. `surcharges`
        has what else it costs to start the visit at each of each physician's slots, in revenue; baselines ignore it.
        """
        day = self._day
        physicians = np.array([NOBODY if physician is None else physician])
        nearness: Flags | Floats = day.exists
        if minute is not None:
            nearness = day.time_weights(np.array([minute]))
        callers = Callers(visit, np.array([period]), physicians, day.physician_weights[physicians] * nearness)
        usable = None if allowed is None else _cells(day, allowed)
        extra = None
        if surcharges is not None:
            extra = np.zeros(day.shape)
            for row, costs in zip(extra, surcharges, strict=True):
                row[: len(costs)] = costs
        batch = offer_batch(day, self._rule, _cells(day, free), callers, limit, allowed=usable, surcharges=extra)

        scores, shown = batch.scores[0], batch.picks[batch.shown].tolist()
        priced = not isinstance(self._rule, str)

        def slot(cell: int) -> Slot:
            return Slot(*divmod(cell, day.shape[1]), float(scores[cell]) if priced else None)

        best = (-scores).argsort(kind="stable")[: len(shown) + alternatives].tolist()
        others = [cell for cell in best if cell not in shown and scores[cell] > -np.inf][:alternatives]
        shown.sort(key=lambda cell: (-scores[cell], cell))
        return Offer([slot(cell) for cell in shown], [slot(cell) for cell in others])


def _cells(day: DayGrid, masks: list[int]) -> Flags:
    """A batch of one day, from a bitmask for each physician."""
    size = (day.shape[1] + 7) // 8
    packed = b"".join((mask & ((1 << 8 * size) - 1)).to_bytes(size, "little") for mask in masks)
    grid = np.frombuffer(packed, np.uint8).reshape(1, len(masks), size)
    return np.unpackbits(grid, 2, day.shape[1], "little").view(np.bool_) & day.exists


def has_exact_table(problem: Problem) -> bool:
    """An exact table is for its own day alone. Any other is a few weights, which can price a day of any layout."""
    return is_small(problem)


def prices_of(day: DayGrid, solution: Solution) -> Prices:
    if "values" in solution.arrays:
        return ExactPrices(day, solution.arrays["values"])
    return PoolPrices(day, solution.arrays["stakes"][None])


def offer_batch(
    day: DayGrid,
    rule: Prices | Baseline,
    free: Flags,
    callers: Callers,
    limit: int | None = None,
    days: Ints | None = None,
    allowed: Flags | None = None,
    surcharges: Floats | None = None,
) -> Batch:
    """The one decision rule, for the service and the simulator. `days` numbers the simulated days."""
    count, cells = len(free), day.exists.size
    limit = min(limit or cells, day.problem.max_offers or cells, cells)
    bookable = free
    if allowed is not None:
        bookable = free & allowed
    openings = day.openings(bookable, callers.visit)
    if isinstance(rule, str):
        return _baseline(day, rule, openings, callers, limit)
    costs = rule.costs(free, callers.periods, callers.visit.slots, days)
    if surcharges is not None and openings.any():
        # Only their differences count, or they would make a case for booking nothing.
        costs = costs + surcharges - surcharges[openings.any(axis=0)].min()
    margins = (day.earnings(callers.visit, callers.weights) - costs - day.tie_break).reshape(count, cells)
    weights = (callers.weights * openings).reshape(count, cells)
    _, picks, shown = best_offer(weights, margins, day.problem.decline_odds, limit)
    scores = np.where(openings.reshape(count, cells), margins, -np.inf)
    empty = ~shown.any(axis=1)
    if empty.any():
        # Nobody is turned away while a slot is free: show the one that loses least, the likeliest in a tie.
        picks = picks.copy()
        picks[empty, 0] = (scores[empty] + 1e-9 * weights[empty]).argmax(axis=1)
        shown[empty, 0] = openings[empty].any(axis=(1, 2))
    return Batch(picks, shown, scores)


def _baseline(day: DayGrid, rule: Baseline, openings: Flags, callers: Callers, limit: int) -> Batch:
    """Where more slots qualify than can be shown, the caller's closest matches go first."""
    allowed = openings
    # Earlier first, then the less scarce, then the problem's order.
    scores = -(day.minutes + (0.5 * day.scarcity + 0.4 * np.arange(day.shape[0]) / day.shape[0])[:, None])
    if rule != "earliest":
        scores = np.log(callers.weights + 1e-300) + 1e-9 * scores
    if rule == "highest_revenue":
        own = np.append(day.revenue, [np.inf, np.inf])[callers.physicians]
        dearest = (openings.any(axis=2) * day.revenue).max(axis=1)
        allowed = openings & (day.revenue >= np.minimum(own, dearest)[:, None])[:, :, None]
        scores = scores - 1e4 * ~allowed
    scores = np.where(openings, scores, -np.inf).reshape(len(openings), -1)
    picks = smallest(np.minimum(-scores, 1e300), limit)
    return Batch(picks, np.take_along_axis(allowed.reshape(scores.shape), picks, axis=1), scores)
