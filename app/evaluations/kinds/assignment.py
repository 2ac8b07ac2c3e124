"""Compares the assignment policies over real days and in steady state."""

from collections.abc import Sequence

from app.clinics.config import ClinicConfig
from app.clinics.config_errors import ConfigError
from app.evaluations.kinds._queue_days import STEADY_PATIENTS, STEADY_WARM_UP, Days
from app.evaluations.kinds._queue_runs import (
    DAY_METRICS,
    Results,
    decisions,
    play_weeks,
    varied,
    wait_metrics,
    wait_results,
)
from app.policies.advice import Tables
from solvers._queues.day import Decisions, Record, play
from solvers.assignment.policy import POLICIES
from solvers.comparison import Comparison, Metric, compare
from solvers.solution import Progress

_COST = "Waiting plus deferrals"
_SLOWEST_STEADY_RATE = 0.01
"""Walk-ins an hour below which there is no queue to speak of."""


def evaluate(config: ClinicConfig, tables: Tables, *, runs: int, seed: int, progress: Progress) -> list[Comparison]:
    section = config.assignment
    if section is None:
        return []
    days = Days(config)

    def cost(records: Sequence[Record], periods: float) -> Results:
        total = sum(r.wait_minutes if r.physician_id else section.deferral_cost_minutes for r in records)
        return {"cost": total / periods}

    real = play_weeks(
        config,
        days,
        _policies(config, tables),
        cost,
        runs=runs,
        seed=seed,
        progress=lambda share, step: progress(share / 2, step),
    )
    metrics = [Metric("cost", _COST, "patient-minutes a day", "lower"), *wait_metrics(config), *DAY_METRICS]
    common = {"kind": "assignment", "policy": section.policy}
    comparisons = [compare(real, scenario="Real days", method=days.method, metrics=metrics, **common)]

    juniors, seniors = days.usual_staff()
    if juniors + seniors and sum(section.walk_ins_per_hour.values()) >= _SLOWEST_STEADY_RATE:
        policies = _policies(varied(config, "assignment", hourly_profile={}), tables)
        steady: dict[str, list[Results]] = {name: [] for name in policies}
        for run in range(runs):
            progress((1 + run / runs) / 2, f"steady state, run {run + 1} of {runs}")
            day, hours = days.steady(seed, run)
            counted = hours * (1 - STEADY_WARM_UP)
            for name, policy in policies.items():
                records = [r for r in play(day, policy) if r.visitor.arrives >= (hours - counted) * 3600]
                deferrals = {"deferrals": sum(r.physician_id is None for r in records) / counted}
                steady[name].append(cost(records, counted) | wait_results(config, records) | deferrals)
        method = (
            f"The usual staff (juniors: {juniors}, seniors: {seniors}) work on and on, with walk-ins at "
            f"the base rates and no bookings. Each run has about {STEADY_PATIENTS:,} patients, and its first "
            f"{STEADY_WARM_UP:.0%} is warm-up."
        )
        metrics = [
            Metric("cost", _COST, "patient-minutes an hour", "lower"),
            *wait_metrics(config),
            Metric("deferrals", "Walk-ins deferred", "an hour", "lower"),
        ]
        comparisons.append(compare(steady, scenario="Steady state", method=method, metrics=metrics, **common))
    progress(1.0, "done")
    return comparisons


def _policies(config: ClinicConfig, tables: Tables) -> dict[str, Decisions]:
    """A clinic too large for `optimal` is compared under the policies that it can use."""
    policies: dict[str, Decisions] = {}
    for name in POLICIES:
        try:
            policies[name] = decisions(varied(config, "assignment", policy=name), tables)
        except ConfigError:
            if config.assignment and name == config.assignment.policy:
                raise
    return policies
