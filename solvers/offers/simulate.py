"""Books many copies of a day at once, through the decision rule that the service uses."""

from dataclasses import dataclass

import numpy as np

from solvers.offers._grid import Callers, DayGrid, Floats, Ints
from solvers.offers.policy import Baseline, Prices, offer_batch, prices_of
from solvers.offers.problem import Problem
from solvers.solution import Solution

__all__: list[str] = []

_BATCH_CELLS = 16_000
"""More days at once than fit in this many cells only wait for memory."""


@dataclass(frozen=True)
class SimulatedDays:
    """One entry for each simulated day."""

    revenue: Floats
    """Earnings, the value of preferences met included."""
    luck: Floats
    """The part of revenue, over the slots' prices, due to how callers chose. Its expectation is 0."""
    requests: Floats
    slots_asked: Floats
    booked: Floats
    own_physician: Floats
    """Bookings with the preferred physician."""
    minutes_off: Floats
    """The total distance of the bookings from their preferred times."""
    taken_in: Ints
    """[day, physician, slot]: the period in which the slot was booked, or `periods` if it never was."""


def simulate(problem: Problem, rule: Solution | Baseline, *, days: int, seed: int) -> dict[str, Floats]:
    """Each day's `revenue`, `requests`, `booked`, `slots_filled`, `own_physician` and `minutes_off`.

    The callers depend on the seed and the demand alone, so that policies can be compared day by day.
    """
    day = DayGrid(problem)
    result = run_days(day, prices_of(day, rule) if isinstance(rule, Solution) else rule, np.arange(days), (seed,))
    names = ("revenue", "requests", "booked", "own_physician", "minutes_off")
    filled = (result.taken_in < problem.periods).sum(axis=(1, 2)).astype(np.float64)
    return {name: getattr(result, name) for name in names} | {"slots_filled": filled}


def expected_revenue(day: DayGrid, days: SimulatedDays) -> tuple[float, float]:
    """The mean and its standard error. The slots asked for have a known mean, so they are a control variate."""
    usual = day.problem.requests * (day.visit_shares @ [visit.slots for visit in day.visits])
    earned, surplus = days.revenue - days.luck, days.slots_asked - usual
    if spread := surplus.var():
        earned = earned - surplus * np.cov(earned, surplus, ddof=0)[0, 1] / spread
    return float(earned.mean()), float(earned.std(ddof=2) / np.sqrt(len(earned)))


def _pick(shares: Floats, draws: Floats) -> Ints:
    return np.asarray(np.searchsorted(shares.cumsum(), draws * shares.cumsum()[-1], side="right"))


def _demand(problem: Problem, streams: int, seed: tuple[int, ...]) -> tuple[Ints, Floats]:
    """[stream, caller]: each caller's period, padded with `periods`; and four uniform draws for each."""
    arrivals, traits = (np.random.default_rng([*seed, purpose]) for purpose in range(2))
    rate = problem.requests / problem.periods
    calls = [np.flatnonzero(arrivals.random(problem.periods) < rate) for _ in range(streams)]
    periods = np.full((streams, max(map(len, calls))), problem.periods)
    for stream, when in enumerate(calls):
        periods[stream, : len(when)] = when
    return periods, traits.random((periods.shape[1], 4, streams)).transpose(1, 2, 0)


def run_days(day: DayGrid, rule: Prices | Baseline, streams: Ints, seed: tuple[int, ...]) -> SimulatedDays:
    """Simulates a day for each entry of `streams`; equal entries get the same callers."""
    problem, count = day.problem, len(streams)
    periods, draws = _demand(problem, int(streams.max()) + 1, seed)
    periods, draws = periods[streams], draws[:, streams]
    visits = np.where(periods < problem.periods, _pick(day.visit_shares, draws[0]), -1)
    physicians, times = _pick(day.physician_shares, draws[1]), _pick(day.time_shares, draws[2])
    nearness = day.time_weights(day.times)

    free = np.tile(day.exists, (count, 1, 1))
    taken_in = np.full(free.shape, problem.periods)
    revenue, luck, booked, own, minutes_off = np.zeros((5, count))
    opens_late = day.opening_periods.any()
    batch = max(1, _BATCH_CELLS // day.exists.size)
    for turn in range(periods.shape[1]):
        for kind, visit in enumerate(day.visits):
            asking = np.flatnonzero(visits[:, turn] == kind)
            for first in range(0, len(asking), batch):
                days = asking[first : first + batch]
                wanted, when = physicians[days, turn], times[days, turn]
                weights = day.physician_weights[wanted] * nearness[when]
                callers = Callers(visit, periods[days, turn], wanted, weights)
                released = None
                if opens_late:
                    released = day.opening_periods <= callers.periods[:, None, None]
                picks, shown, scores = offer_batch(day, rule, free[days], callers, days=days, allowed=released)

                rows = np.arange(len(days))[:, None]
                pulls = weights.reshape(len(days), -1)[rows, picks] * shown
                odds = pulls / (pulls.sum(axis=1, keepdims=True) + problem.decline_odds)
                choice = (odds.cumsum(axis=1) <= draws[3, days, turn][:, None]).sum(axis=1)
                took = np.flatnonzero(choice < picks.shape[1])
                cell, taker = picks[took, choice[took]], days[took]
                column, index = np.divmod(cell, day.shape[1])
                if not isinstance(rule, str):
                    luck[days] -= np.vecdot(odds, np.where(shown, scores[rows, picks], 0))
                    luck[taker] += scores[took, cell]

                for offset in range(min(visit.slots, day.shape[1])):
                    free[taker, column, index + offset] = False
                    taken_in[taker, column, index + offset] = callers.periods[took]
                match = weights[took, column, index]
                revenue[taker] += day.revenue[column] * visit.slots + problem.preference_value * match
                booked[taker] += 1
                own[taker] += column == wanted[took]
                minutes_off[taker] += np.abs(day.minutes[column, index] - day.times[when[took]])
    requests = (visits >= 0).sum(axis=1).astype(np.float64)
    asked = np.array([*(visit.slots for visit in day.visits), 0.0])[visits].sum(axis=1)
    return SimulatedDays(revenue, luck, requests, asked, booked, own, minutes_off, taken_in)
