"""When a physician can call patients, and which booked patients are still to be reckoned with."""

from bisect import bisect_left
from collections.abc import Collection, Sequence

from solvers.clinic.rota import LONGEST_BREAK, QUEUE_OPENS, WorkingDay, joined, without
from solvers.clinic.waiting_room import Line

GIVEN_UP = 15 * 60
"""A booked patient who is this late is no longer expected."""
STAYS_FOR = 3600
"""How long after their day a physician with an empty room is taken to be there for those who came in time."""


def empty_line(
    physician_id: str,
    skills: Collection[str],
    day: WorkingDay,
    *,
    senior: bool,
    away: Sequence[tuple[float, float]] = (),
) -> Line:
    """A physician's line before anybody comes. `away` has their absences."""
    shifts = tuple(without(day.spans, away))
    last_start: float = day.last_start if shifts else 0
    for start, end in away:
        if shifts and end > shifts[-1][1]:  # Overtime ends where the absence begins.
            last_start = min(last_start, max(start, shifts[-1][1]))
    hours = dict.fromkeys(skills, shifts)
    for name in skills:
        duties = [duty[:2] for duty in day.duties if name in duty.visit_types]
        if len(duties) < len(day.duties):
            hours[name] = tuple(without(joined(duties), away))
    return Line(physician_id, senior, shifts, last_start, None, (), (), hours)


def resume(shifts: Sequence[tuple[float, float]], moment: float) -> float:
    """The first time from `moment` on that is not in a break. Overtime runs on from the last shift."""
    for start, end in shifts:
        if moment < end:
            return start if moment < start else moment
    return moment


def on_duty_from(shifts: Sequence[tuple[float, float]], now: float) -> float | None:
    """`now` for a physician on duty, the start of the shift for one who is about to be, else None."""
    last_end = -float("inf")
    for start, end in shifts:
        if now < end:
            if start <= now:
                return now
            return start if start - now <= QUEUE_OPENS or start - last_end <= LONGEST_BREAK else None
        last_end = end
    return None


def has_time(line: Line, now: float) -> bool:
    """Whether this physician will still see anybody today."""
    return bool(line.shifts) and now <= line.last_start


def has_left(line: Line, now: float) -> bool:
    """Whether the physician's day is over, with no sign that they are still working."""
    if now < line.last_start or line.in_room:
        return False
    came_in_time = any(patient.waiting_since < line.last_start for patient in line.waiting)
    return not (came_in_time and line.stays_on and now < line.last_start + STAYS_FOR)


def still_expected(line: Line, now: float) -> Sequence[tuple[float, str]]:
    expected = line.expected
    if expected and expected[0][0] < now - GIVEN_UP:
        return expected[bisect_left(expected, (now - GIVEN_UP, "")) :]
    return expected


def head_counts(lines: Sequence[Line], now: float) -> tuple[list[int], list[int], float]:
    """The head counts of the juniors and the seniors on duty, and the time for which that holds.

    It is `now`, or with nobody on duty the moment at which the first physicians start.
    """
    starts = [(start, line) for line in lines if (start := on_duty_from(line.shifts, now)) is not None]
    moment = min([start for start, _ in starts], default=now)
    juniors: list[int] = []
    seniors: list[int] = []
    for start, line in starts:
        if start == moment:
            (seniors if line.senior else juniors).append(line.heads)
    return juniors, seniors, moment
