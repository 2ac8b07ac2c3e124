"""The pooled line's table against one line, against separate queues and against hindsight."""

import os
import subprocess
import sys
import tempfile

from app.clinics.config import ClinicConfig
from app.decisions.clinic.rivals import one_line, shortest_queue
from app.decisions.simulated_days import Days
from app.decisions.simulated_queues import Results, decisions, varied, waiting_cost
from benchmarks._hindsight import least_waiting
from benchmarks._pooled import SEED, change, mean, play_rivals, shown
from benchmarks._queues import SolvedTables, example
from benchmarks.report import Check, Section
from solvers.clinic.day_simulator import play

_WEEKS = {"family-practice": 100, "general-hospital": 30}
_BELOW_SHORTEST_QUEUE = {"family-practice": 0.25, "general-hospital": 0.5}
_DEGREES = {"walk-ins": ("walk_ins", 0.0), "half the bookings too": ("all", 0.5), "everyone": ("all", 0.0)}
"""The config's pool, and the share of booked patients who keep their physician."""
_SMALL_DAYS, _MOST_PATIENTS = 300, 11
_SOLVE = """
from app.decisions.call_in.adviser import Adviser
from app.decisions.simulated_queues import varied
from benchmarks._queues import SolvedTables, example
SolvedTables().find(*Adviser(varied(example("general-hospital"), "call_in", pool="all")).needs(0))
"""

Weeks = dict[str, list[Results]]


def run() -> list[Section]:
    tables, pooled, separate = SolvedTables(), {}, {}
    for name, weeks in _WEEKS.items():
        for degree, (pool, keep_share) in _DEGREES.items():
            config = varied(example(name), "call_in", pool=pool)
            rivals = {"table": config, "one line": one_line(config)}
            pooled[name, degree] = play_rivals(rivals, tables, weeks, keep_share)
        rivals = {"separate": shortest_queue(example(name)), "shared": shortest_queue(example(name), shared=True)}
        separate[name] = play_rivals(rivals, tables, weeks)
    return [_one_line(pooled), _who_loses(pooled), _separate(pooled, separate), _hindsight(tables), _solve_time()]


def _one_line(results: dict[tuple[str, str], Weeks]) -> Section:
    measures = "cost", "disutility", "overtime", "p95_wait"
    rows, changes = [], []
    for (name, degree), weeks in results.items():
        changes.append({measure: change(weeks["table"], weeks["one line"], measure) for measure in measures})
        costs = (f"{mean(weeks[rule], 'cost'):,.0f}" for rule in ("one line", "table"))
        rows.append((name, degree, *costs, *map(shown, changes[-1].values())))

    def check(target: str, measure: str, end: str, limit: float) -> Check:
        found = [getattr(case[measure], end) for case in changes]
        within = sum(value <= limit for value in found)
        return Check(target, f"in {within} of {len(found)}; {max(found):+.1%} at worst", within == len(found))

    checks = [
        check("Waiting plus deferrals at least 3% below one line, by the whole interval", "cost", "high", -0.03),
        check("The aim: 8% below, by the mean", "cost", "mean", -0.08),
        check("No more disutility, by the mean", "disutility", "mean", 0),
        check("No more overtime, by the mean", "overtime", "mean", 0),
        check("The 95th percentile at most 5% above, by the mean", "p95_wait", "mean", 0.05),
    ]
    return Section(
        "Pooled calling: against one line",
        "Simulated weeks (100 and 30) through the service's advisers, on a seed that tuning did not see. One line is "
        "`first_come` with the same pool, admission and `max_wait_minutes`. Costs are patient-minutes of waiting "
        "plus deferrals a day. The percentile is each week's. Changes are the table's, on paired weeks.",
        checks,
        ("Clinic", "Pooled", "One line", "Table", "Change", "Disutility", "Overtime", "95th percentile"),
        rows,
    )


