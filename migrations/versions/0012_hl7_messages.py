"""What tells a resent or overtaken HL7 message from a new one."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.create_table(
        "hl7_messages",
        sa.Column("clinic_id", sa.String, nullable=False),
        sa.Column("digest", sa.String, nullable=False),
        sa.Column("external_id", sa.String),
        sa.Column("placer_id", sa.String),
        sa.Column("sent_at", sa.Double, nullable=False),
        sa.Column("stage", sa.Integer, nullable=False),
        sa.PrimaryKeyConstraint("clinic_id", "digest", name="pk_hl7_messages"),
    )
    op.create_index("ix_hl7_messages_external_id", "hl7_messages", ["clinic_id", "external_id"])
    op.create_index("ix_hl7_messages_placer_id", "hl7_messages", ["clinic_id", "placer_id"])
