"""Reads the courses of radiotherapy of the Centre hospitalier de l'Université de Montréal.

The files are from Pham, Legrain, De Causmaecker and Rousseau, doi:10.1287/ijoc.2023.1289. They count working days
from a Monday, and five-minute blocks from opening time. `clinics/radiotherapy-courses.json` is their clinic.
"""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

FIRST_MONDAY = date(2018, 1, 1)
REAL_YEAR = "realins.csv"

_HEADER_LINES = 10
_SCORED_DAYS = {REAL_YEAR: 180}
_SCORED_DAYS_IF_GENERATED = 30


class CourseRequest(NamedTuple):
    """The days are working days."""

    priority: str
    visits: int
    admitted: int
    ready: int
    due: int
    blocks: int


class FixedVisit(NamedTuple):
    """A visit that was booked before the first day."""

    day: int
    machine: int
    first_block: int
    blocks: int


class Instance(NamedTuple):
    requests: list[CourseRequest]
    """Those that the paper scores, in the order in which they are answered."""
    fixed: list[FixedVisit]


def read_instance(path: Path) -> Instance:
    rows = [line.split(";") for line in path.read_text(encoding="utf-8", errors="replace").splitlines()]
    patients = int(rows[_HEADER_LINES - 2][1])
    requests = [
        CourseRequest(f"P{row[4].removeprefix('P')}", *map(int, row[5:10]))
        for row in rows[_HEADER_LINES : _HEADER_LINES + patients]
    ]
    fixed = []
    for row in rows[_HEADER_LINES + patients + 2 :]:
        day, machine, _, first_block, last_block = map(int, row[:5])
        fixed.append(FixedVisit(day, machine, first_block, last_block - first_block + 1))
    scored_days = _SCORED_DAYS.get(path.name, _SCORED_DAYS_IF_GENERATED)
    return Instance([request for request in requests if 0 <= request.admitted < scored_days], fixed)


def date_of(working_day: int) -> date:
    weeks, weekday = divmod(working_day, 5)
    return FIRST_MONDAY + timedelta(weeks=weeks, days=weekday)


def mean_days_overdue(requests: Sequence[CourseRequest], starts: Sequence[date]) -> dict[str, float]:
    """Calendar days past the due day, for `all` and then for each priority."""
    overdue = defaultdict(list)
    for request, start in zip(requests, starts, strict=True):
        days = max(0, (start - date_of(request.due)).days)
        overdue["all"].append(days)
        overdue[request.priority].append(days)
    return {name: fmean(overdue[name]) for name in sorted(overdue, key=str.lower)}
