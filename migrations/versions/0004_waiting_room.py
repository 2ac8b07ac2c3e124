"""A visit's warnings, what undo needs, who is never pooled; and physicians' breaks."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("visits", sa.Column("warnings", sa.Text(), nullable=True))
    op.add_column("visits", sa.Column("keeps_physician", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("visits", sa.Column("second_ticket", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("visits", sa.Column("end_cause", sa.String(), nullable=True))
    op.add_column("visits", sa.Column("history", sa.Text(), nullable=True))
    visits = sa.table("visits", sa.column("status"), sa.column("decision"), sa.column("keeps_physician"))
    placed_by_staff = visits.c.decision.like('%"source":"override"%')
    still_open = visits.c.status.in_(["waiting", "called", "absent"])
    op.execute(visits.update().where(still_open, placed_by_staff).values(keeps_physician=sa.true()))

    op.create_table(
        "breaks",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("clinic_id", sa.String(), nullable=False),
        sa.Column("seq", sa.BigInteger(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("physician_id", sa.String(), nullable=False),
        sa.Column("starts_at", sa.Double(), nullable=False),
        sa.Column("ends_at", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_breaks")),
    )
    op.create_index(op.f("ix_breaks_clinic_id_revision"), "breaks", ["clinic_id", "revision"])
    op.create_index(op.f("ix_breaks_clinic_id_ends_at"), "breaks", ["clinic_id", "ends_at"])
