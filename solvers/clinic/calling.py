"""The calling order: urgent patients, then those past the longest wait, then the policy, then the early."""

from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

from solvers.clinic.waiting_room import Line, Patient

Rank = Callable[[Patient, float], tuple[float, ...]]
"""A policy's sort key for a patient at a time; the least is called first."""


class Tier(IntEnum):
    URGENT = 0
    OVERDUE = 1
    DUE = 2
    EARLY = 3


class CallingRule(NamedTuple):
    rank: Rank
    max_wait: float
    """In seconds; infinite if the clinic sets none."""

    def key(self, patient: Patient, now: float) -> tuple[Tier, tuple[float, ...], int]:
        since = patient.waiting_since
        if patient.urgent:
            return Tier.URGENT, (0.0,), patient.number  # By ticket: an appointment's time no longer matters.
        if since > now:
            return Tier.EARLY, (since,), patient.number
        if now - since >= self.max_wait:
            return Tier.OVERDUE, (since,), patient.number
        return Tier.DUE, self.rank(patient, now), patient.number

    def order(self, patients: Iterable[Patient], now: float) -> list[Patient]:
        key = self.key
        return sorted(patients, key=lambda patient: key(patient, now))


def shareable(line: Line, lines: Sequence[Line]) -> list[Patient]:
    """The walk-ins in other queues whom this physician may see. A booked patient keeps their physician."""
    return [
        patient
        for other in lines
        if other.physician_id != line.physician_id
        for patient in other.waiting
        if patient.appointment_at is None and line.may_see(patient.visit_type)
    ]
