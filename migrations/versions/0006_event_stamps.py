"""A random stamp on each event, by which a process notices that the database was rewound."""

import secrets

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("events", sa.Column("stamp", sa.BigInteger))
    # A process only ever remembers an event that was the last when it looked, so the earlier ones need none.
    stamp_last_event = sa.text(
        "UPDATE events SET stamp = :stamp "
        "WHERE clinic_id = :id AND seq = (SELECT max(seq) FROM events WHERE clinic_id = :id)"
    )
    connection = op.get_bind()
    for clinic_id in connection.scalars(sa.text("SELECT id FROM clinics")).all():
        connection.execute(stamp_last_event, {"id": clinic_id, "stamp": secrets.randbits(63)})
