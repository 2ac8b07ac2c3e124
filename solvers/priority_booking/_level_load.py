"""Tunes `level_load` by simulation.

On the n-th open day from now, one more slot at a load of x times regular capacity costs

    φ′(n, x) = − idle + (idle + overtime) × (logistic((x − midpoint(n)) / width(n)) + offset(n)),

so the midpoint is the load that the day should have reached by then, leaving room for those still to come.
The three are linear in log n between knots at days 1 and 2, the targets and the horizon. One more number
prices slots that are placed after hours. Where the days of the week differ, each also has its own shift of
midpoint and offset: with a three-day target, all of Thursday's urgent patients need Friday.

An evolution strategy moves these numbers, comparing the candidates of a generation on the same requests and
drawing new requests for the next, so that it cannot fit the noise.
"""

import math
from collections.abc import Sequence

import numpy as np

from solvers.priority_booking._day_cost import DayCost
from solvers.priority_booking._demand import Demand
from solvers.priority_booking._ledger import Ledger
from solvers.priority_booking._open_days import Floats, OpenDays
from solvers.priority_booking._priced import PricedPolicy
from solvers.priority_booking._prices import FULL, POINTS, Prices
from solvers.priority_booking.policy import Policy
from solvers.priority_booking.problem import Problem
from solvers.priority_booking.simulate import _book_all
from solvers.solution import Progress

_STREAM = 0x7E57
"""Tuning draws from a spawned stream, which no plain seed of a later evaluation can equal."""
_POPULATION = 16
_GENERATIONS = 40
_WORK = 250_000_000
"""Days looked at, over all requests and candidates. A count and not a clock, so that tuning repeats."""
_MOST_KNOTS = 6
_WEEKDAY_NUMBERS = 4
"""A weekday's reserve as open day 1, as day 2 and as any later day, and its offset."""
_WAIT_WEIGHT = 0.002
"""Of the delay cost, for each day of any wait: of two policies that tie, the quicker wins."""


class Tuner:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._model = model = OpenDays.of(problem)
        self._day_cost = DayCost(problem)
        self._rng = np.random.default_rng(np.random.SeedSequence(0, spawn_key=(_STREAM,)))
        knots = np.unique(np.minimum([1, 2, *model.targets, model.horizon], model.horizon))
        self._knots = knots[np.unique(np.linspace(0, len(knots) - 1, _MOST_KNOTS).round().astype(int))]

        looks = model.rates.sum(axis=1) @ (model.targets + 4 + max(map(len, problem.week)) / 2)
        daily_work = (looks + 20) * sum(map(bool, problem.week)) / 7
        self._warm_up = 2 * problem.horizon_days + 28
        affordable = _WORK / (_POPULATION * daily_work)
        self.days = max(3 * self._warm_up, min(int(affordable / _GENERATIONS), 3000))
        self.generations = max(4, min(int(affordable / self.days), _GENERATIONS))

    def tune(self, progress: Progress) -> tuple[PricedPolicy, PricedPolicy]:
        """The tuned policy, and what it was with a quarter of the generations to go."""
        centre, spread = self._start()
        elite = _POPULATION // 2
        weights = np.log(elite + 0.5) - np.log(np.arange(1, elite + 1))
        weights /= weights.sum()
        centres = []
        for generation in range(self.generations):
            progress(generation / self.generations, "tuning by simulation")
            steps = self._rng.standard_normal((elite, len(centre)))
            scale = 0.3 ** (generation / self.generations)
            candidates = centre + scale * spread * np.vstack([steps, -steps])
            demand = Demand.poisson(self._problem, self.days, self._rng)
            scores = [self._score(self._policy(candidate), demand) for candidate in candidates]
            centre = weights @ candidates[np.argsort(scores, kind="stable")[:elite]]
            centres.append(centre)
        settled = max(1, self.generations // 5)
        earlier = centres[: self.generations * 3 // 4]
        return self._policy(np.mean(centres[-settled:], 0)), self._policy(np.mean(earlier[-settled:], 0))

    def contest(self, policies: Sequence[Policy]) -> list[float]:
        """Each policy's daily cost on the same fresh requests."""
        demands = [Demand.poisson(self._problem, self.days, self._rng) for _ in range(self.generations // 4)]
        return [float(np.mean([self._score(policy, demand) for demand in demands])) for policy in policies]

    def _start(self) -> tuple[Floats, Floats]:
        """The first guess and its spread: each day keeps room for those whose targets are nearer."""
        model = self._model
        slots = model.rates @ model.slots
        to_come = np.array([slots[model.targets < knot].sum() for knot in self._knots])
        midpoints = 1 - to_come / max(model.regular_slots, slots.sum()) - 0.15 * (self._knots > 1)
        noise = math.sqrt(model.demand_mix @ model.slots**2) / model.regular_slots
        log_width = math.log(min(max(noise / 2, 0.03), 0.3))
        ones = np.ones(len(self._knots))
        week = self._problem.week
        weekdays = np.tile([bool(day) and len(set(week)) > 1 for day in week], _WEEKDAY_NUMBERS)
        centre = np.concatenate(
            [midpoints, log_width * ones, 0.02 * np.log(self._knots), 0 * weekdays, [0.3]]
        )
        shift = math.exp(log_width) / 1.5
        return centre, np.concatenate([0.12 * ones, 0.4 * ones, 0.06 * ones, shift * weekdays, [0.2]])

    def _policy(self, numbers: Floats) -> PricedPolicy:
        problem, model = self._problem, self._model
        by_knot, by_weekday, overtime = np.split(numbers, [3 * len(self._knots), -1])
        days = np.arange(1, model.horizon + 1)
        midpoint, log_width, offset = (
            np.interp(np.log(days), np.log(self._knots), values)[:, None] for values in by_knot.reshape(3, -1)
        )
        shifts = by_weekday.reshape(_WEEKDAY_NUMBERS, 7).T
        width = np.exp(log_width)
        loads = np.arange(POINTS) / FULL
        swing = problem.overtime_cost_per_slot + problem.idle_cost_per_slot
        offsets = offset - offset[0] + shifts[:, -1, None, None] / 2
        prices = Prices(
            visit_price=(swing * offsets - problem.idle_cost_per_slot) * model.slots,
            load_curve=swing * width * np.logaddexp(0, (loads - midpoint) / width),
            reserve=FULL * shifts[:, np.minimum(days, _WEEKDAY_NUMBERS - 1) - 1],
            overtime_price=np.repeat(swing * np.abs(overtime), model.horizon),
        )
        return PricedPolicy(problem, "level_load", prices)

    def _score(self, policy: Policy, demand: Demand) -> float:
        """Daily cost, with a charge for work that is pushed past the end of the run.

        Such work leaves idle time behind it. That is its true cost only in so far as it will later cause
        overtime, so the charge is the idle cost times the share of days that run over.
        """
        problem, day_cost = self._problem, self._day_cost
        ledger = Ledger(problem, demand, _book_all(policy, demand), self._warm_up)
        overtime = np.maximum(ledger.booked_overtime, day_cost.normal_overrun(ledger.mixes, ledger.capacity))
        work = ledger.mixes @ day_cost.means
        cost = day_cost.cost(work, ledger.capacity, overtime).sum() + ledger.late_cost
        asked = day_cost.means[demand.requests[len(demand.requests) - len(ledger.waits) :, 2]].sum()
        cost -= problem.idle_cost_per_slot * (asked - work.sum()) * (ledger.booked_overtime == 0).mean()
        return float(cost + _WAIT_WEIGHT * (ledger.delay_costs @ ledger.waits)) / len(work)
