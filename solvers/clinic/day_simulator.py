"""Plays one day or night in the waiting room, event by event, with the arrivals and decisions that it is given.

A physician calls the next patient as soon as the room is free, except before a shift and during a break. After
their last shift they see their own patients, and the pooled ones for whom nobody has any hours left. So everyone
who was admitted is seen, however late it gets.
"""

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

from solvers.clinic.calling import CallingRule, callable_by, is_late
from solvers.clinic.duty import resume
from solvers.clinic.waiting_room import Line, Patient


class Visitor(NamedTuple):
    arrives: float
    patient: Patient
    """The simulator sets `pooled` and `late`."""
    seconds: float
    """How long the consultation will really take."""
    physician_id: str | None
    """None for a walk-in."""


class Day(NamedTuple):
    lines: Sequence[Line]
    """The physicians before anyone comes."""
    visitors: Sequence[Visitor]
    """In order of arrival, each with an id of their own: see `numbered`."""
    handovers: Sequence[tuple[float, Line]] = ()
    """Where the clinic stays open: a physician's next working day, and when it takes the place of their last."""
    keep_physician: frozenset[tuple[str, float]] = frozenset()
    """The physician and start of each booking whose patient asked not to be pooled."""
    days: int = 1
    """How many days it counts as."""

    @property
    def working_days(self) -> list[Line]:
        return [*self.lines, *(line for _, line in self.handovers)]


def _pools_nobody(visit_type: str, booked: bool) -> bool:
    return False


class Decisions(NamedTuple):
    assign: Callable[[Patient, Sequence[Line], float], str | None]
    """A walk-in's physician, or None to defer them."""
    call_next: Callable[[Line, Sequence[Line], float], Patient | None]
    shares_queues: bool = False
    pools: Callable[[str, bool], bool] = _pools_nobody
    """Whether a patient is pooled, from their visit type and whether they are booked."""
    late_after: float = math.inf
    """The seconds after an appointment's time from which its patient is late."""
    checked_in: Callable[[Patient, Sequence[Line], float], None] | None = None
    """Told of each patient who joins a queue, as the desk would be."""


class Record(NamedTuple):
    visitor: Visitor
    physician_id: str | None
    """Who saw the patient; None for a deferral, and for a patient who came when nobody could see them any more."""
    called_at: float

    @property
    def wait_minutes(self) -> float:
        return max(0.0, self.called_at - self.visitor.patient.waiting_since) / 60


def numbered(visitors: Iterable[Visitor]) -> list[Visitor]:
    """In order of arrival, with ids and ticket numbers."""
    return [
        visitor._replace(patient=visitor.patient._replace(id=str(number), number=number))
        for number, visitor in enumerate(sorted(visitors, key=lambda visitor: visitor.arrives), 1)
    ]


def one_line(*, pools_bookings: bool) -> Decisions:
    """The ticket machine, which needs no config: it admits whoever can still be seen, and calls first come."""
    rule = CallingRule(lambda patient, now: (patient.waiting_since,), math.inf)

    def assign(patient: Patient, lines: Sequence[Line], now: float) -> str | None:
        able = [line for line in lines if now < line.last_start_for(patient.visit_type)]
        return min(able, key=lambda line: len(line.skills)).physician_id if able else None

    def call_next(line: Line, lines: Sequence[Line], now: float) -> Patient | None:
        patients = callable_by(line, lines, now)
        return rule.first(patients, now) if patients else None

    return Decisions(assign, call_next, pools=lambda visit_type, booked: pools_bookings or not booked)


def play(day: Day, decisions: Decisions) -> list[Record]:
    """One record for each visitor."""
    clinic = _Clinic(day, decisions)
    for visitor in day.visitors:
        clinic.run_until(visitor.arrives)
        clinic.arrive(visitor)
    clinic.run_until(math.inf)
    return clinic.records + clinic.unseen()


class _Event(IntEnum):
    HANDOVER = 0
    SHIFT_STARTS = 1
    CONSULTATION_ENDS = 2


