"""Which physicians may take a walk-in, and how long the walk-in can expect to wait for each."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from solvers.clinic.consultations import Consultations
from solvers.clinic.duty import has_time, on_duty_from, resume, still_expected
from solvers.clinic.waiting_room import Line, Patient

Refusal = Literal["closed", "nobody_qualified", "full", "too_late"]

SOON = 15 * 60
"""A physician who starts within this of the first one counts as being there too."""


class Candidate(NamedTuple):
    line: Line
    heads: int
    wait: float
    """Expected minutes until the walk-in is called."""
    knock_on: float
    """Expected minutes that the walk-in adds to the waits of this physician's booked patients."""


def shortlist(
    patient: Patient, lines: Sequence[Line], now: float, consultations: Consultations, queue_limit: float
) -> list[Candidate] | Refusal:
    """The eligible physicians in config order, or why there is none. For a patient who is not urgent."""
    visit = consultations[patient.visit_type]
    anyone = suitable = room = False
    found = []
    for line in lines:
        opens = on_duty_from(line.shifts, now)
        if opens is None:
            continue
        anyone = True
        hours = line.skills.get(patient.visit_type, ())
        if hours is not line.shifts:
            opens = on_duty_from(hours, now)
        if opens is None:
            continue
        suitable = True
        heads = line.heads
        if heads >= queue_limit:
            continue
        room = True
        start, knock_on = _outlook(line, now, visit.mean, consultations)
        start = resume(hours, start)
        if start < line.last_start_for(patient.visit_type):
            found.append((opens, start, Candidate(line, heads, (start - now) / 60, knock_on / 60)))
    if not found:
        if suitable:
            return "too_late" if room else "full"
        return "nobody_qualified" if anyone else "closed"
    # Someone who starts later is worth queueing for only if nobody could see the patient before then.
    cutoff = max(min([entry[0] for entry in found]) + SOON, min([entry[1] for entry in found]))
    return [candidate for opens, _, candidate in found if opens <= cutoff]


def urgent_shortlist(
    patient: Patient, lines: Sequence[Line], now: float, consultations: Consultations
) -> list[Candidate]:
    """Who can see an urgent patient, soonest first. Neither a full queue nor the hour rules anyone out.

    Those who still work today come first, then those who have finished, then those who are off.
    """
    suitable = [line for line in lines if line.may_see(patient.visit_type)]
    present = [line for line in suitable if has_time(line, now)]
    found = []
    for line in present or [line for line in suitable if line.shifts] or suitable:
        start = resume(line.shifts, room_free(line, now, consultations))
        for other in line.waiting:
            if other.urgent:
                start = resume(line.shifts, start + consultations[other.visit_type].mean)
        found.append(Candidate(line, line.heads, (start - now) / 60, 0.0))

    def gone_home(line: Line) -> bool:
        return not line.heads and not (line.shifts and now < line.shifts[-1][1])

    return sorted(found, key=lambda c: (gone_home(c.line), c.wait, c.heads, c.line.senior))


def room_free(line: Line, now: float, consultations: Consultations) -> float:
    """When the consultation in the room is expected to end."""
    patient = line.in_room
    if patient is None:
        return now
    elapsed = 0.0 if patient.called_at is None else now - patient.called_at
    return now + consultations[patient.visit_type].remaining(elapsed)[0]


def _outlook(line: Line, now: float, length: float, consultations: Consultations) -> tuple[float, float]:
    """When a new walk-in would start and the seconds by which it would delay bookings, at mean durations.

    Everyone who waits, and every booked patient who falls due in the meantime, is taken to go first.
    """
    shifts = line.shifts
    start = resume(shifts, room_free(line, now, consultations))
    booked = still_expected(line, now)
    for patient in line.waiting:
        if patient.waiting_since > now:
            booked = sorted([*booked, (patient.waiting_since, patient.visit_type)])
        else:
            start = resume(shifts, start + consultations[patient.visit_type].mean)
    ahead = 0
    for due, visit_type in booked:
        if due > start:
            break
        start = resume(shifts, start + consultations[visit_type].mean)
        ahead += 1

    knock_on = 0.0
    free, delayed = start, start + length
    for due, visit_type in booked[ahead:]:
        if delayed <= due:
            break
        if free < due:
            free = due
        knock_on += delayed - free
        mean = consultations[visit_type].mean
        free += mean
        delayed += mean
    return start, knock_on
