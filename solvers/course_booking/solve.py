"""Tunes the prices of course booking by simulation. It is `level_load`'s idea, applied to every day of a course.

On the n-th open day from now, one more slot at a load of x times regular capacity costs

    slot_price(n, x) = height × logistic((x − midpoint(n)) / width),

so the midpoint is the load that the day should have reached by then. What lies above it is kept for urgent patients
who have yet to call, and is let go as the day draws near. The midpoint falls with n, linearly
between a few knots. The other numbers are the margin, and the weights of lateness, waiting and overtime.

Each round of the search draws new requests from the stated mix, so that it cannot fit the noise. There is no guarantee
of optimality, so `gap` is None; it has `converged` if the second half of the search changed the cost by under 5%.
"""

import time

import numpy as np

from solvers.course_booking.demand import Ints, draw_requests
from solvers.course_booking.policy import FULL, LOADS, Floats, PriceTable
from solvers.course_booking.problem import WAIT_WEIGHT, Problem
from solvers.search import CANDIDATES, Cost, search
from solvers.solution import Progress, Solution, StopReason, Summary, no_progress

VERSION = 1

_STREAM = 0xC0_0C5E
"""Tuning draws from a spawned stream, which no plain seed of a later evaluation can equal."""
_MOST_ROUNDS = 40
"""In each half of the search."""
_WORK = 2_400_000_000
"""Days and physicians looked at, over all requests and candidates. A count and not a clock, so that tuning repeats."""
_DEMAND_LEVELS = (1.0, 1.12)
"""Stated rates are never exact, and real requests come in busy spells, so every candidate meets each of these."""
_MOST_RESERVE = 2.7
"""Times the daily load of the more urgent half of the priorities. A deeper reserve barely lowers the long-run cost,
and it is paid for at once by those who are already waiting."""
_MEASURED_DAYS = 336
_KNOT_SHARES = (0, 0.1, 0.25, 0.5, 1)
"""Where the knots lie, as shares of the longest target."""


def solve(problem: Problem, *, progress: Progress = no_progress) -> Solution:
    started = time.perf_counter()
    progress(0.0, "tuning by simulation")
    tuner = _Tuner(problem)
    first_guess, spread = tuner.first_guess()
    bounds = first_guess - 10 * spread, first_guess + 10 * spread
    stages = [first_guess]
    for half, step in enumerate((1.0, 0.6)):

        def new_cost(number: int, half: int = half) -> Cost:
            progress((half + number / tuner.rounds) / 2, "tuning by simulation")
            years = tuner.draw_years()
            return lambda numbers: tuner.cost(tuner.table(numbers), years)

        stages.append(search(stages[-1], step * spread, bounds, tuner.rounds, new_cost, tuner.rng))

    tables = [tuner.table(numbers) for numbers in stages]
    tables.insert(0, tables[0]._replace(slot_price=np.zeros_like(tables[0].slot_price)))
    years = [year for _ in range(tuner.rounds) for year in tuner.draw_years()]
    costs = [tuner.cost(table, years) for table in tables]
    best = int(np.argmin(costs))
    stop: StopReason = "iteration_limit"
    if abs(costs[-1] - costs[-2]) <= 0.05 * costs[-1]:
        stop = "converged"
    figures = {"policy": "level_load", "daily_cost": costs[best], "daily_cost_with_no_reserve": costs[0]}
    method = "prices over every day of a course, tuned by simulation"
    progress(1.0, "solved")
    summary = Summary(method, 2 * tuner.rounds, time.perf_counter() - started, stop, None, figures)
    return Solution(summary, tables[best]._asdict())


