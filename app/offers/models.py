from sqlalchemy import Column, Date, Double, Index, Integer, String, Table, Text, text

from app.kit.database import metadata

_NAMES_PATIENT = text("patient_key IS NOT NULL")

offers = Table(
    "offers",
    metadata,
    Column("id", String, primary_key=True),
    Column("clinic_id", String, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("key_id", String),
    Column("visit_type", String, nullable=False),
    Column("priority", String),
    Column("preferred_physician_id", String),
    Column("preferred_minute", Integer),  # After the clinic's midnight.
    Column("patient_ref", String),
    Column("slots", Text, nullable=False),  # JSON: [[physician id, start], ...]
    Column("decision", Text, nullable=False),
    Column("patient_key", String),
    Column("earliest_date", Date),
    Column("latest_date", Date),
    Column("required_physician_id", String),
    Index(None, "clinic_id", "created_at"),
    Index(None, "clinic_id", "patient_key", sqlite_where=_NAMES_PATIENT, postgresql_where=_NAMES_PATIENT),
)
