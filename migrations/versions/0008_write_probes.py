"""A table in which `/readyz` tries a write."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.create_table(
        "write_probes",
        sa.Column("id", sa.Integer, autoincrement=False, nullable=False),
        sa.Column("filler", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_write_probes"),
    )
