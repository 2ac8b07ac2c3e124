"""Wait estimates for one queue.

The queue is played forward three times: with the work ahead of each patient at its mean, at its 10th
percentile and at its 90th. That work is what is left of the consultation in the room plus a consultation for
everyone called earlier, taken as gamma with the summed mean and variance (Wilson and Hilferty's cube). Each
play stops for breaks, and lets in the booked patients whom the calling rule would put first by then.
Walk-ins who have not come yet are left out, since most will queue behind.
"""

import math
from collections.abc import Sequence

from solvers.clinic.calling import CallingRule, callable_from
from solvers.clinic.consultations import Consultations
from solvers.clinic.duty import resume, still_expected
from solvers.clinic.waiting_room import APPOINTMENT, Line, Patient, WaitEstimate

_Z_90 = 1.2816


def estimate_waits(
    line: Line, ordered: Sequence[Patient], now: float, consultations: Consultations, rule: CallingRule
) -> list[WaitEstimate]:
    """One estimate for each patient of `ordered`, who are in calling order and whom the physician will call."""
    if not ordered:
        return []
    in_room = (0.0, 0.0)
    if patient := line.in_room:
        elapsed = 0.0 if patient.called_at is None else now - patient.called_at
        in_room = consultations[patient.visit_type].remaining(elapsed)
    # Those who came early can still overtake, just like those who have not come yet.
    booked = [(p.waiting_since, p.visit_type, place) for place, p in enumerate(ordered) if _early(p, now)]
    expected = still_expected(line, now)
    booked = sorted([*booked, *[(max(due, now + 1), name, -1) for due, name in expected]], reverse=True)
    middle, low, high = (
        _play(line, ordered, booked.copy(), now, in_room, z, consultations, rule) for z in (0.0, -_Z_90, _Z_90)
    )
    return [WaitEstimate(m, min(a, m), max(b, m)) for m, a, b in zip(middle, low, high, strict=True)]


def _early(patient: Patient, now: float) -> bool:
    return patient.waiting_since > now and not patient.urgent


def _play(
    line: Line,
    ordered: Sequence[Patient],
    booked: list[tuple[float, str, int]],
    now: float,
    in_room: tuple[float, float],
    z: float,
    consultations: Consultations,
    rule: CallingRule,
) -> list[float]:
    """Minutes until each call, with the work ahead `z` standard deviations from its mean.

    `booked` is (due, visit type, place in `ordered` or −1 if not here yet), the latest first. `in_room` is the mean
    and variance of what is left of the consultation.
    """
    waits = [-1.0] * len(ordered)
    mean, variance = in_room
    clock, counted, place = now, 0.0, 0
    while place < len(ordered):
        if waits[place] >= 0:
            place += 1
            continue
        work = mean
        if z and variance:
            # Wilson and Hilferty: the cube root of a gamma is nearly normal, with this variance relative to its mean.
            spread = variance / (9 * mean * mean)
            work *= max(0.0, 1 - spread + z * math.sqrt(spread)) ** 3
        if work > counted:
            clock += work - counted
            counted = work
        clock = resume(line.shifts, clock)

        patient = ordered[place]
        visit_type, called = patient.visit_type, place
        if line.skills.get(visit_type, line.shifts) is not line.shifts:  # Only some shifts are for this type.
            clock = callable_from(line, patient, clock)
        while booked and booked[-1][2] >= 0 and waits[booked[-1][2]] >= 0:
            booked.pop()
        if booked and booked[-1][0] <= clock:
            due, name, other = booked[-1]
            rival = ordered[other] if other >= 0 else Patient("", name, APPOINTMENT, False, due, due, due, 0, None)
            if rule.first((patient, rival), clock) is rival:
                booked.pop()
                visit_type, called = name, other
        if called >= 0:
            waits[called] = (clock - now) / 60
        visit = consultations[visit_type]
        mean += visit.mean
        variance += visit.variance
    return waits
