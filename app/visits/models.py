from datetime import date
from typing import Literal, NamedTuple

from sqlalchemy import BigInteger, Boolean, Column, Date, Double, Index, Integer, String, Table, Text, false, text

from app.kit.database import metadata

VisitStatus = Literal["waiting", "called", "completed", "absent", "left", "deferred"]
OPEN: tuple[VisitStatus, ...] = ("waiting", "called", "absent")

DAY_ENDED = "day_ended"
CHECK_IN_UNDONE = "check_in_undone"
NO_VISIT = (CHECK_IN_UNDONE, "second_ticket", "clock_corrected")
"""The `end_cause` of a ticket that stood for no visit."""

_IN_ROOM = text("status = 'called'")
_FOR_APPOINTMENT = text("appointment_id IS NOT NULL AND status <> 'left'")

visits = Table(
    "visits",
    metadata,
    Column("id", String, primary_key=True),
    Column("clinic_id", String, nullable=False),
    Column("seq", BigInteger, nullable=False),
    Column("revision", BigInteger, nullable=False),
    Column("status", String, nullable=False),
    Column("day", Date, nullable=False),
    Column("number", Integer),  # NULL for a deferral, which gets no ticket.
    Column("patient_ref", String),
    Column("visit_type", String, nullable=False),
    Column("patient_class", String, nullable=False),
    Column("urgent", Boolean, nullable=False),
    Column("physician_id", String),
    Column("appointment_id", String),
    Column("appointment_at", Double),
    Column("booked_at", Double),
    Column("arrived_at", Double, nullable=False),
    Column("called_at", Double),
    Column("ended_at", Double),  # NULL if the day's end closed it, since nobody saw it end.
    Column("decision", Text, nullable=False),
    Column("patient_key", String),
    Column("warnings", Text),
    Column("keeps_physician", Boolean, nullable=False, server_default=false()),
    Column("second_ticket", Boolean, nullable=False, server_default=false()),
    Column("end_cause", String),
    Column("history", Text),
    Column("told_wait", Double),
    Column("told_low", Double),
    Column("told_high", Double),
    Index(None, "clinic_id", "seq", unique=True),
    Index(None, "clinic_id", "revision"),
    Index(None, "clinic_id", "day", "number", unique=True),
    Index(None, "clinic_id", "patient_key"),
    Index(
        "uq_visits_in_room",
        *("clinic_id", "physician_id"),
        unique=True,
        sqlite_where=_IN_ROOM,
        postgresql_where=_IN_ROOM,
    ),
    Index(
        "uq_visits_appointment",
        "appointment_id",
        unique=True,
        sqlite_where=_FOR_APPOINTMENT,
        postgresql_where=_FOR_APPOINTMENT,
    ),
)

breaks = Table(
    "breaks",
    metadata,
    Column("id", String, primary_key=True),
    Column("clinic_id", String, nullable=False),
    Column("seq", BigInteger, nullable=False),
    Column("revision", BigInteger, nullable=False),
    Column("physician_id", String, nullable=False),
    Column("starts_at", Double, nullable=False),
    Column("ends_at", Double, nullable=False),
    Index(None, "clinic_id", "revision"),
    Index(None, "clinic_id", "ends_at"),
)


class VisitRow(NamedTuple):
    id: str
    clinic_id: str
    seq: int
    revision: int
    status: VisitStatus
    day: date
    number: int | None
    patient_ref: str | None
    visit_type: str
    patient_class: str
    urgent: bool
    physician_id: str | None
    appointment_id: str | None
    appointment_at: float | None
    booked_at: float | None
    arrived_at: float
    called_at: float | None
    ended_at: float | None
    decision: str
    patient_key: str | None = None
    """See `app.clinics.patients`."""
    warnings: str | None = None
    """See `app.clinics.notices`."""
    keeps_physician: bool = False
    """Staff placed the patient, or their booking keeps its physician, so they are never pooled."""
    second_ticket: bool = False
    """Taken at a kiosk by a patient who already had a ticket for this visit."""
    end_cause: str | None = None
    """What closed the ticket, unless it was its own `complete` or `leave`."""
    history: str | None = None
    """See `app.visits.history`."""
    told_wait: float | None = None
    """The minutes of waiting that were estimated at check-in. The next two are their range."""
    told_low: float | None = None
    told_high: float | None = None

    @property
    def waiting_since(self) -> float:
        """The later of arrival and appointment time."""
        return max(self.arrived_at, self.appointment_at or 0)


class BreakRow(NamedTuple):
    id: str
    clinic_id: str
    seq: int
    revision: int
    physician_id: str
    starts_at: float
    ends_at: float


def ticket(number: int | None) -> str | None:
    return None if number is None else f"{number:03}"
