"""One physician's session with known arrivals and durations: under a policy, and at its best in hindsight."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.call_in.problem import Problem
from solvers.clinic.calling import CallingRule, Rank
from solvers.clinic.waiting_room import Patient

__all__: list[str] = []

_MOST_IN_HINDSIGHT = 16


@dataclass(frozen=True)
class Arrival:
    """Times are minutes from the start of work, so an arrival before it is negative."""

    patient_class: str
    at_minutes: float
    duration_minutes: float


@dataclass(frozen=True)
class Session:
    order: tuple[int, ...]
    """Indexes into the arrivals, in the order called."""
    disutility: float
    """The sum over patients of exp(c (w − T0)); infinite if that is past the range of a float."""


def simulate(problem: Problem, arrivals: Sequence[Arrival], policy: Rank) -> Session:
    """Call everyone by `policy`. The order of `arrivals` is the order of registration, for `sequence`."""
    rule = CallingRule(policy, math.inf)
    left = [
        Patient("", "", arrival.patient_class, False, arrival.at_minutes * 60, None, None, number, None)
        for number, arrival in enumerate(arrivals)
    ]
    aversions = _aversions(problem, arrivals)
    clock, total, order = 0.0, 0.0, []
    while left:
        clock = max(clock, min(patient.waiting_since for patient in left))
        patient = rule.order(left, clock)[0]
        left.remove(patient)
        order.append(patient.number)
        total += _disutility(problem, aversions[patient.number], (clock - patient.waiting_since) / 60)
        clock += arrivals[patient.number].duration_minutes * 60
    return Session(tuple(order), total)


def best_in_hindsight(problem: Problem, arrivals: Sequence[Arrival]) -> Session:
    """The best order that never leaves the physician idle while someone waits, knowing the whole session.

    Without idling, the time at which a set of patients is done is the same for every order of them, so a
    dynamic program over subsets is exact.
    """
    count = len(arrivals)
    if count > _MOST_IN_HINDSIGHT:
        raise ValueError(f"The search tries every subset: give it at most {_MOST_IN_HINDSIGHT} patients.")
    aversions = _aversions(problem, arrivals)
    best: dict[int, tuple[float, float, tuple[int, ...]]] = {0: (0.0, 0.0, ())}
    for _ in range(count):
        larger: dict[int, tuple[float, float, tuple[int, ...]]] = {}
        for seen, (total, clock, order) in best.items():
            left = [number for number in range(count) if not seen >> number & 1]
            clock = max(clock, min(arrivals[number].at_minutes for number in left))
            for number in left:
                if (wait := clock - arrivals[number].at_minutes) >= 0:
                    cost = total + _disutility(problem, aversions[number], wait)
                    step = (cost, clock + arrivals[number].duration_minutes, (*order, number))
                    larger[seen | 1 << number] = min(step, larger.get(seen | 1 << number, step))
        best = larger
    total, _, order = best[(1 << count) - 1]
    return Session(order, total)


def _aversions(problem: Problem, arrivals: Sequence[Arrival]) -> list[float]:
    known = {patient_class.id: patient_class.aversion_per_minute for patient_class in problem.classes}
    if unknown := {arrival.patient_class for arrival in arrivals} - known.keys():
        raise ValueError(f"The problem has no class {min(unknown)!r}; it has {', '.join(known)}.")
    return [known[arrival.patient_class] for arrival in arrivals]


def _disutility(problem: Problem, aversion: float, wait_minutes: float) -> float:
    with np.errstate(over="ignore"):
        return float(np.exp(aversion * (wait_minutes - problem.expected_wait_minutes)))
