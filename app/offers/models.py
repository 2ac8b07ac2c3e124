from sqlalchemy import Column, Double, Index, Integer, String, Table, Text

from app.kit.database import metadata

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
    Column("patient_ref", String),  # Only FHIR's $find names the patient this early.
    Column("slots", Text, nullable=False),  # JSON: [[physician id, start], ...]
    Column("decision", Text, nullable=False),
    Index(None, "clinic_id", "created_at"),
)
