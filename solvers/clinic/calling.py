"""Whom a physician may call, and in what order.

Urgent patients come first, then those past the longest wait, then the policy's choice, then those who are early.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

from solvers.clinic.duty import resume
from solvers.clinic.waiting_room import Line, Patient

Rank = Callable[[Patient, float], tuple[float, ...]]
"""A policy's sort key for a patient at a time; the least is called first."""


class Tier(IntEnum):
    URGENT = 0
    OVERDUE = 1
    DUE = 2
    EARLY = 3


Key = tuple[Tier, tuple[float, ...], int]


class CallingRule(NamedTuple):
    rank: Rank
    max_wait: float
    """In seconds; infinite if the clinic sets none."""

    def key(self, patient: Patient, now: float) -> Key:
        """A patient's own claim to go next. Lateness depends on who else waits, so `order` and `first` apply it."""
        since = patient.waiting_since
        if patient.urgent:
            return Tier.URGENT, (min(since, now),), patient.number
        if since > now:
            return Tier.EARLY, (since,), patient.number
        if now - since >= self.max_wait:
            return Tier.OVERDUE, (since,), patient.number
        return Tier.DUE, self.rank(patient, now), patient.number

    def keyed_order(self, patients: Iterable[Patient], now: float) -> list[tuple[Key, Patient]]:
        """The calling order, with each patient's key."""
        keyed = sorted([(self.key(patient, now), patient) for patient in patients], key=lambda entry: entry[0])
        if not any(patient.late for _, patient in keyed):
            return keyed
        punctual = [place for place, (key, patient) in enumerate(keyed, 1) if _is_punctual_and_due(key, patient)]
        last_punctual = max(punctual, default=0)
        # The sort is stable, so it only moves the late to just behind the last punctual patient.
        front = sorted(keyed[:last_punctual], key=lambda entry: _gives_way(*entry))
        return front + keyed[last_punctual:]

    def order(self, patients: Iterable[Patient], now: float) -> list[Patient]:
        return [patient for _, patient in self.keyed_order(patients, now)]

    def first(self, patients: Sequence[Patient], now: float) -> Patient:
        """The head of `order`, of one patient or more."""
        if len(patients) == 1:
            return patients[0]
        best = min(patients, key=lambda patient: self.key(patient, now))
        return self.order(patients, now)[0] if best.late else best


def _is_punctual_and_due(key: Key, patient: Patient) -> bool:
    return key[0] is Tier.DUE and patient.appointment_at is not None and not patient.late


def _gives_way(key: Key, patient: Patient) -> bool:
    return key[0] is Tier.DUE and patient.late


def is_late(arrived_at: float, appointment_at: float | None, late_after: float) -> bool:
    """Whether a patient came more than `late_after` seconds after their appointment's time."""
    return appointment_at is not None and arrived_at - appointment_at > late_after


def may_call(line: Line, patient: Patient, now: float) -> bool:
    """Whether the physician has the skill, and a shift for that type of visit.

    A patient who was already waiting when such a shift ended is still seen. So is one who is urgent, or whose
    booking with this physician is due.
    """
    hours = line.skills.get(patient.visit_type)
    if hours is None:
        return False
    if hours is line.shifts or patient.urgent or not line.shifts:
        return True
    if patient.appointment_at is not None and not patient.pooled and patient.waiting_since <= now:
        return True
    moment = resume(line.shifts, now)
    since = min(patient.waiting_since, moment)
    for start, end in hours:
        runs_into_overtime = end == line.shifts[-1][1]
        if start <= moment and (since < end or runs_into_overtime):
            return True
    return False


def callable_from(line: Line, patient: Patient, now: float) -> float:
    """The first time from now on at which `may_call` holds; infinite if it never will on this working day."""
    if may_call(line, patient, now):
        return now
    chances = [patient.waiting_since, *(start for start, _ in line.skills.get(patient.visit_type, ()))]
    return min((moment for moment in chances if moment > now and may_call(line, patient, moment)), default=math.inf)


def callable_by(line: Line, lines: Sequence[Line], now: float) -> list[Patient]:
    """Those of the physician's own patients, and of everybody's pooled ones, whom they may call now."""
    others = (other for other in lines if other.physician_id != line.physician_id)
    pooled = [patient for other in others for patient in other.waiting if patient.pooled]
    return [patient for patient in (*line.waiting, *pooled) if may_call(line, patient, now)]


def shareable(line: Line, lines: Sequence[Line], now: float) -> list[Patient]:
    """The walk-ins in other queues whom this physician may call. A booked patient keeps their physician."""
    return [
        patient
        for other in lines
        if other.physician_id != line.physician_id
        for patient in other.waiting
        if patient.appointment_at is None and may_call(line, patient, now)
    ]
