"""Who will call whom in a pooled waiting room, and how long each patient can expect to wait.

With several physicians a wait is the time until the first of them is free, which sums of means do not give. So the
room is played forward many times, with drawn consultation times, walk-ins and no-shows. Of n plays and the real
wait, each is as likely as any other to be the k-th shortest. The real wait therefore lies between the second
shortest and the second longest of 19 plays 16 times in 20, and between the extremes of 9 plays 8 times in 10.

The draws are fixed and follow the patient, so an estimate moves only when the room does.
"""

import heapq
import random
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, partial
from itertools import accumulate
from operator import attrgetter

import numpy as np

from solvers.clinic.calling import CallingRule
from solvers.clinic.consultations import Consultations
from solvers.clinic.duty import still_expected
from solvers.clinic.pool_play import Call, Newcomer, PoolPlay
from solvers.clinic.waiting_room import APPOINTMENT, WALK_IN, Line, Patient, WaitEstimate
from solvers.durations import Duration

_PLAYS = 19
_PLAYS_WHEN_CROWDED = 9
_CROWDED = 30
"""The number of waiting patients past which fewer plays are made, to keep a request short."""
_SHOW_RATE = 0.9
_SHOW_RATE_ONCE_DUE = 0.5
_DRAWS = 509
_QUANTILES = 1000
_FIRST_NEWCOMER = 2**40
"""Newcomers are numbered from here, behind everybody who has checked in."""


def expected_calls(
    lines: Sequence[Line], rules: Mapping[str, CallingRule], now: float, consultations: Consultations
) -> list[Call]:
    """The calls in order, if every consultation takes its mean and only the booked still come."""

    def mean_length(patient: Patient, elapsed: float) -> float:
        return consultations[patient.visit_type].remaining(elapsed)[0]

    return PoolPlay(lines, rules, now).calls(mean_length, iter(_bookings(lines, now)))


def estimate_pooled_waits(
    lines: Sequence[Line],
    rules: Mapping[str, CallingRule],
    now: float,
    consultations: Consultations,
    walk_ins_per_hour: Mapping[str, float],
) -> dict[str, WaitEstimate]:
    """By patient id, for everybody who waits, pooled or not. A patient whom nobody will call has none."""
    room, bookings = PoolPlay(lines, rules, now), _bookings(lines, now)
    closes = max((line.shifts[-1][1] for line in lines if line.shifts), default=now)
    rates = tuple(walk_ins_per_hour.items())
    plays = _PLAYS if sum(len(line.waiting) for line in lines) <= _CROWDED else _PLAYS_WHEN_CROWDED
    waits: defaultdict[str, list[float]] = defaultdict(list)
    for play, draws in enumerate(_draws(plays)):
        walk_ins = _walk_ins(_arrivals(rates, play), now, closes)
        newcomers = heapq.merge(_those_who_come(bookings, draws, now), walk_ins, key=attrgetter("comes_at"))
        for call in room.calls(partial(_drawn_length, consultations, draws), newcomers):
            waits[call.patient.id].append((call.at - now) / 60)
    return {patient_id: _summary(sorted(minutes)) for patient_id, minutes in waits.items()}


def _summary(minutes: Sequence[float]) -> WaitEstimate:
    mean = sum(minutes) / len(minutes)
    left_out = len(minutes) // 10  # At each end: one of 19, and none of 9.
    return WaitEstimate(mean, min(mean, minutes[left_out]), max(mean, minutes[-1 - left_out]))


def _bookings(lines: Sequence[Line], now: float) -> list[Newcomer]:
    """In order. Each is taken to come as they fall due, since they go before nobody until then."""
    found: list[Newcomer] = []
    for line in lines:
        for booking in still_expected(line, now):
            start, visit_type = booking
            pooled, number = booking in line.pooled_bookings, _FIRST_NEWCOMER + len(found)
            due = max(start, now + 1)
            patient = Patient("", visit_type, APPOINTMENT, False, due, start, start, number, None, pooled)
            found.append(Newcomer(due, patient, line.physician_id))
    return sorted(found, key=attrgetter("comes_at"))


def _those_who_come(bookings: Sequence[Newcomer], draws: Sequence[float], now: float) -> Iterator[Newcomer]:
    """The draws are read from the other end, so that a patient's coming is not tied to their length."""
    for booking in bookings:
        is_due = (booking.patient.appointment_at or 0) < now
        if draws[-1 - booking.patient.number % _DRAWS] < (_SHOW_RATE_ONCE_DUE if is_due else _SHOW_RATE):
            yield booking


def _walk_ins(arrivals: Sequence[tuple[float, str]], now: float, closes: float) -> Iterator[Newcomer]:
    for number, (seconds, visit_type) in enumerate(arrivals, 2 * _FIRST_NEWCOMER):
        moment = now + seconds
        if moment > closes:
            return
        yield Newcomer(moment, Patient("", visit_type, WALK_IN, False, moment, None, None, number, None, True), None)


@lru_cache(maxsize=256)
def _arrivals(per_hour: tuple[tuple[str, float], ...], play: int) -> list[tuple[float, str]]:
    """The seconds from now and the visit type of a play's next walk-ins, who come at random at these rates."""
    total = sum(rate for _, rate in per_hour)
    if not total:
        return []
    chance = random.Random(play)
    seconds = accumulate([chance.expovariate(total / 3600) for _ in range(_DRAWS)])
    visit_types = chance.choices([name for name, _ in per_hour], [rate for _, rate in per_hour], k=_DRAWS)
    return list(zip(seconds, visit_types, strict=True))


def _drawn_length(consultations: Consultations, draws: Sequence[float], patient: Patient, elapsed: float) -> float:
    """The patient's own quantile of the consultation times that are longer than `elapsed`, less `elapsed`."""
    visit = consultations[patient.visit_type]
    if visit.duration.distribution == "exponential":
        elapsed = 0  # It has no memory.
    lengths = _quantiles(visit.duration)
    outlasted = bisect_right(lengths, elapsed) if elapsed > 0 else 0
    if outlasted == len(lengths):
        return visit.remaining(elapsed)[0]
    return lengths[outlasted + int(draws[patient.number % _DRAWS] * (len(lengths) - outlasted))] - elapsed


@lru_cache(maxsize=256)
def _quantiles(duration: Duration) -> list[float]:
    """Evenly spaced quantiles of a consultation's seconds, from a sample of 20 for each."""
    sample = np.sort(duration.sample(np.random.default_rng(0), 20 * _QUANTILES)) * 60
    return [float(seconds) for seconds in sample[10::20]]


@lru_cache(maxsize=2)
def _draws(plays: int) -> list[list[float]]:
    """For each play, uniform numbers by patient. A patient's are spread evenly over the plays, to steady the mean."""
    rng = np.random.default_rng(plays)
    strata = rng.permuted(np.tile(np.arange(plays), (_DRAWS, 1)), axis=1).T
    draws: list[list[float]] = ((strata + rng.random(strata.shape)) / plays).tolist()
    return draws
