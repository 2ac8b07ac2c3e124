"""Other references by which a patient can be found or erased."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    texts = ("id", "clinic_id", "patient_ref", "patient_key", "known_as", "known_as_key")
    op.create_table(
        "patient_aliases",
        *(sa.Column(name, sa.String, nullable=False) for name in texts),
        sa.PrimaryKeyConstraint("id", name="pk_patient_aliases"),
    )
    for key in ("patient_key", "known_as_key"):
        op.create_index(f"ix_patient_aliases_clinic_id_{key}", "patient_aliases", ["clinic_id", key])
