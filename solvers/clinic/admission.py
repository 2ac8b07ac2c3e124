"""Which physicians may take a walk-in, and how long the walk-in can expect to wait for each."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from solvers.clinic.consultations import Consultations
from solvers.clinic.duty import has_time, on_duty_from, resume, still_expected
from solvers.clinic.habits import Habits
from solvers.clinic.waiting_room import Line, Patient

Refusal = Literal["closed", "nobody_qualified", "full", "too_late"]

SOON = 15 * 60
"""A physician who starts within this of the first one counts as being there too."""
_FELT_SHARE = 0.5
"""Of the delay to bookings at mean durations. Short visits and early patients absorb the rest. Found by simulation."""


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
    later = ((due, consultations[visit_type].mean) for due, visit_type in booked[ahead:])
    return start, _delay_to_bookings(start, length, later)


def if_first_come(candidate: Candidate, visit_type: str, now: float, consultations: Consultations) -> Candidate:
    """The candidate's wait and knock-on, if the walk-in goes before the bookings that are not yet due.

    `shortlist` is cautious, as admission should be. Beside a full book it overstates the wait many times over, and
    by more the longer that physician's booked visits are, which misleads a choice between unlike physicians.
    """
    line = candidate.line
    start = resume(line.shifts, room_free(line, now, consultations))
    comes = 1 - Habits.no_show_share
    later = [(due, comes * consultations[name].mean) for due, name in line.expected if due > now]
    for patient in line.waiting:
        seconds = consultations[patient.visit_type].mean
        if patient.waiting_since > now:
            later.append((patient.waiting_since, seconds))
        else:
            start = resume(line.shifts, start + seconds)
    start = resume(line.skills[visit_type], start)
    knock_on = _FELT_SHARE * _delay_to_bookings(start, consultations[visit_type].mean, sorted(later))
    return candidate._replace(wait=(start - now) / 60, knock_on=knock_on / 60)


def _delay_to_bookings(start: float, length: float, bookings: Iterable[tuple[float, float]]) -> float:
    """What a visit adds to the waits of the bookings after it, each given as when it is due and its length."""
    total, free, delayed = 0.0, start, start + length
    for due, seconds in bookings:
        if delayed <= due:
            break
        free = max(free, due)
        total += delayed - free
        free += seconds
        delayed += seconds
    return total
