"""Plays a pooled waiting room forward: each physician, as they come free, calls by their own calling rule."""

import heapq
import math
from bisect import insort
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from solvers.clinic.calling import CallingRule, callable_from, may_call
from solvers.clinic.duty import has_left, resume
from solvers.clinic.waiting_room import Line, Patient

Length = Callable[[Patient, float], float]
"""The seconds that are left of a patient's consultation, once it has run for so many."""
Groups = defaultdict[int, list[Patient]]
"""By number: patients who differ only in how long they have waited. The longest, who alone can be next, is last."""


class Call(NamedTuple):
    patient: Patient
    physician_id: str
    at: float


class Newcomer(NamedTuple):
    """Somebody who is not here yet, and so has no id."""

    comes_at: float
    patient: Patient
    physician_id: str | None
    """Whose queue they join, unless they are pooled."""


_NOBODY = Newcomer(math.inf, Patient("", "", "", False, math.inf, None, None, 0, None), None)


class PoolPlay:
    """The waiting room as it stands, ready to be played any number of times."""

    def __init__(self, lines: Sequence[Line], rules: Mapping[str, CallingRule], now: float) -> None:
        self._now = now
        # Of those who are free at once, the one with fewest skills is taken to call first.
        self._lines = sorted((line for line in lines if not has_left(line, now)), key=lambda line: len(line.skills))
        self._rules = [rules[line.physician_id] for line in self._lines]
        self._day_ends = [line.shifts[-1][1] if line.shifts else 0 for line in self._lines]
        self._offered_until: defaultdict[str, float] = defaultdict(float)
        for line in self._lines:
            for name, hours in line.skills.items():
                self._offered_until[name] = max(self._offered_until[name], hours[-1][1] if hours else 0)
        self._group_numbers: dict[tuple[str | None, str, str, bool, bool, bool], int] = {}
        self._groups_served: list[list[int]] = [[] for _ in self._lines]
        self._groups: Groups = defaultdict(list)
        for line in lines:
            for patient in line.waiting:
                self._join(self._groups, patient, line.physician_id)
        served = {number for numbers in self._groups_served for number in numbers}
        self._to_call = sum(len(self._groups[number]) for number in served)

    def calls(self, length: Length, newcomers: Iterator[Newcomer]) -> list[Call]:
        """The calls of those who are here, in order. A patient whom nobody will call has none.

        `newcomers` are in order of arrival, and are read only as far as the play gets.
        """
        groups: Groups = defaultdict(list, {number: group.copy() for number, group in self._groups.items()})
        free = sorted((self._first_free(line, length), place) for place, line in enumerate(self._lines))
        newcomer = next(newcomers, _NOBODY)
        calls: list[Call] = []
        while free and len(calls) < self._to_call:
            moment, place = heapq.heappop(free)
            line = self._lines[place]
            while newcomer.comes_at <= moment:
                self._join(groups, newcomer.patient, newcomer.physician_id)
                newcomer = next(newcomers, _NOBODY)
            ready, next_chance = self._ready(place, groups, moment)
            if ready:
                heads = [group[-1] for group in ready]
                patient = ready[heads.index(self._rules[place].first(heads, moment))].pop()
                if patient.id:
                    calls.append(Call(patient, line.physician_id, moment))
                next_chance = moment + length(patient, 0)
            elif newcomer.comes_at < self._day_ends[place]:
                next_chance = min(next_chance, newcomer.comes_at)
            if next_chance < math.inf:
                heapq.heappush(free, (resume(line.shifts, next_chance), place))
        return calls

    def _join(self, groups: Groups, patient: Patient, physician_id: str | None) -> None:
        owner = None if patient.pooled else physician_id
        booked = patient.appointment_at is not None
        traits = owner, patient.visit_type, patient.patient_class, patient.urgent, patient.late, booked
        number = self._group_numbers.get(traits)
        if number is None:
            number = self._group_numbers[traits] = len(self._group_numbers)
            for line, served in zip(self._lines, self._groups_served, strict=True):
                if owner in (None, line.physician_id) and line.may_see(patient.visit_type):
                    served.append(number)
        insort(groups[number], patient, key=_longest_wait_last)

    def _ready(self, place: int, groups: Groups, moment: float) -> tuple[list[list[Patient]], float]:
        """The groups whose first patient the physician can call, and when the next of the others will be one."""
        line, after_hours = self._lines[place], moment >= self._day_ends[place]
        ready, next_chance = [], math.inf
        for number in self._groups_served[place]:
            if not (group := groups[number]):
                continue
            patient = group[-1]
            if after_hours and patient.pooled and not self._stays_for(line, patient, moment):
                continue
            if may_call(line, patient, moment):
                ready.append(group)
            else:
                next_chance = min(next_chance, callable_from(line, patient, moment))
        return ready, next_chance

    def _stays_for(self, line: Line, patient: Patient, moment: float) -> bool:
        """After their hours, a physician takes a pooled patient only if nobody has hours left for that visit."""
        return line.stays_on and moment >= self._offered_until[patient.visit_type]

    def _first_free(self, line: Line, length: Length) -> float:
        free_at = self._now
        if patient := line.in_room:
            elapsed = 0.0 if patient.called_at is None else self._now - patient.called_at
            free_at += length(patient, elapsed)
        return resume(line.shifts, free_at)


def _longest_wait_last(patient: Patient) -> tuple[float, int]:
    return -patient.waiting_since, -patient.number