class _Clinic:
    def __init__(self, day: Day, decisions: Decisions) -> None:
        self.records: list[Record] = []
        self._day, self._decisions = day, decisions
        self._lines = list(day.lines)
        if any(decisions.pools(name, False) for line in day.lines for name in line.skills):
            self._lines.sort(key=lambda line: len(line.skills))  # Of those who are free at once, the first calls.
        self._place = {line.physician_id: place for place, line in enumerate(self._lines)}
        self._queued: dict[str, tuple[Visitor, int]] = {}
        self._handovers = {(moment, self._place[line.physician_id]): line for moment, line in day.handovers}
        self._events = sorted((moment, place, _Event.HANDOVER) for moment, place in self._handovers)
        for place, line in enumerate(self._lines):
            self._start_working_day(place, line)

    def run_until(self, moment: float) -> None:
        while self._events and self._events[0][0] <= moment:
            now, place, event = heapq.heappop(self._events)
            if event is _Event.CONSULTATION_ENDS:
                self._lines[place] = self._lines[place]._replace(in_room=None)
            elif event is _Event.HANDOVER:
                self._start_working_day(place, self._handovers[now, place])
            self._call(place, now)

    def arrive(self, visitor: Visitor) -> None:
        now, decisions = visitor.arrives, self._decisions
        patient = self._as_checked_in(visitor)
        physician_id = visitor.physician_id or decisions.assign(patient, self._lines, now)
        if physician_id is None:
            self.records.append(Record(visitor, None, now))
            return
        place = self._place[physician_id]
        line = self._lines[place]
        expected = line.expected
        if patient.appointment_at is not None:
            expected = tuple(booking for booking in expected if booking[0] != patient.appointment_at)
        self._lines[place] = line._replace(waiting=(*line.waiting, patient), expected=expected)
        self._queued[patient.id] = visitor, place
        if decisions.checked_in:
            decisions.checked_in(patient, self._lines, now)
        self._call(place, now)
        if patient.pooled or decisions.shares_queues:
            for other in range(len(self._lines)):
                if patient.id in self._queued and not _is_over(self._lines[other], now):
                    self._call(other, now)

    def unseen(self) -> list[Record]:
        return [Record(visitor, None, visitor.arrives) for visitor, _ in self._queued.values()]

    def _as_checked_in(self, visitor: Visitor) -> Patient:
        patient, decisions = visitor.patient, self._decisions
        keeps_physician = (visitor.physician_id, patient.appointment_at) in self._day.keep_physician
        pooled = not keeps_physician and decisions.pools(patient.visit_type, visitor.physician_id is not None)
        late = is_late(visitor.arrives, patient.appointment_at, decisions.late_after)
        return patient._replace(pooled=pooled, late=late)

    def _start_working_day(self, place: int, planned: Line) -> None:
        pooled = frozenset(
            (start, visit_type)
            for start, visit_type in planned.expected
            if self._decisions.pools(visit_type, True) and (planned.physician_id, start) not in self._day.keep_physician
        )
        line = self._lines[place]
        self._lines[place] = planned._replace(in_room=line.in_room, waiting=line.waiting, pooled_bookings=pooled)
        for start in {start for hours in (planned.shifts, *planned.skills.values()) for start, _ in hours}:
            heapq.heappush(self._events, (start, place, _Event.SHIFT_STARTS))

    def _call(self, place: int, now: float) -> None:
        lines, line = self._lines, self._lines[place]
        if not self._queued or line.in_room or resume(line.shifts, now) > now:
            return
        if _is_over(line, now):
            if self._decisions.shares_queues and not line.waiting:
                return
            lines = _left_after_hours(lines, now)
        patient = self._decisions.call_next(lines[place], lines, now)
        if patient is None:
            return
        visitor, source = self._queued.pop(patient.id)
        queue = self._lines[source]
        self._lines[source] = queue._replace(waiting=tuple([p for p in queue.waiting if p is not patient]))
        self._lines[place] = self._lines[place]._replace(in_room=patient._replace(called_at=now))
        self.records.append(Record(visitor, line.physician_id, now))
        heapq.heappush(self._events, (now + visitor.seconds, place, _Event.CONSULTATION_ENDS))


def _is_over(line: Line, now: float) -> bool:
    return not line.shifts or now >= line.shifts[-1][1]


def _left_after_hours(lines: Sequence[Line], now: float) -> list[Line]:
    """The lines without the pooled patients for whom somebody still has hours."""
    covered = {name for line in lines for name, hours in line.skills.items() if hours and now < hours[-1][1]}
    return [
        line._replace(waiting=tuple(p for p in line.waiting if not (p.pooled and p.visit_type in covered)))
        for line in lines
    ]
