"""A physician's duties as stretches of time, and what follows from them: overtime and working days."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

Instant = TypeVar("Instant", int, float)
Span = tuple[int, int]
"""From its start up to, but not including, its end."""

QUEUE_OPENS = 2 * 3600
"""How long before a shift patients may queue for it."""
LONGEST_BREAK = 3 * 3600
"""Patients may queue right through a break of up to this length."""


class Duty(NamedTuple):
    """One unbroken stretch of a physician's work. It may cross midnight."""

    start: int
    end: int
    visit_types: frozenset[str]
    """What it is for: the physician's skills, or those of them that the shift lists."""
    bookable: bool = True
    """False if it is for walk-ins only."""
    released_at: int = 0
    """When its slots can first be booked."""
    overtime: int = 0
    """The seconds after its end that bookings may run into."""


class WorkingDay(NamedTuple):
    """The duties that belong together, with the breaks between them. A night shift's day crosses midnight."""

    duties: tuple[Duty, ...]
    last_start: int
    """The latest that a consultation may start: the end of the last duty plus overtime. 0 on a day off."""

    @property
    def spans(self) -> list[Span]:
        return joined(duty[:2] for duty in self.duties)


DAY_OFF = WorkingDay((), 0)


def joined(spans: Iterable[tuple[Instant, Instant]]) -> list[tuple[Instant, Instant]]:
    """The same time in order, with the spans that touch or overlap made one."""
    found: list[tuple[Instant, Instant]] = []
    for start, end in sorted(spans):
        if found and start <= found[-1][1]:
            earlier_start, earlier_end = found.pop()
            start, end = earlier_start, max(end, earlier_end)
        found.append((start, end))
    return found


def without(
    spans: Iterable[tuple[Instant, Instant]], gaps: Iterable[tuple[Instant, Instant]]
) -> list[tuple[Instant, Instant]]:
    """What is left of the spans once the gaps are cut out."""
    left = [(start, end) for start, end in spans if start < end]
    for gap_start, gap_end in gaps:
        pieces = []
        for start, end in left:
            pieces += [(start, min(end, gap_start)), (max(start, gap_end), end)]
        left = [(start, end) for start, end in pieces if start < end]
    return left


def with_overtime(
    duties: Sequence[Duty], seconds: int, closed: Sequence[Span], date_span: Callable[[int], Span]
) -> list[Duty]:
    """Gives overtime to the duties that end a date's work, or a night's.

    It stops at the next duty, at a closure and at midnight.

    Args:
        duties: The bookable duties of some days in a row, in order.
        seconds: How far the physician's day may run on.
        closed: When the clinic is closed on those days.
        date_span: From midnight to midnight around an instant.
    """
    found = []
    unbroken_since = 0
    for number, duty in enumerate(duties):
        if number == 0 or duties[number - 1].end < duty.start:
            unbroken_since = duty.start
        date_starts, date_ends = date_span(duty.end - 1)
        resumes = duties[number + 1].start if number + 1 < len(duties) else date_ends
        if resumes >= date_ends or unbroken_since < date_starts:
            limit = min(duty.end + seconds, resumes, date_ends, *_closings_after(duty.end, closed))
            duty = duty._replace(overtime=limit - duty.end)
        found.append(duty)
    return found


def working_days(
    duties: Sequence[Duty], overtime: int, closed: Sequence[Span], date_span: Callable[[int], Span]
) -> list[WorkingDay]:
    """Groups duties, which are in order: those that start on one date, and those with only a break between them.

    The other arguments are those of `with_overtime`.
    """
    groups: list[list[Duty]] = []
    unbroken_since = 0
    for duty in duties:
        gap = duty.start - groups[-1][-1].end if groups else None
        same_date = gap is not None and duty.start < date_span(unbroken_since)[1]
        if same_date or (gap is not None and gap <= LONGEST_BREAK):
            groups[-1].append(duty)
        else:
            groups.append([duty])
        if gap != 0:
            unbroken_since = duty.start
    days = []
    for group in groups:
        end = group[-1].end
        days.append(WorkingDay(tuple(group), min([end + overtime, *_closings_after(end, closed)])))
    return days


def current_working_day(days: Sequence[WorkingDay], now: float, today: Span) -> tuple[WorkingDay, float]:
    """The working day that the queue is in or is waiting for, and until when that answer holds.

    A day that runs into today, or nearly, lasts until its overtime is over, and then for as long as a break, unless
    patients may queue for the next one sooner. Tomorrow's starts once patients may queue for it.
    """
    midnight, next_midnight = today
    relevant = [day for day in days if day.last_start + QUEUE_OPENS > midnight]
    for day, following in zip(relevant, [*relevant[1:], None], strict=False):
        starts = day.duties[0].start
        if starts >= next_midnight and now < starts - QUEUE_OPENS:
            return DAY_OFF, min(next_midnight, starts - QUEUE_OPENS)
        lasts_until = next_midnight
        if starts < midnight:
            lasts_until = day.last_start + LONGEST_BREAK
        if following:
            lasts_until = min(lasts_until, max(day.last_start, following.duties[0].start - QUEUE_OPENS))
        if now < lasts_until:
            return day, min(next_midnight, lasts_until)
    return DAY_OFF, next_midnight


def _closings_after(moment: int, closed: Sequence[Span]) -> list[int]:
    """When each closure that is not over by then takes effect."""
    return [max(start, moment) for start, end in closed if end > moment]
