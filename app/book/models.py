from datetime import date
from typing import Literal, NamedTuple

from sqlalchemy import BigInteger, Boolean, Column, Date, Double, Index, String, Table, Text, text

from app.kit.database import metadata

AppointmentStatus = Literal["waitlisted", "held", "booked", "arrived", "completed", "cancelled", "no_show", "expired"]
OPEN: tuple[AppointmentStatus, ...] = ("waitlisted", "held", "booked", "arrived")
OCCUPYING = ("held", "booked", "arrived", "completed")

_HAS_SLOT = text("status IN ('held', 'booked', 'arrived')")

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
    Index(None, "clinic_id", "seq", unique=True),
    Index(None, "clinic_id", "revision"),
    Index(None, "clinic_id", "status", "day"),
    Index(None, "clinic_id", "patient_ref"),
    Index(
        "uq_appointments_slot",
        *("clinic_id", "physician_id", "starts_at"),
        unique=True,
        sqlite_where=_HAS_SLOT,
        postgresql_where=_HAS_SLOT,
    ),
)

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
