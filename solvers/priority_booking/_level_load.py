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
from typing import NamedTuple

import numpy as np

from solvers.priority_booking._day_cost import DayCost
from solvers.priority_booking._open_days import Floats, OpenDays
from solvers.priority_booking._prices import FULL, POINTS, Prices
from solvers.priority_booking.demand import Demand
from solvers.priority_booking.ledger import Ledger
from solvers.priority_booking.policy import Policy
from solvers.priority_booking.priced import PricedPolicy
from solvers.priority_booking.problem import Problem
from solvers.priority_booking.simulate import _book_all
from solvers.solution import Progress

_STREAM = 0x7E57
"""Tuning draws from a spawned stream, which no plain seed of a later evaluation can equal."""
_POPULATION = 16
_GENERATIONS_A_STAGE = 10
_FEWEST_STAGES, _MOST_STAGES = 4, 7
_WORK = 250_000_000
"""Days looked at, over all requests and candidates. A count and not a clock, so that tuning repeats."""
_MOST_KNOTS = 6
_WEEKDAY_NUMBERS = 4
"""A weekday's reserve as open day 1, as day 2 and as any later day, and its offset."""
_WAIT_WEIGHT = 0.002
"""Of the delay cost, for each day of any wait: of two policies that tie, the quicker wins."""


class Tuned(NamedTuple):
    policy: PricedPolicy
    generations: int
    settled: bool
    """Whether the last stage changed the policy's cost by less than 1%."""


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
        self._warm_up = problem.horizon_days + min(problem.horizon_days, 60) + 28
        stage_days = int(_WORK / (_FEWEST_STAGES * _POPULATION * daily_work))
        shortest = self._warm_up + min(2 * self._warm_up, 300)
        self._days = max(shortest, min(stage_days // _GENERATIONS_A_STAGE, 3000))
        self._stage = max(1, min(stage_days // self._days, _GENERATIONS_A_STAGE))
        # In a very large clinic even the shortest runs are far over the budget.
        very_large = shortest > 8 * stage_days
        self._population = _POPULATION // 2 if very_large else _POPULATION
        self._most_stages = _FEWEST_STAGES if very_large else _MOST_STAGES

    def tune(self, progress: Progress) -> Tuned:
        """In stages of a few generations, each of which ends in the mean of its centres."""
        centre, spread = self._start()
        policy = self._policy(centre)
        for stage in range(self._most_stages):
            centres = []
            for generation in range(stage * self._stage, (stage + 1) * self._stage):
                done = min(1, generation / (_FEWEST_STAGES * self._stage))
                progress(done, "tuning by simulation")
                centre = self._generation(centre, 0.3**done * spread)
                centres.append(centre)
            earlier, policy = policy, self._policy(np.mean(centres, axis=0))
            if stage + 1 >= _FEWEST_STAGES:
                before, after = self.contest([earlier, policy])
                if abs(before - after) <= 0.01 * abs(after):
                    return Tuned(policy, (stage + 1) * self._stage, settled=True)
        return Tuned(policy, self._most_stages * self._stage, settled=False)

    def contest(self, policies: Sequence[Policy]) -> list[float]:
        """Each policy's daily cost on the same fresh requests."""
        demands = (Demand.poisson(self._problem, self._days, self._rng) for _ in range(self._stage))
        scores = [[self._score(policy, demand) for policy in policies] for demand in demands]
        return [float(score) for score in np.mean(scores, axis=0)]

    def _generation(self, centre: Floats, spread: Floats) -> Floats:
        """Try mirrored pairs of steps, and move to a weighted mean of the better half."""
        half = self._population // 2
        steps = spread * self._rng.standard_normal((half, len(centre)))
        candidates = centre + np.vstack([steps, -steps])
        demand = Demand.poisson(self._problem, self._days, self._rng)
        scores = [self._score(self._policy(candidate), demand) for candidate in candidates]
        weights = np.log((half + 0.5) / np.arange(1, half + 1))
        moved: Floats = weights @ candidates[np.argsort(scores, kind="stable")[:half]] / weights.sum()
        return moved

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
        centre = np.concatenate([midpoints, log_width * ones, 0.02 * np.log(self._knots), 0 * weekdays, [0.3]])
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

        Such work will either fill idle time later or cause overtime. It is charged as overtime in the share
        of days that ran over, and in full where demand exceeds regular capacity.
        """
        problem, model, day_cost = self._problem, self._model, self._day_cost
        ledger = Ledger(problem, demand, _book_all(policy, demand), self._warm_up)
        overtime = np.maximum(ledger.booked_overtime, day_cost.normal_overrun(ledger.mixes, ledger.capacity))
        cost = day_cost.cost(ledger.mixes @ day_cost.means, ledger.capacity, overtime).sum()
        cost += ledger.late_cost + _WAIT_WEIGHT * (ledger.delay_costs @ ledger.waits)

        pushed = ledger.asked - ledger.mixes.sum(axis=0)
        overloaded = model.rates.sum(axis=0) @ model.slots > model.regular_slots
        share = 1.0 if overloaded else (ledger.booked_overtime > 0).mean()
        cost += share * (problem.overtime_cost_per_slot + problem.idle_cost_per_slot) * (pushed @ model.slots)
        cost -= problem.idle_cost_per_slot * (pushed @ day_cost.means)
        return float(cost) / len(overtime)
