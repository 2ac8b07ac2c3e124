"""The waiting room at one moment, as the decisions see it."""

from collections.abc import Mapping
from typing import NamedTuple

Spans = tuple[tuple[float, float], ...]

APPOINTMENT = "appointment"
WALK_IN = "walk_in"


class Patient(NamedTuple):
    id: str
    visit_type: str
    patient_class: str
    urgent: bool
    waiting_since: float
    """The later of arrival and appointment time, so it is in the future for someone who came early."""
    appointment_at: float | None
    booked_at: float | None
    number: int
    """Grows in the order of check-in, and breaks ties."""
    called_at: float | None
    pooled: bool = False
    """Whether any qualified physician may call them. They are in one physician's `waiting` all the same."""
    late: bool = False
    """See `calling.is_late`."""


class Line(NamedTuple):
    """One physician's day and queue."""

    physician_id: str
    senior: bool
    shifts: Spans
    """The working day's hours less absences, in order; empty on a day off. A night's cross midnight."""
    last_start: float
    """The end of the last shift plus overtime."""
    in_room: Patient | None
    waiting: tuple[Patient, ...]
    expected: tuple[tuple[float, str], ...]
    """Start and visit type of today's booked patients who have not checked in, earliest first."""
    skills: Mapping[str, Spans]
    """Each visit type that the physician may see, with the part of `shifts` that is for it."""
    pooled_bookings: frozenset[tuple[float, str]] = frozenset()
    """Those of `expected` who will be pooled once they have come."""
    stays_on: bool = True
    """Whether the physician can stay past `last_start` for those who wait; not if an absence ends their day."""

    def may_see(self, visit_type: str) -> bool:
        return visit_type in self.skills

    def last_start_for(self, visit_type: str) -> float:
        """The latest that a new visit of that type may start. Overtime follows only the day's last shift."""
        hours = self.skills.get(visit_type)
        if not hours:
            return 0
        return self.last_start if hours[-1][1] == self.shifts[-1][1] else hours[-1][1]

    @property
    def heads(self) -> int:
        """The head count, the patient in the room included."""
        return len(self.waiting) + (self.in_room is not None)


class WaitEstimate(NamedTuple):
    """Minutes from now until a patient is called: the mean, and a range meant to hold four times in five."""

    minutes: float
    low: float
    high: float
