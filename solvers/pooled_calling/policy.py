"""The look-up: each waiting patient's claim on a free physician, in minutes. The greatest claim is called.

    claim = slope of the class × minutes waited + intercept of the class + head start of the visit

With all weights at zero the claim is the time waited, which is one line, first come.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from solvers.clinic.waiting_room import WALK_IN, Line, Patient
from solvers.pooled_calling.problem import Problem
from solvers.solution import Solution

NEAR = 3.0
"""A break or the end of the day starts to count this many typical visits before it."""


class Weights(NamedTuple):
    """What tuning chooses. All but the first are in typical visits of waiting."""

    class_slope: float = 0.0
    """A class's slope is its relative aversion to this power."""
    class_intercept: float = 0.0
    """Times the logarithm of that relative aversion."""
    short: float = 0.0
    """For a short visit, times ln(typical length / its length)."""
    short_when_busy: float = 0.0
    """Added to `short` for each typical visit that is waiting per physician."""
    short_before_break: float = 0.0
    """Added to `short` as the physician's break nears."""
    short_before_end: float = 0.0
    """Added to `short` as the physician's day ends. Below zero, long visits start early and save overtime."""
    scarce: float = 0.0
    """Times the share of the physicians on duty who cannot see this visit type."""
    backlog: float = 0.0
    """For each typical visit by which this patient's physicians are further behind than the average one."""
    own: float = 0.0
    """For a patient whom only this physician may call."""
    booking: float = 0.0
    """Against each typical visit's length by which this one would run into the physician's next own booking."""


def head_start(
    weights: Weights,
    length: float,
    few_can_call: float,
    extra_backlog: float,
    mean_backlog: float,
    until_booking: float,
    until_pause: float,
    last_shift: bool,
) -> float:
    """What a visit adds to its patient's claim. All times, and the result, are in typical visits.

    `few_can_call` is what the weight `own` or `scarce` gives. The compiled simulation runs this very function.
    """
    short = weights.short + weights.short_when_busy * mean_backlog
    nearness = max(0.0, 1 - max(0.0, until_pause) / NEAR)
    short += nearness * (weights.short_before_end if last_shift else weights.short_before_break)
    total = few_can_call + weights.backlog * extra_backlog - short * math.log(length)
    return total - weights.booking * max(0.0, length - until_booking)


def class_curves(problem: Problem, weights: Weights) -> dict[str, tuple[float, float]]:
    """Each class's slope, and its intercept in minutes. Aversions are relative to a walk-in's."""
    aversions = {entry.id: entry.aversion_per_minute for entry in problem.classes}
    curves = {}
    for name, aversion in aversions.items():
        relative = aversion / aversions[WALK_IN]
        intercept = weights.class_intercept * math.log(relative) * problem.typical_minutes
        curves[name] = relative**weights.class_slope, intercept
    return curves


class Lookup:
    """A solved table."""

    def __init__(self, problem: Problem, solution: Solution) -> None:
        self.weights = Weights(*solution.arrays["weights"].tolist())
        self.curves = class_curves(problem, self.weights)
        self.typical_minutes = problem.typical_minutes
        self.lengths = {visit.id: visit.duration.mean_minutes / self.typical_minutes for visit in problem.visit_types}
        """In typical visits."""


class Claims:
    """One physician's view of the waiting room. The backlogs stay as they are at `now`, whenever it is asked."""

    def __init__(self, table: Lookup, line: Line, lines: Sequence[Line], now: float) -> None:
        self._table = table
        self._line = line
        self._bookings = _own_bookings(line)
        self._backlogs = _backlogs(table, line, lines, now)
        self._head_starts: dict[tuple[str, bool, float], float] = {}

    def rank(self, patient: Patient, now: float) -> tuple[float, ...]:
        """A sort key: the least goes in first."""
        curves = self._table.curves
        slope, intercept = curves.get(patient.patient_class) or curves[WALK_IN]
        visit = patient.visit_type, patient.pooled, now
        if visit not in self._head_starts:
            self._head_starts[visit] = self._head_start(*visit)
        return (slope * (patient.waiting_since - now) / 60 - intercept - self._head_starts[visit],)

    def _head_start(self, visit_type: str, pooled: bool, now: float) -> float:
        table, backlogs, shifts = self._table, self._backlogs, self._line.shifts
        unit = table.typical_minutes * 60
        few_can_call, backlog = table.weights.own, backlogs.own
        if pooled:
            few_can_call = table.weights.scarce * backlogs.scarcity.get(visit_type, 0.0)
            backlog = backlogs.by_type.get(visit_type, backlogs.mean)
        next_booking = self._bookings[bisect_right(self._bookings, now)]
        pauses = [end for _, end in shifts if end > now] or [now]
        return table.typical_minutes * head_start(
            table.weights,
            table.lengths.get(visit_type, 1.0),
            few_can_call,
            backlog - backlogs.mean,
            backlogs.mean,
            (next_booking - now) / unit,
            (pauses[0] - now) / unit,
            len(pauses) == 1,
        )


class _Backlogs(NamedTuple):
    """The work that is due, in typical visits for each physician, if pooled work were shared evenly."""

    own: float
    mean: float
    by_type: dict[str, float]
    """The mean over the physicians who may see that type."""
    scarcity: dict[str, float]


def _own_bookings(line: Line) -> list[float]:
    """When the patients who keep this physician fall due, in order, and then never."""
    to_come = [booking[0] for booking in line.expected if booking not in line.pooled_bookings]
    here = [patient.waiting_since for patient in line.waiting if not patient.pooled]
    return sorted([*to_come, *here, math.inf])


def _backlogs(table: Lookup, caller: Line, lines: Sequence[Line], now: float) -> _Backlogs:
    team = [caller]
    team += [line for line in lines if line.physician_id != caller.physician_id and _at_work(line, now)]
    loads = {line.physician_id: 0.0 for line in team}
    pooled_work: dict[str, float] = {}
    for line in lines:
        for patient in line.waiting:
            if patient.waiting_since > now:
                continue
            length = table.lengths.get(patient.visit_type, 1.0)
            if patient.pooled:
                pooled_work[patient.visit_type] = pooled_work.get(patient.visit_type, 0.0) + length
            elif line.physician_id in loads:
                loads[line.physician_id] += length
    able = {}
    for visit_type, work in pooled_work.items():
        able[visit_type] = [line.physician_id for line in team if now < line.last_start_for(visit_type)]
        for name in able[visit_type]:
            loads[name] += work / len(able[visit_type])
    return _Backlogs(
        own=loads[caller.physician_id],
        mean=sum(loads.values()) / len(team),
        by_type={visit: sum([loads[name] for name in names]) / len(names) for visit, names in able.items() if names},
        scarcity={visit_type: 1 - len(names) / len(team) for visit_type, names in able.items()},
    )


def _at_work(line: Line, now: float) -> bool:
    for start, end in line.shifts:
        if now < end:
            return start <= now
    return False
