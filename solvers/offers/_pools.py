"""Slot prices for a day too large for exact values.

The value of the free slots is split over the pools that a slot belongs to. Each pool sets the demand still to
come against the slots that it really has left, so prices follow the book as well as the clock.

- Revenue. If callers took any slot, the dearest would go first. A slot that earns c is then worth the sum,
  over the revenue levels up to c, of the step to the next level times the chance that demand reaches it.
- Scarce skills. The same chance for the visits that only some slots can take, against those slots: the seniors', or
  on a day with other skills the tightest such set that the slot is in.
- The physician. The callers to come who prefer this physician, shared over that column by their weights.
- The time of day. All callers to come, shared over all free slots by their time weights.
- The run. A visit that cuts a run of free slots leaves pieces that longer visits cannot use.

How much each counts is a `PoolWeights` vector, which the solver tunes by simulation.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.offers._grid import DayGrid, Flags, Floats, Ints, shifted


class PoolWeights(NamedTuple):
    """The defaults are where tuning starts."""

    acceptance: float = 0.98
    """The callers who are counted on to book, as a share of those who would on an empty day."""
    sharpness: float = 0.25
    """How fast the chance of selling out rises with each standard deviation of excess demand."""
    sold_out: float = 0.05
    """What a day that sells out adds to every slot, since a later caller may like it better."""
    scarce: float = 0.5
    """The share of a slot's revenue that is lost if a visit which needs its skills then finds no room."""
    physician: float = 0.2
    physician_half: float = 1.4
    """The callers for each free slot at which half of the weight is reached; so too `time_half`."""
    time: float = 0.22
    time_half: float = 1.2
    run: float = 0.025
    """The waste of each separate run."""
    remainder: float = 0.09
    """Of each slot left over when a run is filled with visits of one length."""
    too_short: float = 0.2
    """Of each slot in a run too short for a visit."""
    crowded_day: float = 0.1
    """How much of that waste still counts on a day that will sell out."""


