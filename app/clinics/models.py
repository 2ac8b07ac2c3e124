"""Instants are stored as seconds since the epoch, and dates are the clinic's own."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Date,
    Double,
    ForeignKey,
    Index,
    Integer,
    String,
    Table,
    Text,
    false,
    text,
)

from app.kit.database import metadata
from app.kit.ids import new_id

IS_OVERRIDE = text('substr(decision, 1, 20) = \'{"source":"override"\'')
"""Of an event: whether a person made its decision."""

clinics = Table(
    "clinics",
    metadata,
    Column("id", String, primary_key=True),
    Column("version", Integer, nullable=False),
    Column("clock", Double),  # A sandbox's time, once it has been set.
    Column("open_day", Date, nullable=False),  # The first day that has not been closed.
    Column("memory", Text, nullable=False),  # JSON that the day policy carries from day to day.
    Column("time_kept_at", Double),  # When the passing of time last changed something, by the machine's clock.
    Column("stranding_unmarked", Boolean, nullable=False, server_default=false()),  # True of a book from 1.0.0.
    Column("importing", Boolean, nullable=False, server_default=false()),  # An import has batches left to apply.
)

versions = Table(
    "clinic_versions",
    metadata,
    Column("clinic_id", ForeignKey(clinics.c.id), primary_key=True),
    Column("version", Integer, primary_key=True),
    Column("config", Text, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("key_id", String),
)

# Every change writes an event, so a clinic's highest `seq` is the revision of its whole state. The primary key
# is also the backstop behind the lock: of two writers that read the same revision, only one can commit.
# No event holds a patient's reference.
events = Table(
    "events",
    metadata,
    Column("clinic_id", String, primary_key=True),
    Column("seq", BigInteger, primary_key=True, autoincrement=False),
    Column("at", Double, nullable=False),
    Column("type", String, nullable=False),
    Column("key_id", String),
    Column("visit_id", String),
    Column("appointment_id", String),
    Column("physician_id", String),
    Column("decision", Text),
    Column("details", Text),
    Column("stamp", BigInteger),  # Random; see `app.clinics.revisions`.
    Index("ix_events_overrides", "clinic_id", sqlite_where=IS_OVERRIDE, postgresql_where=IS_OVERRIDE),
)

aliases = Table(
    "patient_aliases",
    metadata,
    Column("id", String, primary_key=True, default=new_id),
    Column("clinic_id", String, nullable=False),
    Column("patient_ref", String, nullable=False),  # The alias.
    Column("patient_key", String, nullable=False),
    Column("known_as", String, nullable=False),  # The `patient_ref` in the patient's records.
    Column("known_as_key", String, nullable=False),
    Index(None, "clinic_id", "patient_key"),
    Index(None, "clinic_id", "known_as_key"),
)