class _Tuner:
    def __init__(self, problem: Problem) -> None:
        from solvers.course_booking.simulate import Simulator  # Loads numba, which a look-up does not need.

        self._problem = problem
        self.rng = np.random.default_rng(np.random.SeedSequence(0, spawn_key=(_STREAM,)))
        rates = np.array([kind.requests_per_day for kind in problem.kinds])
        shares = rates / rates.sum()
        visits = np.array([kind.visits for kind in problem.kinds])
        self._course_slots = float(shares @ (visits * [kind.slots for kind in problem.kinds]))
        # Real times leave gaps too short to use: none if visits take one slot, and otherwise about half a visit's.
        visit_slots = self._course_slots / (shares @ visits)
        self._simulator = Simulator(problem, lost_slots=round(0.45 * (visit_slots - 1)))

        self._delay_costs = np.array([priority.delay_cost_per_day for priority in problem.priorities], dtype=float)
        self._delay_costs += 1e-6 * (self._delay_costs.max() or 1)
        open_share = np.count_nonzero(problem.regular_slots) / 7
        longest_target = problem.priorities[-1].target_days
        self._knots = np.unique(np.ceil(max(5, longest_target * open_share) * np.array(_KNOT_SHARES)))

        urgent = [kind for kind in problem.kinds if kind.priority < len(problem.priorities) // 2]
        urgent_slots = sum(kind.requests_per_day * kind.visits * kind.slots for kind in urgent)
        self._most_reserve = _MOST_RESERVE * urgent_slots / (np.mean(problem.regular_slots) / open_share)

        days_apart = [7 if kind.weekly else 1 / open_share for kind in problem.kinds]
        self._warm_up = min(problem.horizon_days, round(2 * shares @ (visits * days_apart)) + longest_target)
        self._days = self._warm_up + _MEASURED_DAYS
        looks = problem.horizon_days / 4 + shares @ visits * (len(problem.week[0]) + 2)
        year_work = (rates.sum() * open_share * looks + 100) * self._days
        affordable = _WORK / (year_work * len(_DEMAND_LEVELS) * 2 * (CANDIDATES + 2))
        self.rounds = int(np.clip(affordable, 1, _MOST_ROUNDS))

    def first_guess(self) -> tuple[Floats, Floats]:
        """The numbers to start from, and how far to try moving each."""
        problem, reserve = self._problem, min(0.5, self._most_reserve)
        midpoints = 1.06 - (0.06 + reserve) * np.sqrt(self._knots / self._knots[-1])
        # The costs say little about the numbers that are by priority, so long steps in those would mostly add noise.
        by_priority = [0.2] * len(problem.priorities)
        others = [0.4] * 5 + by_priority
        centre = np.concatenate([midpoints, np.zeros(len(others))])
        return centre, np.concatenate([np.full(len(midpoints), 0.01 + reserve / 25), others])

    def table(self, numbers: Floats) -> PriceTable:
        """The numbers are the midpoints, and then the logarithms of factors on likely values."""
        problem, priorities = self._problem, len(self._problem.priorities)
        midpoints, logarithms = np.split(numbers, [len(self._knots)])
        margin, width, height, idle, overtime, *lateness = np.exp(logarithms)
        midpoints = np.maximum(np.minimum.accumulate(midpoints), 1 - self._most_reserve)
        midpoint = np.interp(np.arange(self._knots[-1] + 1), self._knots, midpoints)[:, None]
        above_midpoint = (np.arange(LOADS) / FULL - midpoint) / (0.005 * width)
        logistic = (1 + np.tanh(above_midpoint / 2)) / 2  # This form cannot overflow.
        # What a day's delay of the least urgent patient costs, for each slot of a mean course.
        unit = self._delay_costs.min() / self._course_slots
        # The prices mostly turn away the less urgent, so the more urgent half start with their lateness weighing more.
        urgency = np.where(np.arange(priorities) < priorities // 2, 16, 1)
        return PriceTable(
            slot_price=600 * unit * height * logistic,
            size_margin=np.array([self._course_slots, 0.03 * margin]),
            late_price=self._delay_costs * urgency * lateness,
            wait_price=WAIT_WEIGHT * self._delay_costs,
            idle_price=np.array([0.1 * unit * idle]),
            overtime_price=np.array([(problem.overtime_cost_per_slot + unit) * overtime]),
        )

    def draw_years(self) -> list[Ints]:
        asking = np.isin(np.arange(self._days) % 7, self._problem.request_weekdays)
        return [draw_requests(self._problem, asking, self.rng, level) for level in _DEMAND_LEVELS]

    def cost(self, table: PriceTable, years: list[Ints]) -> float:
        return float(np.mean([self._simulator.daily_cost(table, year, self._days, self._warm_up) for year in years]))