class PoolPrices:
    def __init__(self, day: DayGrid, weights: Floats) -> None:
        """`weights` is [1, weight], or has a row for each simulated day."""
        problem = day.problem
        self._day, self._weights = day, weights
        self._shared = PoolWeights(*weights[0].tolist()) if len(weights) == 1 else None
        lengths = np.array([visit.slots for visit in day.visits])
        senior = np.array([visit.needs_senior for visit in day.visits])
        self._slots_each = float(day.visit_shares @ lengths)
        self._revenue = float(day.revenue @ day.exists.sum(axis=1)) / problem.slot_count
        self._match = (problem.preference_value + 0.2 * self._revenue) / self._slots_each

        self._spared = day.senior & (len(day.usable) == 0)

        # Pools by column: one for each revenue level, the cheapest (every slot) first, and then the seniors.
        levels = np.unique(day.revenue)
        self._members = np.column_stack([day.revenue[:, None] >= levels, day.senior]).astype(np.float64)
        self._steps = (self._members[:, :-1] * np.diff(levels, prepend=0)).T
        asks = np.array([*[lengths] * len(levels), lengths * senior])
        self._demand = asks @ day.visit_shares
        rate = problem.requests / problem.periods
        self._variance = asks**2 @ day.visit_shares - rate * self._demand**2 + 0.1 * self._demand

        nearness = day.time_weights(day.times)
        appeal = day.physician_weights[day.physician_shares.argmax()] * nearness * day.exists
        pull = -np.sort(-appeal.reshape(len(appeal), -1))[:, : problem.max_offers].sum(axis=1)
        booking_share = day.time_shares @ (pull / (pull + problem.decline_odds))
        self._demand *= booking_share

        # Pools by skill: each set of slots to which some visit is confined, and the visits that cannot leave it.
        usable = np.array([day.openings(day.exists, replace(visit, slots=1)).ravel() for visit in day.visits])
        pools = np.unique(usable, axis=0)
        pools = pools[pools.any(axis=1) & (pools.sum(axis=1) < problem.slot_count) & (len(day.usable) > 0)]
        confined = ~(usable & ~pools[:, None]).any(axis=2) & usable.any(axis=1)
        self._skill_pools = pools.astype(np.float64)
        self._skill_demand = booking_share * (confined * lengths) @ day.visit_shares
        self._skill_variance = (confined * lengths**2) @ day.visit_shares

        self._near = np.ascontiguousarray(nearness.transpose(1, 2, 0))
        self._wanted = np.ascontiguousarray((self._near * day.time_shares).transpose(0, 2, 1))

        runs = np.arange(2 * day.shape[1] + 1)[:, None]
        pieces = np.array(
            [
                runs[:, 0] > 0,
                (runs % lengths) @ day.visit_shares,
                ((runs < lengths) * runs) @ day.visit_shares,
            ]
        )
        columns = [PoolWeights._fields.index(name) for name in ("run", "remainder", "too_short")]
        self._waste = self._revenue * weights[:, columns] @ pieces
        self._has_long_visits = bool(lengths.max() > 1)

    def costs(self, free: Flags, periods: Ints, slots: int, days: Ints | None = None) -> Floats:
        day, problem = self._day, self._day.problem
        weights = self._shared or PoolWeights(*self._weights[days].T[:, :, None])
        callers = (problem.periods - 1 - periods[:, None]) * (problem.requests / problem.periods)
        cells = free.astype(np.float64)

        left = cells.sum(axis=2) @ self._members
        excess = weights.acceptance * callers * self._demand - (left - slots / 2)
        spread = np.sqrt(callers * self._variance) + 1e-9
        short = 0.5 + 0.5 * np.tanh(weights.sharpness * excess / spread)
        sold_out = short[:, :1]
        by_column = (
            short[:, :-1] @ self._steps
            + weights.sold_out * self._match * sold_out
            + weights.scarce * self._revenue * short[:, -1:] * (1 - sold_out) * self._spared
        )

        asked = callers * self._slots_each
        supply = cells.transpose(1, 0, 2) @ self._near
        own = (1 / (supply + problem.decline_odds)) @ self._wanted
        own = own.transpose(1, 0, 2) * (asked * day.physician_shares[:-1])[:, :, None]
        anyone = ((asked / (supply.sum(axis=0) + problem.decline_odds)) @ self._wanted).transpose(1, 0, 2)
        prices = by_column[:, :, None] + self._saturated(own, weights.physician, weights.physician_half)
        prices += self._saturated(anyone, weights.time, weights.time_half)
        if len(self._skill_pools):
            left_by_skill = cells.reshape(len(cells), -1) @ self._skill_pools.T
            excess = weights.acceptance * callers * self._skill_demand - (left_by_skill - slots / 2)
            spread = np.sqrt(callers * self._skill_variance) + 1e-9
            tight = (0.5 + 0.5 * np.tanh(weights.sharpness * excess / spread)) * (1 - sold_out)
            worth = weights.scarce * self._revenue * tight
            prices += (worth[:, :, None] * self._skill_pools).max(axis=1).reshape(prices.shape)

        costs = prices
        for offset in range(1, min(slots, day.shape[1])):
            costs = costs + shifted(prices, offset)
        if self._has_long_visits:
            # With callers to spare, short visits fill whatever is left; with few, nothing is short of room.
            pressure = asked / (asked + left[:, :1] + 1) * ((1 - sold_out) ** 2 + weights.crowded_day)
            costs += self._cuts(free, slots, pressure * (self._waste if self._shared else self._waste[days]))
        return np.asarray(np.maximum(costs, 0))

    def _saturated(self, demand: Floats, weight: float, half: float) -> Floats:
        return np.asarray(np.asarray(weight * self._match)[..., None] * demand / (demand + np.asarray(half)[..., None]))

    def _cuts(self, free: Flags, slots: int, waste: Floats) -> Floats:
        """What the two pieces left by a visit waste, less what their run did. `waste` is [day, length]."""
        linked = (free & self._day.joined & shifted(free, 1)).reshape(-1)
        (ends,) = (~linked).nonzero()
        lengths = ends + 1
        lengths[1:] = ends[1:] - ends[:-1]
        whole = lengths.repeat(lengths)
        ahead = ends.repeat(lengths) - np.arange(len(linked))
        rows = (np.arange(len(free)) * waste.shape[1]).repeat(free[0].size)
        table = waste.reshape(-1)
        pieces = table[rows + (whole - ahead - 1)] + table[rows + np.maximum(ahead + (1 - slots), 0)]
        return np.asarray((pieces - table[rows + whole]).reshape(free.shape))
