"""The look-up: each waiting patient's claim on a free physician, in minutes. The greatest claim is called.

    claim = slope of the class × minutes waited + intercept of the class + head start of the visit

With all weights at zero the claim is the time waited, which is one line, first come.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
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


class Shares(NamedTuple):
    """The work that is due, in typical visits for each physician of a team, if pooled work were shared evenly."""

    by_physician: dict[str, float]
    mean: float
    by_type: dict[str, float]
    """The mean over the physicians who may see that type."""
    scarcity: dict[str, float]
    """The share of the team who may not."""


class Backlogs:
    """How far behind the physicians are at one moment. It is worked out when first asked for, once for them all."""

    def __init__(self, table: Lookup, lines: Sequence[Line], now: float) -> None:
        self.table, self._lines, self._now = table, lines, now
        self._shares: dict[str | None, Shares] = {}

    def seen_by(self, caller: Line) -> Shares:
        """The team is whoever is at work, and the caller. Before opening and in a break it is those who come next."""
        moment, team = self._team
        outsider = None if _works_from(caller, self._now) == moment else caller.physician_id
        if outsider not in self._shares:
            self._shares[outsider] = self._share([*team, caller] if outsider else team)
        return self._shares[outsider]

    @cached_property
    def _team(self) -> tuple[float | None, list[Line]]:
        starts = [(_works_from(line, self._now), line) for line in self._lines]
        moment = min([start for start, _ in starts if start < math.inf], default=None)
        return moment, [line for start, line in starts if start == moment]

    @cached_property
    def _work(self) -> tuple[dict[str, float], dict[str, float]]:
        """What is due in the pool by visit type, and outside it by physician."""
        pooled: defaultdict[str, float] = defaultdict(float)
        own: defaultdict[str, float] = defaultdict(float)
        for line in self._lines:
            for patient in line.waiting:
                if patient.waiting_since > self._now:
                    continue
                if patient.pooled:
                    pooled[patient.visit_type] += self.table.lengths.get(patient.visit_type, 1.0)
                else:
                    own[line.physician_id] += self.table.lengths.get(patient.visit_type, 1.0)
        return pooled, own

    def _share(self, team: Sequence[Line]) -> Shares:
        pooled, own = self._work
        loads = {line.physician_id: own.get(line.physician_id, 0.0) for line in team}
        able = {}
        for visit_type, work in pooled.items():
            able[visit_type] = [line.physician_id for line in team if self._now < line.last_start_for(visit_type)]
            for name in able[visit_type]:
                loads[name] += work / len(able[visit_type])
        return Shares(
            by_physician=loads,
            mean=sum(loads.values()) / len(team),
            by_type={kind: sum([loads[name] for name in names]) / len(names) for kind, names in able.items() if names},
            scarcity={kind: 1 - len(names) / len(team) for kind, names in able.items()},
        )


class Claims:
    """The patients' claims on one physician. It may be asked about a later time, but the backlogs stay as they are."""

    def __init__(self, backlogs: Backlogs, line: Line) -> None:
        self._backlogs, self._line = backlogs, line
        self._curves = backlogs.table.curves
        self._head_starts: dict[tuple[str, bool, float], float] = {}

    def rank(self, patient: Patient, now: float) -> tuple[float, ...]:
        """A sort key: the least goes in first."""
        slope, intercept = self._curves.get(patient.patient_class) or self._curves[WALK_IN]
        visit = patient.visit_type, patient.pooled, now
        if (minutes := self._head_starts.get(visit)) is None:
            minutes = self._head_starts[visit] = self._head_start(*visit)
        return (slope * (patient.waiting_since - now) / 60 - intercept - minutes,)

    @cached_property
    def _shares(self) -> Shares:
        return self._backlogs.seen_by(self._line)

    @cached_property
    def _own_bookings(self) -> list[float]:
        """When the patients who keep this physician fall due, in order, and then never."""
        line = self._line
        to_come = [booking[0] for booking in line.expected if booking not in line.pooled_bookings]
        here = [patient.waiting_since for patient in line.waiting if not patient.pooled]
        return sorted([*to_come, *here, math.inf])

    def _head_start(self, visit_type: str, pooled: bool, now: float) -> float:
        table, shares, bookings = self._backlogs.table, self._shares, self._own_bookings
        if pooled:
            few_can_call = table.weights.scarce * shares.scarcity.get(visit_type, 0.0)
            backlog = shares.by_type.get(visit_type, shares.mean)
        else:
            few_can_call, backlog = table.weights.own, shares.by_physician[self._line.physician_id]
        pauses = [end for _, end in self._line.shifts if end > now] or [now]
        unit = table.typical_minutes * 60
        return table.typical_minutes * head_start(
            table.weights,
            table.lengths.get(visit_type, 1.0),
            few_can_call,
            backlog - shares.mean,
            shares.mean,
            (bookings[bisect_right(bookings, now)] - now) / unit,
            (pauses[0] - now) / unit,
            len(pauses) == 1,
        )


def _works_from(line: Line, now: float) -> float:
    """When the physician is next at work; infinite once their shifts are over."""
    for start, end in line.shifts:
        if now < end:
            return max(start, now)
    return math.inf
