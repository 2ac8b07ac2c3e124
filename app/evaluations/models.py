from sqlalchemy import BigInteger, Column, Double, ForeignKey, Integer, String, Table, Text, UniqueConstraint

from app.clinics.models import clinics
from app.jobs.models import jobs
from app.kit.database import metadata

evaluations = Table(
    "evaluations",
    metadata,
    Column("id", ForeignKey(jobs.c.id, ondelete="CASCADE"), primary_key=True),
    Column("clinic_id", ForeignKey(clinics.c.id), nullable=False),
    Column("seq", BigInteger, nullable=False),
    Column("version", Integer, nullable=False),  # Of the config that was current when it was asked for.
    Column("created_at", Double, nullable=False),
    Column("key_id", String),
    Column("options", Text, nullable=False),  # JSON
    Column("draft", Text),  # JSON
    Column("result", Text),  # JSON
    UniqueConstraint("clinic_id", "seq"),
)
