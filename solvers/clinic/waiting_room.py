"""The waiting room at one moment, as the decisions see it."""

from typing import NamedTuple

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
    """The ticket number, which breaks ties."""
    called_at: float | None


class Line(NamedTuple):
    """One physician's day and queue."""

    physician_id: str
    senior: bool
    shifts: tuple[tuple[float, float], ...]
    """Today's working hours less absences, in order; empty on a day off."""
    last_start: float
    """The end of the last shift plus overtime."""
    in_room: Patient | None
    waiting: tuple[Patient, ...]
    expected: tuple[tuple[float, str], ...]
    """Start and visit type of today's booked patients who have not checked in, earliest first."""

    @property
    def heads(self) -> int:
        """The head count, the patient in the room included."""
        return len(self.waiting) + (self.in_room is not None)


class WaitEstimate(NamedTuple):
    """Minutes from now until a patient is called: the mean, and a range meant to hold four times in five."""

    minutes: float
    low: float
    high: float