def _who_loses(results: dict[tuple[str, str], Weeks]) -> Section:
    measures = {
        "mean_wait:walk_in": "Walk-ins",
        "mean_wait:appointment": "Booked",
        "mean_wait:frail": "Frail",
        "complex_wait": "Walk-ins who need a senior",
        "p99_wait": "99th percentile",
        "in_breaks": "Work in breaks",
    }
    rows = [
        (*case, *(f"{change(weeks['table'], weeks['one line'], measure).mean:+.0%}" for measure in measures))
        for case, weeks in results.items()
    ]
    method = "The change from one line on the same weeks: each group's mean wait, the longest waits, and lost breaks."
    return Section(
        "Pooled calling: who gains and who loses", method, (), ("Clinic", "Pooled", *measures.values()), rows
    )


def _separate(pooled: dict[tuple[str, str], Weeks], separate: dict[str, Weeks]) -> Section:
    rows, checks = [], []
    for name, target in _BELOW_SHORTEST_QUEUE.items():
        base, everyone = separate[name]["separate"], pooled[name, "everyone"]
        rivals = separate[name]["shared"], pooled[name, "walk-ins"]["table"], everyone["one line"], everyone["table"]
        changes = [change(rival, base, "cost") for rival in rivals]
        rows.append((name, f"{mean(base, 'cost'):,.0f}", *map(shown, changes)))
        wanted = f"{name}, everyone pooled: at least {target:.0%} below, by the whole interval"
        checks.append(Check(wanted, shown(changes[-1]), changes[-1].high <= -target))
    return Section(
        "Pooled calling: against shortest queue",
        "Waiting plus deferrals on the same weeks, against separate queues that are joined by head count and called "
        "first come. One line's column is what pooling alone gains.",
        checks,
        ("Clinic", "Shortest queue", "With share_queues", "Walk-ins, table", "Everyone, one line", "Everyone, table"),
        rows,
    )


def _small_clinic() -> ClinicConfig:
    config = example("family-practice").model_dump(mode="json", exclude={"same_day_booking", "offers"})
    hours = {"hours": {"mon": ["09:00-10:30"]}, "overtime_minutes": 600}
    config["physicians"] = [{"id": level, "level": level, **hours} for level in ("junior", "senior")]
    config["assignment"] = {"walk_ins_per_hour": {"return": 3, "first": 1.5, "complex": 0.8}, "queue_limit": 20}
    config["call_in"]["pool"] = "walk_ins"
    return ClinicConfig.model_validate(config)


def _hindsight(tables: SolvedTables) -> Section:
    config = _small_clinic()
    drawn = Days(config)
    days = [day for run in range(_SMALL_DAYS) for day in drawn.week(SEED, run) if len(day.visitors) <= _MOST_PATIENTS]
    best = [{"cost": least_waiting(day)} for day in days]
    results = {}
    for name, rival in (("Table", config), ("One line", one_line(config)), ("Shortest queue", shortest_queue(config))):
        policy = decisions(rival, tables)
        results[name] = [{"cost": waiting_cost(play(day, policy), 180)} for day in days]
    rows = [(name, f"{mean(costs, 'cost'):.1f}", shown(change(costs, best, "cost"))) for name, costs in results.items()]
    note = ""
    if results["Table"] == results["One line"]:
        note = " With so few to choose from, the solve found no safe gain and left this table as one line."
    return Section(
        "Pooled calling: the gap to the best schedule in hindsight",
        f"{len(days)} sessions of 90 minutes with a junior, a senior and at most {_MOST_PATIENTS} walk-ins of "
        "family-practice's kinds. Hindsight is exact: it knows every arrival and every consultation's length, and "
        "may keep a physician idle. No live rule can know these, so none can close the gap." + note,
        (),
        ("Rule", "Patient-minutes a session", "Above hindsight"),
        [("Hindsight", f"{mean(best, 'cost'):.1f}", ""), *rows],
    )


def _solve_time() -> Section:
    with tempfile.TemporaryDirectory() as empty:
        before = os.times()
        subprocess.run([sys.executable, "-c", _SOLVE], env={**os.environ, "NUMBA_CACHE_DIR": empty}, check=True)
        after = os.times()
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    method = "CPU seconds for general-hospital with everyone pooled, in a new process that must first compile."
    return Section("Pooled calling: time to solve", method, [Check("At most 30 s", f"{seconds:.1f} s", seconds <= 30)])


if __name__ == "__main__":
    print("\n\n".join(section.markdown() for section in run()))
