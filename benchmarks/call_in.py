"""Call-in: the gap to hindsight, the example clinics, shared queues, wait estimates and decision time."""

import statistics
import time
from collections.abc import Sequence

import numpy as np

from app.clinics.config import ClinicConfig
from app.decisions.assignment import adviser as assigning
from app.decisions.call_in import adviser as calling
from app.decisions.call_in.evaluate import evaluate
from app.decisions.demand import visit_mix
from app.decisions.measured import Measured
from app.decisions.simulated_days import Days
from app.decisions.simulated_queues import decisions
from benchmarks._queues import SolvedTables, against, example, percent
from benchmarks.report import Check, Section
from solvers import call_in
from solvers.call_in.policy import first_come, mosp, sequence, switching_curves, time_benchmark
from solvers.call_in.simulate import Arrival, best_in_hindsight, simulate
from solvers.clinic.day_simulator import play
from solvers.clinic.waiting_room import Line, Patient
from solvers.durations import Duration
from solvers.solution import no_progress

_BASELINES = ("first_come", "sequence", "time_benchmark")
_RUNS = {"paper-call-in": 100, "family-practice": 150, "general-hospital": 40}
_SEED = 2027


def run() -> list[Section]:
    tables = SolvedTables()
    results = {
        name: evaluate(example(name), tables, runs=runs, seed=_SEED, progress=no_progress)
        for name, runs in _RUNS.items()
    }
    return [_hindsight(), _example_clinics(results), _sharing(results), _estimates(tables), _speed(tables)]


def _hindsight() -> Section:
    rows, checks, rng = [], [], np.random.default_rng(_SEED)
    classes = call_in.PatientClass("appointment", 0.048), call_in.PatientClass("walk_in", 0.03)
    for label, duration in (("fixed", Duration.fixed(10)), ("gamma, SD 5", Duration.gamma(10, 5))):
        problem = call_in.Problem(classes, 20, (duration,), (1,))
        solved = mosp(switching_curves(problem, call_in.solve(problem)))
        policies = solved, first_come, sequence, time_benchmark(40)
        gaps = []
        for _ in range(500):
            times = [*rng.uniform(-20, 60, 4), *np.sort(rng.uniform(-20, 60, 6))]
            names, lengths = ["appointment"] * 4 + ["walk_in"] * 6, duration.sample(rng, 10)
            arrivals = [Arrival(*entry) for entry in zip(names, times, lengths, strict=True)]
            least = best_in_hindsight(problem, arrivals).disutility
            gaps.append([simulate(problem, arrivals, rank).disutility / least - 1 for rank in policies])
        means = np.mean(gaps, axis=0)
        rows.append((label, *(f"{mean:.1%}" for mean in means)))
        checks.append(Check(f"mosp is nearest, durations {label}", f"{means[0]:.1%}", means.argmin() == 0))
    return Section(
        "Call-in: the gap to the best order in hindsight",
        "Mean excess disutility over 500 sessions of 4 appointments and 6 walk-ins, who come at random from 20 "
        "minutes before work starts to 60 after. Consultations average 10 minutes, the expected wait is 20, and "
        "the aversions are the paper's. Hindsight knows every arrival and duration, and never idles.",
        checks,
        ("Durations", "mosp", *_BASELINES),
        rows,
    )


def _example_clinics(results: dict[str, list[Measured]]) -> Section:
    rows, checks = [], []
    for name, (policies, *_) in results.items():
        own, _, excess = against(policies, "first_come", "disutility")
        others = (percent(against(policies, baseline, "disutility")[2], own) for baseline in _BASELINES)
        rows.append((name, str(policies.runs), f"{own:.3f}", *others))
        measured = f"first_come is {percent(excess, own)}"
        checks.append(Check(f"{name}: mosp no worse than first_come, by the mean", measured, excess.mean >= 0))
    return Section(
        "Call-in: the example clinics",
        "Mean disutility a patient over simulated days with separate queues, and how much more each "
        "baseline gives, with 95% intervals on paired weeks.",
        checks,
        ("Clinic", "Weeks", "mosp", *_BASELINES),
        rows,
    )


def _sharing(results: dict[str, list[Measured]]) -> Section:
    rows = []
    for name, comparisons in results.items():
        for comparison, metric in ((c, metric) for c in comparisons[1:2] for metric in c.metrics):
            if metric.name in ("mean_wait", "mean_wait:walk_in", "p90_wait:walk_in", "overtime"):
                own, shared, change = against(comparison, "share_queues", metric.name)
                label = f"{metric.label} ({metric.unit})"
                rows.append((name, label, f"{own:.1f}", f"{shared:.1f}", percent(change, own)))
    method = "The same weeks, with `share_queues` off and on."
    return Section("Call-in: shared queues", method, (), ("Clinic", "Measure", "Off", "On", "Change"), rows)


