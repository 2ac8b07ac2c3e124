"""Plays simulated days through the service's own advisers, and measures what a manager asks about."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from app.clinics.config import ClinicConfig
from app.decisions.advice import Tables
from app.decisions.assignment import adviser as assignment
from app.decisions.call_in import adviser as call_in
from app.decisions.simulated_days import Days
from solvers.clinic.day_simulator import Day, Decisions, Record, play
from solvers.clinic.waiting_room import Line, Patient
from solvers.comparison import Metric
from solvers.solution import Progress

Results = dict[str, float]

DAY_METRICS = (
    Metric("deferrals", "Walk-ins deferred", "a day", "lower"),
    Metric("overtime", "Overtime", "physician-minutes a day", "lower"),
    Metric("idle", "Idle time", "physician-minutes a day", "lower"),
)


def varied(config: ClinicConfig, section: str, **changes: Any) -> ClinicConfig:
    return config.model_copy(update={section: getattr(config, section).model_copy(update=changes)})


def decisions(config: ClinicConfig, tables: Tables) -> Decisions:
    desk, room = assignment.Adviser(config), call_in.Adviser(config)

    def assign(patient: Patient, lines: Sequence[Line], now: float) -> str | None:
        return desk.assign(patient, lines, now, tables).ranked[0].choice

    def call_next(line: Line, lines: Sequence[Line], now: float) -> Patient | None:
        ranked = room.call_next(line, lines, now, tables).ranked
        return ranked[0].choice if ranked else None

    return Decisions(assign, call_next, bool(config.call_in and config.call_in.share_queues))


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
        count = max(1, len(week))
        for name, policy in policies.items():
            played = [play(day, policy) for day in week]
            records = [record for day in played for record in day]
            hours = [_overtime_and_idle(*pair) for pair in zip(week, played, strict=True)]
            daily = {
                "deferrals": sum(record.physician_id is None for record in records) / count,
                "overtime": sum(overtime for overtime, _ in hours) / count,
                "idle": sum(idle for _, idle in hours) / count,
            }
            results[name].append(headline(records, count) | wait_results(config, records) | daily)
    return results


def _overtime_and_idle(day: Day, records: Sequence[Record]) -> tuple[float, float]:
    """Minutes worked past the end of each physician's last shift, and minutes of shifts with no patient."""
    shifts = {line.physician_id: line.shifts for line in day.lines}
    idle = sum(end - start for spans in shifts.values() for start, end in spans)
    overtime: dict[str, float] = {}
    for record in records:
        if record.physician_id:
            spans, ends = shifts[record.physician_id], record.called_at + record.visitor.seconds
            idle -= sum(max(0.0, min(end, ends) - max(start, record.called_at)) for start, end in spans)
            overtime[record.physician_id] = max(0.0, ends - spans[-1][1])
    return sum(overtime.values()) / 60, idle / 60
