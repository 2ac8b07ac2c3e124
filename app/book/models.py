from datetime import date
from typing import Literal, NamedTuple

from sqlalchemy import BigInteger, Boolean, Column, Date, Double, Index, Integer, String, Table, Text, false, text

from app.book.overlap_guard import UNFORCED, guard_against_overlaps
from app.kit.database import metadata

AppointmentStatus = Literal["waitlisted", "held", "booked", "arrived", "completed", "cancelled", "no_show", "expired"]
OPEN: tuple[AppointmentStatus, ...] = ("waitlisted", "held", "booked", "arrived")
OCCUPYING = ("held", "booked", "arrived", "completed")
"""These count towards their day's load."""
HOLDING_TIME = ("held", "booked", "arrived")
"""These keep others out of their slot."""

Stranding = Literal[
    "absence", "closure", "clash", "outside_hours", "physician_removed", "not_qualified", "visit_type_removed"
]
"""What the clinic did that keeps an appointment from going ahead."""

IS_STRANDED = text("stranded_by IS NOT NULL")
IS_UNTOLD = text("told_starts_at IS NOT NULL")
WANTS_SOONER = text("sooner AND status = 'booked'")
_HAS_SLOT = text(UNFORCED)
_IN_SERIES = text("series_id IS NOT NULL")
_MADE_ELSEWHERE = text("external_id IS NOT NULL")

appointments = Table(
    "appointments",
    metadata,
    Column("id", String, primary_key=True),
    Column("clinic_id", String, nullable=False),
    Column("seq", BigInteger, nullable=False),
    Column("revision", BigInteger, nullable=False),
    Column("status", String, nullable=False),
    Column("patient_ref", String),
    Column("visit_type", String, nullable=False),
    Column("priority", String),
    Column("requested_at", Double, nullable=False),
    Column("requested_on", Date, nullable=False),
    Column("earliest_date", Date),
    Column("key_id", String),
    Column("offer_id", String),
    Column("day", Date),
    Column("physician_id", String),
    Column("starts_at", Double),
    Column("ends_at", Double),
    Column("hold_expires_at", Double),
    Column("decision", Text, nullable=False),
    Column("patient_key", String),
    Column("latest_date", Date),
    Column("required_physician_id", String),
    Column("preferred_physician_id", String),
    Column("preferred_minute", Integer),
    Column("keep_physician", Boolean, nullable=False, server_default=false()),
    Column("sooner", Boolean, nullable=False, server_default=false()),
    Column("forced", Boolean, nullable=False, server_default=false()),
    Column("slots", Integer),
    Column("due_date", Date),
    Column("external_id", String),
    Column("series_id", String),
    Column("series_position", Integer),
    Column("series_every", String),
    Column("warnings", Text),
    Column("cancel_reason", Text),
    Column("cancelled_by", String),
    Column("previous_status", String),
    Column("waiting_for", String),
    Column("sooner_for", String),
    Column("keep_physician_asked", Boolean),
    Column("stranded_by", String),
    Column("told_physician_id", String),
    Column("told_starts_at", Double),
    Column("made_elsewhere", Boolean, nullable=False, server_default=false()),
    Column("last_fact", String),
    Index(None, "clinic_id", "seq", unique=True),
    Index(None, "clinic_id", "revision"),
    # Wide enough to tell which times of a day are taken without reading the table.
    Index(
        "ix_appointments_by_day",
        *("clinic_id", "status", "day", "physician_id", "starts_at", "ends_at", "seq", "visit_type"),
    ),
    Index("ix_appointments_stranded", "clinic_id", sqlite_where=IS_STRANDED, postgresql_where=IS_STRANDED),
    Index("ix_appointments_untold", "clinic_id", sqlite_where=IS_UNTOLD, postgresql_where=IS_UNTOLD),
    Index("ix_appointments_sooner", "clinic_id", "status", sqlite_where=WANTS_SOONER, postgresql_where=WANTS_SOONER),
    Index(None, "clinic_id", "patient_key"),
    Index(None, "clinic_id", "series_id", sqlite_where=_IN_SERIES, postgresql_where=_IN_SERIES),
    Index(
        "uq_appointments_external_id",
        *("clinic_id", "external_id"),
        unique=True,
        sqlite_where=_MADE_ELSEWHERE,
        postgresql_where=_MADE_ELSEWHERE,
    ),
    Index(
        "uq_appointments_slot",
        *("clinic_id", "physician_id", "starts_at"),
        unique=True,
        sqlite_where=_HAS_SLOT,
        postgresql_where=_HAS_SLOT,
    ),
)
guard_against_overlaps(appointments)

