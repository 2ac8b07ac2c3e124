"""Plays one day in the waiting room, event by event, with the decisions that it is given.

A physician calls the next patient as soon as the room is free, except before a shift and during a break.
Everyone who was admitted is seen, however late it gets.
"""

import heapq
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from solvers.clinic.duty import resume
from solvers.clinic.waiting_room import Line, Patient


class Visitor(NamedTuple):
    arrives: float
    patient: Patient
    seconds: float
    """How long the consultation will really take."""
    physician_id: str | None
    """None for a walk-in."""


class Day(NamedTuple):
    lines: Sequence[Line]
    """The physicians before anyone comes."""
    visitors: Sequence[Visitor]
    """In order of arrival."""


class Decisions(NamedTuple):
    assign: Callable[[Patient, Sequence[Line], float], str | None]
    call_next: Callable[[Line, Sequence[Line], float], Patient | None]
    shares_queues: bool
    checked_in: Callable[[Patient, Line, float], None] | None = None
    """Told of each patient who joins a queue, as the desk would be."""


class Record(NamedTuple):
    visitor: Visitor
    physician_id: str | None
    """Who saw the patient; None for a deferral."""
    called_at: float

    @property
    def wait_minutes(self) -> float:
        return max(0.0, self.called_at - self.visitor.patient.waiting_since) / 60


def play(day: Day, decisions: Decisions) -> list[Record]:
    """One record for each visitor."""
    clinic = _Clinic(day, decisions)
    for visitor in day.visitors:
        clinic.run_until(visitor.arrives)
        clinic.arrive(visitor)
    clinic.run_until(math.inf)
    return clinic.records


class _Clinic:
    def __init__(self, day: Day, decisions: Decisions) -> None:
        self.records: list[Record] = []
        self._decisions = decisions
        self._lines = list(day.lines)
        self._place = {line.physician_id: place for place, line in enumerate(day.lines)}
        self._queued: dict[str, tuple[Visitor, int]] = {}
        # (time, physician, whether a consultation ends then; otherwise a shift starts)
        self._events = sorted((start, place, False) for place, line in enumerate(day.lines) for start, _ in line.shifts)

    def run_until(self, moment: float) -> None:
        while self._events and self._events[0][0] <= moment:
            now, place, finishes = heapq.heappop(self._events)
            if finishes:
                self._lines[place] = self._lines[place]._replace(in_room=None)
            self._call(place, now)

    def arrive(self, visitor: Visitor) -> None:
        now, patient = visitor.arrives, visitor.patient
        physician_id = visitor.physician_id or self._decisions.assign(patient, self._lines, now)
        if physician_id is None:
            self.records.append(Record(visitor, None, now))
            return
        place = self._place[physician_id]
        line = self._lines[place]
        expected = line.expected
        if patient.appointment_at is not None:
            expected = tuple(booking for booking in expected if booking[0] != patient.appointment_at)
        line = self._lines[place] = line._replace(waiting=(*line.waiting, patient), expected=expected)
        self._queued[patient.id] = visitor, place
        if self._decisions.checked_in:
            self._decisions.checked_in(patient, line, now)
        self._call(place, now)
        if self._decisions.shares_queues:
            for other in range(len(self._lines)):
                if patient.id in self._queued:
                    self._call(other, now)

    def _call(self, place: int, now: float) -> None:
        line = self._lines[place]
        if line.in_room or resume(line.shifts, now) > now:
            return
        if not line.waiting and not (self._decisions.shares_queues and line.shifts and now < line.shifts[-1][1]):
            return
        patient = self._decisions.call_next(line, self._lines, now)
        if patient is None:
            return
        visitor, source = self._queued.pop(patient.id)
        queue = self._lines[source]
        self._lines[source] = queue._replace(waiting=tuple([p for p in queue.waiting if p is not patient]))
        self._lines[place] = self._lines[place]._replace(in_room=patient._replace(called_at=now))
        self.records.append(Record(visitor, line.physician_id, now))
        heapq.heappush(self._events, (now + visitor.seconds, place, True))
