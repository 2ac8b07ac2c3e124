"""Compares the five booking policies over a year of the clinic's own calendar."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from app.clinics.config import ClinicConfig
from app.decisions.advice import Tables
from app.decisions.priority_booking.adviser import Adviser, need_for
from solvers.comparison import Comparison, Metric, compare
from solvers.priority_booking.demand import Demand
from solvers.priority_booking.ledger import Run
from solvers.priority_booking.policy import Baseline, Policy
from solvers.priority_booking.priced import solved_policy
from solvers.priority_booking.simulate import simulate
from solvers.solution import Progress

_YEAR = 53 * 7
"""Whole weeks, and enough of them to hold a year of closed dates whatever weekday it starts on."""
_CLINIC_METRICS = (
    Metric("cost", "Cost", "per open day", "lower"),
    Metric("late_cost", "Cost of lateness", "per open day", "lower"),
    Metric("overtime_minutes", "Overtime", "minutes per open day", "lower"),
    Metric("booked_overtime_minutes", "Booked after hours", "minutes per open day", "lower"),
    Metric("idle_minutes", "Idle time", "minutes per open day", "lower"),
    Metric("fill_rate", "Fill rate", "%", "higher"),
    Metric("still_waiting", "Unbooked at the end", "patients", "lower"),
)


def evaluate(config: ClinicConfig, tables: Tables, *, runs: int, seed: int, progress: Progress) -> list[Comparison]:
    adviser = Adviser(config)
    problem, ids = adviser.problem, adviser.priority_ids
    policies: dict[str, Policy] = {}
    for name in ("level_load", "alp", "alp_stochastic"):
        progress(0.0, f"solving {name}")
        variant = replace(problem, policy=name)
        table = tables.find(need_for(variant))
        if table is None:
            raise LookupError(f"The {name} table could not be solved.")
        policies[name] = solved_policy(variant, table.solution)
    policies["myopic"] = Baseline(problem, "myopic")
    policies["first_available"] = Baseline(problem, "first_available")

    warm_up = 7 * max(26, problem.horizon_days // 2)
    closed = [warm_up + day for day in _closed_days(config)]
    results: dict[str, list[dict[str, float]]] = {name: [] for name in policies}
    for run in range(runs):
        progress(run / runs, f"booking year {run + 1} of {runs}")
        demand = Demand.poisson(problem, warm_up + _YEAR, np.random.default_rng([seed, run]), closed)
        for name, policy in policies.items():
            outcome = simulate(policy, demand, warm_up_days=warm_up)
            results[name].append(_figures(outcome, ids, config.slot_minutes))

    metrics = list(_CLINIC_METRICS)
    for name in ids:
        metrics += [
            Metric(f"on_time.{name}", f"On time, {name}", "%", "higher"),
            Metric(f"mean_wait_days.{name}", f"Mean wait, {name}", "days", "lower"),
            Metric(f"p90_wait_days.{name}", f"90th-percentile wait, {name}", "days", "lower"),
        ]
    method = (
        f"Poisson requests, booked one at a time into real places for {_YEAR} days after {warm_up} days of "
        "warm-up. Every policy sees the same requests. Overtime and idle time are those expected of each "
        "day's visits, pooled over the physicians."
    )
    if (in_use := policies["level_load"].name) != "level_load":
        method += f" level_load uses {in_use} here, which its tuning did not beat."
    assert config.priority_booking
    return [
        compare(
            results,
            kind="priority_booking",
            scenario="A year of bookings",
            method=method,
            policy=config.priority_booking.policy,
            metrics=metrics,
        )
    ]


def _closed_days(config: ClinicConfig) -> list[int]:
    """The last year of closed dates, as days from a Monday. The clock plays no part, so a seed repeats."""
    if not config.closed_dates:
        return []
    last = max(config.closed_dates)
    recent = [day for day in config.closed_dates if last - day < timedelta(365)]
    first = min(recent)
    return [(day - first).days + first.weekday() for day in recent]


def _figures(run: Run, priority_ids: tuple[str, ...], slot_minutes: int) -> dict[str, float]:
    figures = {
        "cost": run.cost,
        "late_cost": run.late_cost,
        "overtime_minutes": run.overtime_slots * slot_minutes,
        "booked_overtime_minutes": run.booked_overtime_slots * slot_minutes,
        "idle_minutes": run.idle_slots * slot_minutes,
        "fill_rate": 100 * run.fill_rate,
        "still_waiting": run.still_waiting,
    }
    for number, name in enumerate(priority_ids):
        figures[f"on_time.{name}"] = 100 * run.on_time[number]
        figures[f"mean_wait_days.{name}"] = run.mean_wait_days[number]
        figures[f"p90_wait_days.{name}"] = run.p90_wait_days[number]
    return figures
