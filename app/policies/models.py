from sqlalchemy import Boolean, Column, Double, ForeignKey, Integer, LargeBinary, String, Table, Text

from app.clinics.models import clinics
from app.jobs.models import jobs
from app.kit.database import metadata

# Shared by all clinics that pose the same problem. The last three columns are null until it is solved.
policies = Table(
    "policies",
    metadata,
    Column("id", ForeignKey(jobs.c.id, ondelete="CASCADE"), primary_key=True),
    Column("kind", String, nullable=False),
    Column("problem", Text, nullable=False),  # JSON
    Column("summary", Text),  # JSON
    Column("description", Text),  # JSON
    Column("arrays", LargeBinary),  # NumPy's .npz format
)

# A clinic sees a table only through one of these rows.
uses = Table(
    "clinic_policies",
    metadata,
    Column("clinic_id", ForeignKey(clinics.c.id), primary_key=True),
    Column("policy_id", ForeignKey(policies.c.id, ondelete="CASCADE"), primary_key=True, index=True),
    Column("version", Integer, nullable=False),  # Of the config that last used it.
    Column("planned", Boolean, nullable=False),  # False if only an unusual day asked for it.
    Column("position", Integer, nullable=False),
    Column("label", Text, nullable=False),
    Column("needed_at", Double, nullable=False),
    Column("retired_at", Double),  # Null while the current config uses it.
)
