"""Tunes the prices of course booking by simulation. It is `level_load`'s idea, applied to every day of a course.

On the n-th open day from now, one more slot at a load of x times regular capacity costs

    slot_price(n, x) = height × logistic((x − midpoint(n)) / width),

so the midpoint is the load that the day should have reached by then. What lies above it is kept for urgent patients
who have yet to call, and is let go as the day draws near. The midpoint is linear in n between a few knots. The other
numbers weigh each priority's lateness, waiting and overtime against those prices.

An evolution strategy moves the numbers. It compares the candidates of a generation on the same requests, and draws
new ones for the next from the stated mix, so that it cannot fit the noise. There is no guarantee of optimality.
"""

import time

import numpy as np

from solvers.course_booking.demand import Ints, draw_requests
from solvers.course_booking.policy import FULL, LOADS, Floats, PriceTable
from solvers.course_booking.problem import Problem
from solvers.solution import Progress, Solution, StopReason, Summary, no_progress

VERSION = 1

_STREAM = 0xC0_0C5E
"""Tuning draws from a spawned stream, which no plain seed of a later evaluation can equal."""
_PAIRS = 8
_STAGES = 4
_MOST_GENERATIONS_A_STAGE = 15
_WORK = 2_000_000_000
"""Days and physicians looked at, over all requests and candidates. A count and not a clock, so that tuning repeats."""
_DEMAND_LEVELS = (0.95, 1.0, 1.08)
"""Stated rates are never exact, and real requests come in bursts, so every candidate meets each of these."""
_MEASURED_DAYS = 364
_KNOT_SHARES = (0, 0.1, 0.25, 0.5, 1, 2)
"""Where the knots lie, as shares of the longest target."""
LOST = 1.0


def solve(problem: Problem, *, progress: Progress = no_progress) -> Solution:
    started = time.perf_counter()
    progress(0.0, "tuning by simulation")
    tuner = _Tuner(problem)
    centre, spread = tuner.first_guess()
    stages = [tuner.table(centre)]
    for stage in range(_STAGES):
        centres = []
        for generation in range(tuner.generations):
            done = (stage + generation / tuner.generations) / _STAGES
            progress(done, "tuning by simulation")
            centre = tuner.generation(centre, 0.3**done * spread)
            centres.append(centre)
        stages.append(tuner.table(np.mean(centres, axis=0)))

    no_reserve = stages[0]._replace(slot_price=np.zeros_like(stages[0].slot_price))
    tables = [no_reserve, *stages]
    costs = np.mean([tuner.costs(tables) for _ in range(tuner.generations)], axis=0).tolist()
    best = int(np.argmin(costs))
    stop: StopReason = "iteration_limit"
    if abs(costs[-1] - costs[-2]) <= 0.02 * costs[-1]:
        stop = "converged"
    figures = {"policy": "level_load", "daily_cost": costs[best], "daily_cost_with_no_reserve": costs[0]}
    method = "prices over every day of a course, tuned by simulation"
    progress(1.0, "solved")
    summary = Summary(method, _STAGES * tuner.generations, time.perf_counter() - started, stop, None, figures)
    return Solution(summary, tables[best]._asdict())