def _told_and_true(config: ClinicConfig, tables: SolvedTables, weeks: int) -> list[tuple[float, ...]]:
    """For each check-in with anyone ahead: the true wait, the estimate and its range, and position × mean."""
    adviser, days = calling.Adviser(config), Days(config)
    mean = sum(s * config.visit_type_by_id[n].duration.to_duration().mean_minutes for n, s in visit_mix(config).items())
    told: dict[str, tuple[float, ...]] = {}

    def checked_in(patient: Patient, lines: Sequence[Line], now: float) -> None:
        line = next(line for line in lines if patient in line.waiting)
        if line.heads > 1:
            ordered = [option.choice for option in adviser.order(line, now, tables).ranked]
            place = ordered.index(patient)
            told[patient.id] = *adviser.waits(line, ordered, now, tables)[place], (place + bool(line.in_room)) * mean

    policy = decisions(config, tables)._replace(checked_in=checked_in)
    found = []
    for day in (day for week in range(weeks) for day in days.week(_SEED, week)):
        told.clear()
        for record in play(day, policy):
            if estimate := told.get(record.visitor.patient.id):
                found.append(((record.called_at - record.visitor.arrives) / 60, *estimate))
    return found


def _estimates(tables: SolvedTables) -> Section:
    rows, checks = [], []
    for name, weeks in (("paper-assignment", 20), ("family-practice", 30), ("general-hospital", 8)):
        true, minutes, low, high, naive = np.array(_told_and_true(example(name), tables, weeks)).T
        errors = np.abs(minutes - true).mean(), np.abs(naive - true).mean()
        covered = ((low - 1e-6 <= true) & (true <= high + 1e-6)).mean()
        pairs = (f"{np.abs(e - true).mean():.1f} ({(e - true).mean():+.1f})" for e in (minutes, naive))
        rows.append((name, f"{len(true):,}", f"{true.mean():.1f}", *pairs, f"{covered:.0%}"))
        checks.append(Check(f"{name}: the range holds 75% to 85% of waits", f"{covered:.0%}", 0.75 <= covered <= 0.85))
        if name != "paper-assignment":
            measured = f"{errors[0]:.1f} against {errors[1]:.1f} minutes"
            checks.append(Check(f"{name}: less error than position × mean", measured, errors[0] < errors[1]))
    return Section(
        "Wait estimates",
        "The estimate given at check-in, to each simulated patient who finds anyone there, against the time "
        "until they are called: mean absolute error in minutes, and bias in brackets. In paper-assignment "
        "all durations are exponential with one mean, so once the clinic is open position × mean is exact.",
        checks,
        ("Clinic", "Patients", "Mean wait", "Estimate", "Position × mean", "Within the range"),
        rows,
    )


def _speed(tables: SolvedTables) -> Section:
    config = example("general-hospital")
    desk, room = assigning.Adviser(config), calling.Adviser(config)
    day = Days(config).week(_SEED, 0)[0]
    patients = [visitor.patient for visitor in day.visitors if visitor.physician_id is None]

    def median_microseconds(lines: Sequence[Line], now: float) -> float:
        times = []
        for patient in patients * 5:
            started = time.perf_counter()
            chosen = desk.assign(patient, lines, now, tables).ranked[0].choice
            line = next(line for line in lines if line.physician_id == chosen)
            line = line._replace(waiting=(*line.waiting, patient._replace(waiting_since=now)))
            room.waits(line, [option.choice for option in room.order(line, now, tables).ranked], now, tables)
            times.append(time.perf_counter() - started)
        return statistics.median(times) * 1e6

    rows = []
    for label, hours in (("09:00", 1), ("13:05, with a full book", 5.08)):
        now = day.lines[0].shifts[0][0] + hours * 3600
        crowd = (p._replace(waiting_since=now - 600, called_at=now - 300) for p in patients)
        lines = [
            line._replace(in_room=next(crowd), waiting=tuple(next(crowd) for _ in range(4))) if line.shifts else line
            for line in day.lines
        ]
        rows.append((label, f"{median_microseconds(lines, now):.0f}"))
    return Section(
        "Queue decisions: time in the process",
        "Median time to assign a walk-in, order that queue and estimate its waits, in general-hospital with 60 "
        "waiting. No HTTP and no database.",
        (),
        ("Time of day", "Microseconds"),
        rows,
    )


if __name__ == "__main__":
    print("\n\n".join(section.markdown() for section in run()))
