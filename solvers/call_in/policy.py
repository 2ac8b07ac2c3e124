"""The calling policies, each as a sort key for a patient at a time in seconds: the least goes in first."""

from collections.abc import Mapping
from typing import Literal

from solvers.call_in.problem import Problem
from solvers.clinic.calling import Rank
from solvers.clinic.waiting_room import APPOINTMENT, WALK_IN, Patient
from solvers.solution import Solution

__all__: list[str] = []

Policy = Literal["mosp", "first_come", "sequence", "time_benchmark"]
POLICIES: tuple[Policy, ...] = ("mosp", "first_come", "sequence", "time_benchmark")


def switching_curves(problem: Problem, solution: Solution) -> dict[str, tuple[float, float]]:
    """Each class's slope and intercept: its revised wait is slope × minutes waited + intercept."""
    curves = zip(solution.arrays["slopes"].tolist(), solution.arrays["intercepts"].tolist(), strict=True)
    return {patient_class.id: curve for patient_class, curve in zip(problem.classes, curves, strict=True)}


def mosp(curves: Mapping[str, tuple[float, float]]) -> Rank:
    """The greatest revised wait first. A class without a curve counts as a walk-in."""
    usual = curves.get(WALK_IN, (1.0, 0.0))

    def rank(patient: Patient, now: float) -> tuple[float, ...]:
        slope, intercept = curves.get(patient.patient_class, usual)
        return (slope * (patient.waiting_since - now) / 60 - intercept,)

    return rank


def first_come(patient: Patient, now: float) -> tuple[float, ...]:
    return ((patient.waiting_since - now) / 60,)


def sequence(patient: Patient, now: float) -> tuple[float, ...]:
    """Appointments in booking order, then walk-ins by ticket."""
    if patient.booked_at is not None:
        return 0, patient.booked_at
    return 1 if patient.patient_class == APPOINTMENT else 2, patient.number


def time_benchmark(minutes: float) -> Rank:
    """Those who have waited past the benchmark first; `sequence` within each group."""

    def rank(patient: Patient, now: float) -> tuple[float, ...]:
        return now - patient.waiting_since <= minutes * 60, *sequence(patient, now)

    return rank