class _Tuner:
    def __init__(self, problem: Problem) -> None:
        from solvers.course_booking.simulate import Simulator  # Loads numba, which a look-up does not need.

        self._problem = problem
        self._rng = np.random.default_rng(np.random.SeedSequence(0, spawn_key=(_STREAM,)))
        rates = np.array([kind.requests_per_day for kind in problem.kinds])
        shares = (rates + 1e-9) / (rates + 1e-9).sum()
        visits = np.array([kind.visits for kind in problem.kinds])
        slots = np.array([kind.slots for kind in problem.kinds])
        self._course_slots = float(shares @ (visits * slots))
        # Gaps shorter than a visit are lost: none if all visits take one slot, and about one visit's worth otherwise.
        self._simulator = Simulator(problem, round(LOST * (self._course_slots / (shares @ visits) - 1)))

        self._delay_costs = np.array([priority.delay_cost_per_day for priority in problem.priorities], dtype=float)
        self._delay_costs += 1e-6 * (self._delay_costs.max() or 1)
        open_share = np.count_nonzero(problem.regular_slots) / 7
        longest_target = max(5, problem.priorities[-1].target_days * open_share)
        self._knots = np.unique(np.ceil(longest_target * np.array(_KNOT_SHARES)))

        spans = [kind.visits * (7 if kind.weekly else 1 / open_share) for kind in problem.kinds]
        self._warm_up = min(problem.horizon_days, round(2 * (shares @ spans)) + problem.priorities[-1].target_days)
        self._days = self._warm_up + _MEASURED_DAYS
        looks = problem.horizon_days / 2 + shares @ visits * (len(problem.week[0]) + 2)
        run_work = (rates.sum() * open_share * looks + 100) * self._days
        affordable = _WORK / (run_work * len(_DEMAND_LEVELS) * (2 * _PAIRS * _STAGES + _STAGES + 2))
        self.generations = int(np.clip(affordable, 1, _MOST_GENERATIONS_A_STAGE))
        """In each stage."""

    def first_guess(self) -> tuple[Floats, Floats]:
        """The numbers to start from, and how far to try moving each.

        Distant days keep room for all but the least urgent half of the priorities.
        """
        problem = self._problem
        urgent = [kind for kind in problem.kinds if kind.priority < len(problem.priorities) // 2]
        urgent_slots = sum(kind.requests_per_day * kind.visits * kind.slots for kind in urgent)
        reserve = min(0.5, 2 * urgent_slots / max(problem.regular_slots))
        midpoints = 1.02 - reserve * np.sqrt(self._knots / self._knots[-1])
        others = len(problem.priorities) + 4
        centre = np.concatenate([midpoints, np.zeros(others)])
        return centre, np.concatenate([np.full(len(midpoints), 0.02 + reserve / 10), np.full(others, 0.5)])

    def table(self, numbers: Floats) -> PriceTable:
        """After the midpoints, each number is the logarithm of a factor on a likely value."""
        from solvers.course_booking.simulate import WAIT_WEIGHT

        problem = self._problem
        midpoints, factors = numbers[: len(self._knots)], np.exp(numbers[len(self._knots) :])
        width, height, idle, overtime = factors[:4]
        midpoint = np.interp(np.arange(self._knots[-1] + 1), self._knots, midpoints)[:, None]
        # What a day's delay of the least urgent patient costs, for each slot of a mean course.
        unit = self._delay_costs.min() / self._course_slots
        above_midpoint = (np.arange(LOADS) / FULL - midpoint) / (0.015 * width)
        return PriceTable(
            slot_price=60 * unit * height * (1 + np.tanh(above_midpoint / 2)) / 2,  # The logistic, safe from overflow.
            late_price=self._delay_costs * factors[4:],
            wait_price=WAIT_WEIGHT * self._delay_costs,
            idle_price=np.array([0.1 * unit * idle]),
            overtime_price=np.array([(problem.overtime_cost_per_slot + unit) * overtime]),
        )

    def generation(self, centre: Floats, spread: Floats) -> Floats:
        """Tries mirrored pairs of steps, and moves to a weighted mean of the better half."""
        steps = spread * self._rng.standard_normal((_PAIRS, len(centre)))
        candidates = centre + np.vstack([steps, -steps])
        costs = self.costs([self.table(candidate) for candidate in candidates])
        weights = np.log((_PAIRS + 0.5) / np.arange(1, _PAIRS + 1))
        moved: Floats = weights @ candidates[np.argsort(costs, kind="stable")[:_PAIRS]] / weights.sum()
        return moved

    def costs(self, tables: list[PriceTable]) -> list[float]:
        """Each table's daily cost on the same fresh requests."""
        is_open = np.isin(np.arange(self._days) % 7, self._problem.request_weekdays)
        years = [draw_requests(self._problem, is_open, self._rng, level) for level in _DEMAND_LEVELS]
        return [self._mean_cost(table, years) for table in tables]

    def _mean_cost(self, table: PriceTable, years: list[Ints]) -> float:
        return float(np.mean([self._simulator.daily_cost(table, year, self._days, self._warm_up) for year in years]))
