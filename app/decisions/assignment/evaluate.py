"""Compares the assignment policies on simulated days of the rota, and in steady state."""

from collections.abc import Sequence
from functools import partial

from app.clinics.config import ClinicConfig
from app.clinics.config_errors import ConfigError
from app.clinics.sections import AssignmentConfig
from app.decisions.advice import Tables
from app.decisions.measured import Measured, compare
from app.decisions.pooling import has_pool
from app.decisions.simulated_days import STEADY_PATIENTS, STEADY_WARM_UP, Days
from app.decisions.simulated_queues import (
    DAY_METRICS,
    ON_THE_ROTA,
    Results,
    decisions,
    play_weeks,
    varied,
    wait_metrics,
    wait_results,
    waiting_cost,
)
from solvers.assignment.policy import POLICIES
from solvers.clinic.day_simulator import Decisions, Record, play
from solvers.comparison import Metric
from solvers.solution import Progress

_COST = "Waiting plus deferrals"
_SLOWEST_STEADY_RATE = 0.01
"""Walk-ins an hour below which there is no queue to speak of."""
_POOLED = (
    " The clinic pools, so it is set beside one line, first come, for the same patients, and beside each policy "
    "for separate queues."
)


def evaluate(config: ClinicConfig, tables: Tables, *, runs: int, seed: int, progress: Progress) -> list[Measured]:
    if config.assignment is None:
        return []
    rota = on_the_rota(config, tables, runs, seed, lambda share, step: progress(share / 2, step))
    steady = steady_state(config, tables, runs, seed, lambda share, step: progress((1 + share) / 2, step))
    progress(1.0, "done")
    return [rota, steady] if steady else [rota]


def on_the_rota(config: ClinicConfig, tables: Tables, runs: int, seed: int, progress: Progress) -> Measured:
    section, days = config.assignment, Days(config)
    assert section is not None
    cost = partial(_cost, section)
    results = play_weeks(config, days, _policies(config, tables), cost, runs=runs, seed=seed, progress=progress)
    metrics = [Metric("cost", _COST, "patient-minutes a day", "lower"), *wait_metrics(config), *DAY_METRICS]
    return _compare(config, results, ON_THE_ROTA, days.method, metrics)


def steady_state(config: ClinicConfig, tables: Tables, runs: int, seed: int, progress: Progress) -> Measured | None:
    """None for a clinic with no staff or next to no walk-ins."""
    section, days = config.assignment, Days(config)
    assert section is not None
    staff = [config.physician_by_id[name] for name, _ in days.usual_staff()]
    seniors = sum(physician.senior for physician in staff)
    if not staff or sum(section.walk_ins_per_hour.values()) < _SLOWEST_STEADY_RATE:
        return None
    policies = _policies(varied(config, "assignment", hourly_profile={}), tables)
    results: dict[str, list[Results]] = {name: [] for name in policies}
    for run in range(runs):
        progress(run / runs, f"steady state, run {run + 1} of {runs}")
        day, hours = days.steady(seed, run)
        counted = hours * (1 - STEADY_WARM_UP)
        for name, policy in policies.items():
            records = [r for r in play(day, policy) if r.visitor.arrives >= (hours - counted) * 3600]
            deferrals = {"deferrals": sum(r.physician_id is None for r in records) / counted}
            results[name].append(_cost(section, records, counted) | wait_results(config, records) | deferrals)
    method = (
        f"The usual staff (juniors: {len(staff) - seniors}, seniors: {seniors}) work without a break, with "
        f"walk-ins at the base rates and no bookings. Each run has about {STEADY_PATIENTS:,} patients, and its first "
        f"{STEADY_WARM_UP:.0%} is warm-up."
    )
    metrics = [
        Metric("cost", _COST, "patient-minutes an hour", "lower"),
        *wait_metrics(config),
        Metric("deferrals", "Walk-ins deferred", "an hour", "lower"),
    ]
    return _compare(config, results, "Steady state", method, metrics)


def _compare(
    config: ClinicConfig, results: dict[str, list[Results]], scenario: str, method: str, metrics: list[Metric]
) -> Measured:
    assert config.assignment is not None
    policy: str = config.assignment.policy
    if has_pool(config):
        policy, method = "pooled", method + _POOLED
    return compare(results, kind="assignment", scenario=scenario, method=method, policy=policy, metrics=metrics)


def _cost(section: AssignmentConfig, records: Sequence[Record], periods: float) -> Results:
    return {"cost": waiting_cost(records, section.deferral_cost_minutes) / periods}


def _policies(config: ClinicConfig, tables: Tables) -> dict[str, Decisions]:
    """A clinic too large for `optimal` is compared under the policies that it can use."""
    policies: dict[str, Decisions] = {}
    separate = config
    if has_pool(config):
        policies["pooled"] = decisions(config, tables)
        policies["one_line"] = decisions(varied(config, "call_in", policy="first_come"), tables)
        separate = varied(config, "call_in", pool="none")
    for name in POLICIES:
        try:
            policies[name] = decisions(varied(separate, "assignment", policy=name), tables)
        except ConfigError:
            if separate is config and config.assignment and name == config.assignment.policy:
                raise
    return policies
