"""Plays simulated days through the service's own advisers, and measures what a manager asks about."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from app.clinics.config import ClinicConfig
from app.decisions.advice import Tables
from app.decisions.assignment import adviser as assignment
from app.decisions.call_in import adviser as call_in
from app.decisions.pooling import has_pool, is_pooled
from app.decisions.simulated_days import Days
from solvers.clinic.day_simulator import Day, Decisions, Record, play
from solvers.clinic.waiting_room import Line, Patient
from solvers.comparison import Metric
from solvers.solution import Progress

Results = dict[str, float]

ON_THE_ROTA = "Real days"
"""The scenario of simulated patients on the clinic's real hours. Programs look it up by this name."""
DAY_METRICS = (
    Metric("deferrals", "Walk-ins deferred", "a day", "lower"),
    Metric("overtime", "Overtime", "physician-minutes a day", "lower"),
    Metric("idle", "Idle time", "physician-minutes a day", "lower"),
)


class WorkedTime(NamedTuple):
    """Physician-minutes."""

    overtime: float
    """Past the end of each working day's last shift."""
    idle: float
    """Of shifts, with no patient."""
    in_breaks: float
    """Of consultations that ran on into a break."""


def varied(config: ClinicConfig, section: str, **changes: Any) -> ClinicConfig:
    return config.model_copy(update={section: getattr(config, section).model_copy(update=changes)})


def decisions(config: ClinicConfig, tables: Tables, *, lateness: bool = False) -> Decisions:
    """The config's own decisions, made by the advisers that the service asks.

    With `lateness`, late patients give way as `rules.late_after_minutes` says. The comparisons of policies leave
    that out: their punctuality is only assumed, and the few who gave way would dominate the disutility.
    """
    desk, room = assignment.Adviser(config), call_in.Adviser(config)

    def assign(patient: Patient, lines: Sequence[Line], now: float) -> str | None:
        return desk.assign(patient, lines, now, tables).ranked[0].choice

    def call_next(line: Line, lines: Sequence[Line], now: float) -> Patient | None:
        ranked = room.call_next(line, lines, now, tables).ranked
        return ranked[0].choice if ranked else None

    return Decisions(
        assign,
        call_next,
        shares_queues=bool(config.call_in and config.call_in.share_queues) and not has_pool(config),
        pools=lambda visit_type, booked: is_pooled(config, visit_type, booked=booked),
        late_after=config.rules.late_after_minutes * 60 if lateness else math.inf,
    )


def wait_metrics(config: ClinicConfig) -> list[Metric]:
    groups = {"": "", **{f":{name}": f", {name}" for name in config.patient_classes}}
    metrics = [
        Metric(f"{name}{suffix}", f"{label}{group}", "minutes", "lower")
        for suffix, group in groups.items()
        for name, label in (("mean_wait", "Mean wait"), ("p90_wait", "90th-percentile wait"))
    ]
    return [*metrics, Metric("complex_wait", "Mean wait of walk-ins who need a senior", "minutes", "lower")]


def wait_results(config: ClinicConfig, records: Sequence[Record]) -> Results:
    groups, complex_waits = defaultdict(list), []
    for record in records:
        if record.physician_id:
            patient, wait = record.visitor.patient, record.wait_minutes
            groups[""].append(wait)
            groups[f":{patient.patient_class}"].append(wait)
            if patient.appointment_at is None and config.visit_type_by_id[patient.visit_type].needs_senior:
                complex_waits.append(wait)
    results = {"complex_wait": float(np.mean(complex_waits)) if complex_waits else math.nan}
    for suffix, waits in groups.items():
        results[f"mean_wait{suffix}"] = float(np.mean(waits))
        results[f"p90_wait{suffix}"] = float(np.quantile(waits, 0.9))
    return results


def waiting_cost(records: Sequence[Record], deferral_cost_minutes: float) -> float:
    """Patient-minutes of waiting, plus deferrals."""
    return sum(record.wait_minutes if record.physician_id else deferral_cost_minutes for record in records)


def play_weeks(
    config: ClinicConfig,
    days: Days,
    policies: Mapping[str, Decisions],
    headline: Callable[[Sequence[Record], int], Results],
    *,
    runs: int,
    seed: int,
    progress: Progress,
) -> dict[str, list[Results]]:
    """Every policy plays the same weeks. `headline` gives a model's own results from records and days."""
    results: dict[str, list[Results]] = {name: [] for name in policies}
    for run in range(runs):
        progress(run / runs, f"week {run + 1} of {runs}")
        week = days.week(seed, run)
        count = max(1, sum(day.days for day in week))
        for name, policy in policies.items():
            played = [play(day, policy) for day in week]
            records = [record for day in played for record in day]
            worked = [worked_time(*pair) for pair in zip(week, played, strict=True)]
            daily = {field: sum(getattr(day, field) for day in worked) / count for field in WorkedTime._fields}
            daily["deferrals"] = sum(record.physician_id is None for record in records) / count
            results[name].append(headline(records, count) | wait_results(config, records) | daily)
    return results


def worked_time(day: Day, records: Sequence[Record]) -> WorkedTime:
    consultations = defaultdict(list)
    for record in records:
        consultations[record.physician_id].append((record.called_at, record.called_at + record.visitor.seconds))
    overtime = idle = in_breaks = 0.0
    # The latest working day comes first, and takes the consultations that started once it had.
    for line in sorted((line for line in day.working_days if line.shifts), key=lambda line: -line.shifts[0][0]):
        (opens, _), (_, closes), left = line.shifts[0], line.shifts[-1], consultations[line.physician_id]
        own = [(start, end) for start, end in left if start >= opens]
        consultations[line.physician_id] = left[: len(left) - len(own)]
        busy = sum(max(0.0, min(end, b) - max(start, a)) for start, end in own for a, b in line.shifts)
        idle += sum(end - start for start, end in line.shifts) - busy
        in_breaks += sum(min(end, closes) - min(start, closes) for start, end in own) - busy
        overtime += max(0.0, own[-1][1] - closes) if own else 0.0
    return WorkedTime(overtime / 60, idle / 60, in_breaks / 60)
