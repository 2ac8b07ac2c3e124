"""How true the waits are that a pooled line promises, and what its requests cost."""

import asyncio
import statistics
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from app.clinics.config import ClinicConfig
from app.decisions.call_in.adviser import Adviser
from app.decisions.simulated_days import Days
from app.decisions.simulated_queues import decisions, varied
from benchmarks._queues import SolvedTables, example
from benchmarks._traffic import Timings
from benchmarks.latency import TURN, WAITING, rigged
from benchmarks.report import Check, Section
from solvers.clinic.day_simulator import play
from solvers.clinic.waiting_room import Line, Patient, WaitEstimate
from tests.support import api, postgres

_SEED = 20_270_301
_WEEKS_AND_STEP = {"family-practice": (30, 3), "general-hospital": (12, 7)}
"""How many weeks are played, and one in how many patients is asked."""
_CYCLES = 10 * TURN
_CALL_NEXT_LIMIT = 2


def run() -> list[Section]:
    return [_ranges(), _latency()]


def _told_and_true(config: ClinicConfig, weeks: int, step: int) -> list[tuple[float, ...]]:
    """The true wait, the estimate and its range, for a sample of the pooled patients."""
    tables, adviser, days = SolvedTables(), Adviser(config), Days(config)
    told: dict[str, WaitEstimate] = {}

    def checked_in(patient: Patient, lines: Sequence[Line], now: float) -> None:
        asked = patient.pooled and patient.number % step == 0
        if asked and (estimate := adviser.pooled_waits(lines, now, tables).get(patient.id)):
            told[patient.id] = estimate

    policy = decisions(config, tables)._replace(checked_in=checked_in)
    found: list[tuple[float, ...]] = []
    for day in (day for week in range(weeks) for day in days.week(_SEED, week)):
        told.clear()
        for record in play(day, policy):
            if estimate := told.get(record.visitor.patient.id):
                found.append(((record.called_at - record.visitor.arrives) / 60, *estimate))
    return found


def _ranges() -> Section:
    rows, checks = [], []
    for name, (weeks, step) in _WEEKS_AND_STEP.items():
        for pool in ("walk_ins", "all"):
            config = varied(example(name), "call_in", pool=pool)
            sample = np.array(_told_and_true(config, weeks, step))
            uncertain = sample[:, 2] < sample[:, 3]
            true, minutes, low, high = sample[uncertain].T
            shorter, longer = (true < low - 1e-6).mean(), (true > high + 1e-6).mean()
            held = 1 - shorter - longer
            error = f"{np.abs(minutes - true).mean():.1f} ({(minutes - true).mean():+.1f})"
            shares = (f"{share:.0%}" for share in (shorter, held, longer))
            rows.append(
                (
                    name,
                    f"`{pool}`",
                    f"{len(true):,}",
                    f"{1 - uncertain.mean():.0%}",
                    f"{true.mean():.1f}",
                    error,
                    *shares,
                )
            )
            target = f"{name}, `{pool}`: the range holds 75% to 85% of pooled waits"
            checks.append(Check(target, f"{held:.1%}", bool(0.75 <= held <= 0.85)))
    return Section(
        "Wait estimates in a pooled line",
        "The estimate given at check-in against the time until the call, for a sample of simulated pooled patients, "
        "with the pooled table deciding. A patient who is told an exact wait, as when a physician is free, is left "
        "out. The error is the mean absolute one in minutes, with the bias in brackets.",
        checks,
        ("Clinic", "Pool", "Patients", "Left out", "Mean wait", "Error", "Shorter", "Within the range", "Longer"),
        rows,
    )


def _medians(folder: Path, new_url: Callable[[str], str]) -> dict[str, float]:
    config = api.example("general-hospital")
    config["call_in"]["pool"] = "all"
    timings = Timings()
    with rigged(folder, new_url("pooled"), new_url("bare"), config) as rig:
        asyncio.run(rig.alone(_CYCLES, timings))
    if timings.errors or timings.fallbacks:
        raise RuntimeError(f"{timings.errors} requests failed, and {timings.fallbacks} were decided by a fallback.")
    return {name: statistics.median(seconds) * 1000 for name, seconds in timings.seconds.items()}


def _latency() -> Section:
    with tempfile.TemporaryDirectory() as folder:
        medians = {"SQLite": _medians(Path(folder, "sqlite"), lambda name: f"sqlite:///{folder}/{name}.db")}
        if postgres.binaries():
            server = postgres.Postgres(durable=True)
            try:
                medians["PostgreSQL"] = _medians(Path(folder, "postgres"), lambda _: str(server.new_database()))
            finally:
                server.remove()
    rows, checks = [], []
    for database, times in medians.items():
        cells = (f"{times[name]:.2f} ({times[name] / times['bare']:.1f})" for name in ("call-next", "assign"))
        rows.append((database, f"{times['bare']:.2f}", *cells))
        ratio = times["call-next"] / times["bare"]
        target = f"{database}: pooled call-next at most {_CALL_NEXT_LIMIT} times the bare route"
        checks.append(Check(target, f"{ratio:.2f} times", ratio <= _CALL_NEXT_LIMIT))
    return Section(
        "Requests in a pooled line",
        f"The set-up of the latency benchmark, with everyone pooled and {WAITING} waiting. Medians of {_CYCLES} "
        "requests in ms, with the multiple of the bare route. Most of a check-in is the estimate of its wait.",
        checks,
        ("Database", "Bare route", "Call-next", "Check-in"),
        rows,
    )
