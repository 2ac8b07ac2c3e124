"""Courses of radiotherapy on a hospital's real year, against the published results."""

import os
import time
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from statistics import fmean

import numpy as np

from app.clinics.calendar import Calendar
from app.clinics.config import ClinicConfig
from app.decisions.advice import DayRequest, Table, Tables
from app.decisions.advisers import Advisers
from app.decisions.courses import CourseRequest
from app.decisions.simulated_book import SimulatedBook
from benchmarks._queues import example
from benchmarks.report import Check, Section
from examples.chum_courses import FIRST_MONDAY, REAL_YEAR, Instance, date_of, mean_days_overdue, read_instance
from solvers import course_booking
from solvers.clinic.day_sheet import Place

_MACHINES, _BLOCKS = 7, 120
_ROUTINE_SHARE = 0.9
_PRINTED_GREEDY = {"all": 17.80, "P2": 3.91}
_GROUPS = ("all", "P1", "P2", "P3", "P4")
_RULES = {"greedy": "The paper's greedy rule", "earliest": "Earliest start", "level_load": "`level_load`"}


class _OneTable:
    def __init__(self, table: Table | None) -> None:
        self._table = table

    def find(self, need: object) -> Table | None:
        return self._table


def run() -> list[Section]:
    title = "Courses: a hospital's real year"
    if not (folder := os.environ.get("SLOTWISE_DATA_DIR")):
        return [Section(title, "Skipped: SLOTWISE_DATA_DIR is not set.")]
    files = Path(folder) / "chum-courses"
    real = [read_instance(files / REAL_YEAR)]
    generated = [read_instance(path) for path in sorted(files.glob("*.csv")) if path.name != REAL_YEAR]

    config = example("radiotherapy-courses")
    (need,) = Advisers(config).days.needs(Calendar(config).instant(FIRST_MONDAY))
    started = time.process_time()
    tuned = _OneTable(Table("tuned", course_booking.solve(need.problem)))
    seconds = time.process_time() - started

    rows, figures, same_time = [], {}, {}
    for name, instances in ("Real", real), ("Generated", generated):
        figures[name, "greedy"] = _overdue(instances, [greedy(instance) for instance in instances])
        for rule, tables in ("earliest", _OneTable(None)), ("level_load", tuned):
            starts, steady = zip(*(book(config, tables, instance) for instance in instances), strict=True)
            figures[name, rule], same_time[name, rule] = _overdue(instances, starts), f"{100 * fmean(steady):.0f}"
        for rule, words in _RULES.items():
            overdue = (f"{figures[name, rule][group]:.2f}" for group in _GROUPS)
            rows.append([name, words, *overdue, same_time.get((name, rule), "")])

    control, ours, made_up = (
        figures["Real", "greedy"],
        figures["Real", "level_load"],
        figures["Generated", "level_load"],
    )
    error = max(abs(control[group] / printed - 1) for group, printed in _PRINTED_GREEDY.items())
    share = made_up["all"] / figures["Generated", "greedy"]["all"]
    checks = [
        Check(
            "Real year: at most 16.0 days overdue, and 1.00 for P2",
            f"{ours['all']:.2f} and {ours['P2']:.2f}",
            ours["all"] <= 16 and ours["P2"] <= 1,
        ),
        Check(
            "Generated: at most 0.68 of greedy's overdue days, and 1.2 for P2",
            f"{share:.2f} and {made_up['P2']:.2f}",
            share <= 0.68 and made_up["P2"] <= 1.2,
        ),
        Check("The table solves in 60 s", f"{seconds:.0f} s of CPU", seconds <= 60),
    ]
    method = (
        f"Mean calendar days overdue for the {len(real[0].requests):,} patients of the real instance of Pham, Legrain, "
        f"De Causmaecker and Rousseau (doi:10.1287/ijoc.2023.1289), and over {len(generated)} of their generated ones. "
        "Their best policy gets 17.79 overall and 1.00 for P2 on the real one. The paper adds up each machine's "
        "blocks and has no times of day, and so does the greedy rule here. The other rows go through the service's "
        "adviser and placement at `radiotherapy-courses`, one request at a time, into real times. That clinic's "
        "rates and mix of courses come from these data, and its table is tuned on Poisson requests drawn from them. "
        "Tuning never sees these requests, but the form of the table, its cap on the reserve and the clinic's delay "
        "costs were chosen with these results in view, which flatters them. As a control, the greedy rule is within "
        f"{error:.2%} of the paper's 17.80 and 3.91."
    )
    columns = ("Instances", "Rule", "All", *_GROUPS[1:], "Courses at one time of day, %")
    return [Section(title, method, checks, columns, rows)]


def greedy(instance: Instance) -> list[date]:
    """The first day, then the lowest machine, that fits. P3 and P4 start halfway to their due day, and fill to 90%."""
    used = np.zeros((1_000, _MACHINES), dtype=np.int64)
    for visit in instance.fixed:
        used[visit.day, visit.machine] += visit.blocks
    starts = []
    for request in instance.requests:
        day, limit = request.ready, float(_BLOCKS)
        if request.priority in ("P3", "P4"):
            day, limit = max(day, (request.admitted + request.due) // 2), _ROUTINE_SHARE * _BLOCKS
        while not (fits := used[day : day + request.visits].max(axis=0) + request.blocks <= limit).any():
            day += 1
        used[day : day + request.visits, fits.argmax()] += request.blocks
        starts.append(date_of(day))
    return starts


def book(config: ClinicConfig, tables: Tables, instance: Instance) -> tuple[list[date], float]:
    """Each course's first day, and the share of courses with several visits that keep to one time of day."""
    adviser, diary = Advisers(config).courses, SimulatedBook(config, Calendar(config), FIRST_MONDAY)
    for visit in instance.fixed:
        diary.take(date_of(visit.day), Place(visit.machine, visit.first_block, 0), visit.blocks)
    starts, steady = [], []
    for request in instance.requests:
        today = date_of(request.admitted)
        diary.begin(today)
        first = DayRequest(
            "treatment", request.priority, today, date_of(request.ready), request.blocks, date_of(request.due)
        )
        course = adviser.rank(CourseRequest(first, request.visits, "open_day"), diary, tables).ranked[0].choice
        diary.book_course(course)
        starts.append(course.days[0])
        if request.visits > 1:
            steady.append(len({place.slot for place in course.places}) == 1)
    return starts, fmean(steady)


def _overdue(instances: Sequence[Instance], starts: Sequence[Sequence[date]]) -> dict[str, float]:
    """The mean over all the instances' patients."""
    requests = [request for instance in instances for request in instance.requests]
    return mean_days_overdue(requests, [start for theirs in starts for start in theirs])
