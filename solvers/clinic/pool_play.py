"""Plays a pooled waiting room forward: each physician, as they come free, calls by their own calling rule."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from solvers.clinic.calling import CallingRule, callable_from, may_call
from solvers.clinic.duty import has_left, resume
from solvers.clinic.waiting_room import Line, Patient

Length = Callable[[Patient, float], float]
"""The seconds that are left of a patient's consultation, once it has run for so many."""


class Call(NamedTuple):
    patient: Patient
    physician_id: str
    at: float


class Newcomer(NamedTuple):
    """Somebody who is not here yet, and who comes at their `waiting_since`."""

    patient: Patient
    physician_id: str | None
    """Whose queue they join; None if they are pooled."""


class _Group(NamedTuple):
    """Patients who differ only in how long they have waited, so that only the first can be next."""

    physician_id: str | None
    """None if they are pooled."""
    here: bool
    patients: list[Patient]
    """The longest waiting last, to be popped."""


class PoolPlay:
    """The waiting room as it stands, ready to be played any number of times."""

    def __init__(self, lines: Sequence[Line], rules: Mapping[str, CallingRule], now: float) -> None:
        self._now = now
        self._rules = rules
        # Of those who are free at once, the one with fewest skills is taken to call first.
        self._lines = sorted((line for line in lines if not has_left(line, now)), key=lambda line: len(line.skills))
        waiting = [(patient, line.physician_id) for line in lines for patient in line.waiting]
        self._groups = _grouped(waiting, here=True)
        self._waiting = len(waiting)
        self._stays_for = [self._closes_with(line) for line in self._lines]

    def calls(self, length: Length, newcomers: Iterable[Newcomer]) -> list[Call]:
        """The calls of those who are here, in order. A patient whom nobody will call has none."""
        groups = [group._replace(patients=group.patients.copy()) for group in self._groups]
        groups += _grouped(newcomers, here=False)
        choices = [[group for group in groups if _may_serve(line, group)] for line in self._lines]
        free = sorted((self._first_free(line, length), place) for place, line in enumerate(self._lines))
        calls: list[Call] = []
        while free and len(calls) < self._waiting:
            moment, place = heapq.heappop(free)
            line = self._lines[place]
            ready, next_chance = self._ready(place, choices[place], moment)
            if ready:
                heads = [group.patients[-1] for group in ready]
                patient = self._rules[line.physician_id].first(heads, moment)
                group = ready[heads.index(patient)]
                group.patients.pop()
                if group.here:
                    calls.append(Call(patient, line.physician_id, moment))
                next_chance = moment + length(patient, 0)
            if next_chance < math.inf:
                heapq.heappush(free, (resume(line.shifts, next_chance), place))
        return calls

    def _ready(self, place: int, groups: Sequence[_Group], moment: float) -> tuple[list[_Group], float]:
        """The groups whose first patient the physician can call, and when the next of the others will be one."""
        line = self._lines[place]
        after_hours = not line.shifts or moment >= line.shifts[-1][1]
        ready, next_chance = [], math.inf
        for group in groups:
            if not group.patients:
                continue
            patient = group.patients[-1]
            if after_hours and patient.pooled and patient.visit_type not in self._stays_for[place]:
                continue
            if not group.here and patient.waiting_since > moment:
                next_chance = min(next_chance, patient.waiting_since)
            elif may_call(line, patient, moment):
                ready.append(group)
            else:
                next_chance = min(next_chance, callable_from(line, patient, moment))
        return ready, next_chance

    def _first_free(self, line: Line, length: Length) -> float:
        free_at = self._now
        if patient := line.in_room:
            elapsed = 0.0 if patient.called_at is None else self._now - patient.called_at
            free_at += length(patient, elapsed)
        return resume(line.shifts, free_at)

    def _closes_with(self, line: Line) -> set[str]:
        """The visit types for which nobody works later, so that this physician stays on for them."""
        if not line.stays_on:
            return set()
        later = [other for other in self._lines if _day_ends(other) > _day_ends(line)]
        return {name for name in line.skills if not any(_works_past(other, name, _day_ends(line)) for other in later)}


def _day_ends(line: Line) -> float:
    return line.shifts[-1][1] if line.shifts else 0


def _works_past(line: Line, visit_type: str, moment: float) -> bool:
    return any(end > moment for _, end in line.skills.get(visit_type, ()))


def _may_serve(line: Line, group: _Group) -> bool:
    return group.physician_id in (None, line.physician_id) and line.may_see(group.patients[0].visit_type)


def _grouped(patients: Iterable[tuple[Patient, str | None]], *, here: bool) -> list[_Group]:
    alike: defaultdict[tuple[str | None, str, str, bool, bool, bool], list[Patient]] = defaultdict(list)
    for patient, physician_id in patients:
        owner = None if patient.pooled else physician_id
        booked = patient.appointment_at is not None
        alike[owner, patient.visit_type, patient.patient_class, patient.urgent, patient.late, booked].append(patient)
    return [
        _Group(traits[0], here, sorted(members, key=lambda patient: (-patient.waiting_since, -patient.number)))
        for traits, members in alike.items()
    ]
