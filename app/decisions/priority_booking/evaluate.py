"""Compares the booking policies over a year of the clinic's own rota."""

from dataclasses import replace
from datetime import timedelta
from typing import get_args

import numpy as np

from app.clinics.calendar import dates
from app.clinics.config import ClinicConfig
from app.decisions.advice import Tables
from app.decisions.layouts import Layout, Layouts
from app.decisions.measured import Measured, compare
from app.decisions.priority_booking.adviser import Adviser
from app.decisions.priority_booking.evaluate_courses import evaluate_courses
from app.decisions.priority_booking.figures import CLINIC_METRICS, priority_metrics
from app.decisions.priority_booking.problems import Compiler, label, need_for
from solvers.priority_booking import Problem
from solvers.priority_booking.demand import Demand
from solvers.priority_booking.ledger import Run
from solvers.priority_booking.policy import Baseline, BaselineName, Policy
from solvers.priority_booking.priced import solved_policy
from solvers.priority_booking.problem import SolvedPolicy
from solvers.priority_booking.simulate import simulate
from solvers.solution import Progress

_YEAR = 53 * 7
"""Whole weeks, and enough of them to hold a year of closed dates whatever weekday it starts on."""


def evaluate(config: ClinicConfig, tables: Tables, *, runs: int, seed: int, progress: Progress) -> list[Measured]:
    """One comparison for each team that has bookable hours."""
    adviser = Adviser(config)
    week = adviser.layouts.typical_week(adviser.layouts.evaluation_start())
    compilers = [team.compiler for team in adviser.teams if team.compiler.need(week)]
    comparisons = []
    for done, compiler in enumerate(compilers):

        def report(share: float, step: str, done: int = done) -> None:
            progress((done + share) / len(compilers), step)

        if compiler.has_courses:
            comparisons.append(evaluate_courses(config, compiler, tables, runs, seed, report))
        else:
            comparisons.append(_single_visits(config, adviser, compiler, tables, runs, seed, report))
    return comparisons


def _single_visits(
    config: ClinicConfig,
    adviser: Adviser,
    compiler: Compiler,
    tables: Tables,
    runs: int,
    seed: int,
    progress: Progress,
) -> Measured:
    section, layouts = config.priority_booking, adviser.layouts
    assert section is not None
    problem = compiler.single_problem(layouts.typical_week(layouts.evaluation_start()))
    policies = _policies(problem, compiler, tables, progress)

    warm_up = 7 * max(26, problem.horizon_days // 2)
    closed, rota, asking = [warm_up + day for day in _closed_days(config)], [], []
    if layouts.dated:
        # The year repeats, and is turned so that it begins as the warm-up ends.
        year = _year_of(layouts)
        days = [year[(day - warm_up) % len(year)] for day in range(len(year))]
        closed, rota = [], [compiler.stretches(layout) for layout in days]
        asking = np.roll([bool(layout) for layout in days], -section.same_day).tolist()

    results: dict[str, list[dict[str, float]]] = {name: [] for name in policies}
    for run in range(runs):
        progress(run / runs, f"booking year {run + 1} of {runs}")
        demand = Demand.poisson(problem, warm_up + _YEAR, np.random.default_rng([seed, run]), closed, asking)
        for name, policy in policies.items():
            outcome = simulate(policy, replace(demand, rota=rota), warm_up_days=warm_up)
            results[name].append(_figures(outcome, adviser.priority_ids, config.slot_minutes, section.same_day))

    method = (
        f"Poisson requests, booked one at a time into real places for {_YEAR} days after {warm_up} days of "
        "warm-up. Every policy sees the same requests. Overtime and idle time are those expected of each "
        "day's visits, pooled over the physicians."
    )
    if layouts.dated:
        method += f" The rota is that from {layouts.evaluation_start()}."
    if section.same_day:
        method += " Requests come before opening time."
    if (in_use := policies["level_load"].name) != "level_load":
        method += f" level_load uses {in_use} here, which its tuning did not beat."
    return compare(
        results,
        kind="priority_booking",
        scenario=label("A year of bookings", compiler.team),
        method=method,
        policy=section.policy,
        metrics=[*CLINIC_METRICS, *priority_metrics(adviser.priority_ids)],
    )


def _policies(problem: Problem, compiler: Compiler, tables: Tables, progress: Progress) -> dict[str, Policy]:
    policies: dict[str, Policy] = {}
    for name in get_args(SolvedPolicy):
        progress(0.0, f"solving {name}")
        variant = replace(problem, policy=name)
        table = tables.find(need_for(variant, compiler.team))
        if table is None:
            raise LookupError(f"The {name} table could not be solved.")
        policies[name] = solved_policy(variant, table.solution)
    return policies | {name: Baseline(problem, name) for name in get_args(BaselineName)}


def _year_of(layouts: Layouts) -> list[Layout]:
    """A dated rota's days from a Monday, in whole weeks, up to the last in which anybody works."""
    start = layouts.evaluation_start()
    year = [layouts.on(day) for day in dates(start, start + timedelta(_YEAR - 1))]
    while len(year) > 7 and not any(year[-7:]):
        del year[-7:]
    return year


def _closed_days(config: ClinicConfig) -> list[int]:
    """The last year of closed dates, as days from a Monday. The clock plays no part, so a seed repeats."""
    if not config.closed_dates:
        return []
    last = max(config.closed_dates)
    recent = [day for day in config.closed_dates if last - day < timedelta(365)]
    first = min(recent)
    return [(day - first).days + first.weekday() for day in recent]


def _figures(run: Run, priority_ids: tuple[str, ...], slot_minutes: int, same_day: bool) -> dict[str, float]:
    """With `same_day` the model counts today as a wait of one day."""
    figures = {
        "cost": run.cost,
        "late_cost": run.late_cost,
        "overtime_minutes": run.overtime_slots * slot_minutes,
        "booked_overtime_minutes": run.booked_overtime_slots * slot_minutes,
        "idle_minutes": run.idle_slots * slot_minutes,
        "fill_rate": 100 * run.fill_rate,
        "still_waiting": run.still_waiting,
        "days_overdue": run.days_overdue,
    }
    for number, name in enumerate(priority_ids):
        figures[f"on_time.{name}"] = 100 * run.on_time[number]
        figures[f"days_overdue.{name}"] = run.days_overdue_by_priority[number]
        figures[f"mean_wait_days.{name}"] = run.mean_wait_days[number] - same_day
        figures[f"p90_wait_days.{name}"] = run.p90_wait_days[number] - same_day
    return figures
