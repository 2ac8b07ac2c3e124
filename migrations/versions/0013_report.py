"""The wait that each patient was told, and an index of the decisions that people made."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"

_IS_OVERRIDE = sa.text('substr(decision, 1, 20) = \'{"source":"override"\'')


def upgrade() -> None:
    for name in ("told_wait", "told_low", "told_high"):
        op.add_column("visits", sa.Column(name, sa.Double))
    op.create_index(
        "ix_events_overrides", "events", ["clinic_id"], sqlite_where=_IS_OVERRIDE, postgresql_where=_IS_OVERRIDE
    )