absences = Table(
    "absences",
    metadata,
    Column("id", String, primary_key=True),
    Column("clinic_id", String, nullable=False),
    Column("seq", BigInteger, nullable=False),
    Column("revision", BigInteger, nullable=False),
    Column("physician_id", String, nullable=False),
    Column("starts_at", Double, nullable=False),
    Column("ends_at", Double, nullable=False),
    Column("withdrawn", Boolean, nullable=False),
    Index(None, "clinic_id", "revision"),
)


class AppointmentRow(NamedTuple):
    id: str
    clinic_id: str
    seq: int
    revision: int
    status: AppointmentStatus
    patient_ref: str | None
    visit_type: str
    priority: str | None
    requested_at: float
    requested_on: date
    earliest_date: date | None
    key_id: str | None
    offer_id: str | None
    day: date | None
    physician_id: str | None
    starts_at: float | None
    ends_at: float | None
    hold_expires_at: float | None
    decision: str
    patient_key: str | None = None
    """See `app.clinics.patients`."""
    latest_date: date | None = None
    required_physician_id: str | None = None
    """The physician on whom the patient insists."""
    preferred_physician_id: str | None = None
    preferred_minute: int | None = None
    """The preferred time of day, in minutes after the clinic's midnight."""
    keep_physician: bool = False
    """Whether, on the day, only the booked physician may call the patient."""
    sooner: bool = False
    """Whether the patient wants to be offered an earlier time that is freed."""
    forced: bool = False
    """Whether staff put it where the availability rule would not, so that it may overlap others."""
    slots: int | None = None
    """This visit's own length; None for that of its visit type."""
    due_date: date | None = None
    external_id: str | None = None
    series_id: str | None = None
    series_position: int | None = None
    """Counts from 1."""
    series_every: Literal["open_day", "week"] | None = None
    warnings: str | None = None
    """See `app.clinics.notices`."""
    cancel_reason: str | None = None
    cancelled_by: Literal["patient", "clinic"] | None = None
    previous_status: AppointmentStatus | None = None
    """What an undo goes back to; None if there is nothing to undo."""
    waiting_for: Literal["round", "room"] | None = None
    """Why it is waitlisted: it asked to wait for a booking round, or nothing fitted."""
    sooner_for: str | None = None
    """On a hold that offers an earlier time: the appointment that would move into it."""
    keep_physician_asked: bool | None = None
    """What the request said; if nothing, `keep_physician` follows from the wishes each time that it is placed."""
    stranded_by: Stranding | None = None
    """Kept up by the mirror as the row changes, and by `app.changes.marking` as absences and the config do."""
    told_physician_id: str | None = None
    told_starts_at: float | None = None
    """With `told_physician_id`, the place that the patient knows of, from a relocation until they are told of it."""
    made_elsewhere: bool = False
    """Whether another system chose its present place."""
    last_fact: str | None = None
    """What that system last said of it. See `app.appointments.facts`."""

    @property
    def slot(self) -> "Slot | None":
        if self.physician_id is None or self.starts_at is None or self.ends_at is None:
            return None
        return Slot(self.physician_id, self.starts_at, self.ends_at)


class AbsenceRow(NamedTuple):
    id: str
    clinic_id: str
    seq: int
    revision: int
    physician_id: str
    starts_at: float
    ends_at: float
    withdrawn: bool


class Slot(NamedTuple):
    physician_id: str
    start: float
    end: float
