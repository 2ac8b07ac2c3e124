"""Bookings that were made in another system, and imports of them that are under way."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.add_column("appointments", sa.Column("made_elsewhere", sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("appointments", sa.Column("last_fact", sa.String))
    op.add_column("clinics", sa.Column("importing", sa.Boolean, nullable=False, server_default=sa.false()))
    op.create_table(
        "import_batches",
        sa.Column("clinic_id", sa.String, nullable=False),
        sa.Column("number", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("facts", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("clinic_id", "number", name="pk_import_batches"),
    )
