"""The book refuses overlaps, marks what is stranded and who has yet to be told, and can take back a false day's end."""

import json

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_UNFORCED = "status IN ('held', 'booked', 'arrived') AND NOT forced"
_OVERLAP_WARNING = {"code": "overlap", "detail": "This appointment overlaps another with the same physician."}

_PHYSICIAN = "hashtextextended(clinic_id || ' ' || physician_id, 0)"
_POSTGRESQL_GUARD = f"""
ALTER TABLE appointments ADD CONSTRAINT ex_appointments_overlap EXCLUDE USING gist (
    int8range({_PHYSICIAN}, {_PHYSICIAN}, '[]') WITH &&,
    tstzrange(to_timestamp(starts_at), to_timestamp(ends_at)) WITH &&
) WHERE ({_UNFORCED})
"""
_SQLITE_GUARD = f"""
CREATE TRIGGER ex_appointments_overlap_{{name}} BEFORE {{change}} ON appointments
WHEN NEW.status IN ('held', 'booked', 'arrived') AND NOT NEW.forced
BEGIN
    SELECT RAISE(ABORT, 'ex_appointments_overlap') WHERE NEW.starts_at < (
        SELECT ends_at FROM appointments
        WHERE clinic_id = NEW.clinic_id AND physician_id = NEW.physician_id AND starts_at < NEW.ends_at
            AND id <> NEW.id AND {_UNFORCED}
        ORDER BY starts_at DESC LIMIT 1
    );
END
"""


def upgrade() -> None:
    op.add_column("appointments", sa.Column("stranded_by", sa.String))
    op.add_column("appointments", sa.Column("told_physician_id", sa.String))
    op.add_column("appointments", sa.Column("told_starts_at", sa.Double))
    op.drop_index("ix_appointments_clinic_id_status_day", "appointments")
    op.create_index(
        "ix_appointments_by_day",
        "appointments",
        ["clinic_id", "status", "day", "physician_id", "starts_at", "ends_at", "seq", "visit_type"],
    )
    _index_where("ix_appointments_stranded", "stranded_by IS NOT NULL")
    _index_where("ix_appointments_untold", "told_starts_at IS NOT NULL")
    _index_where("ix_appointments_sooner", "sooner AND status = 'booked'", "status")

    _excuse_overlaps()
    if op.get_bind().dialect.name == "postgresql":
        op.execute(_POSTGRESQL_GUARD)
    else:
        op.execute(_SQLITE_GUARD.format(name="insert", change="INSERT"))
        moved = "UPDATE OF clinic_id, status, forced, physician_id, starts_at, ends_at"
        op.execute(_SQLITE_GUARD.format(name="update", change=moved))

    op.add_column("clinics", sa.Column("time_kept_at", sa.Double))
    op.add_column("clinics", sa.Column("stranding_unmarked", sa.Boolean, nullable=False, server_default=sa.false()))
    op.execute(
        """UPDATE clinics SET stranding_unmarked = TRUE
        WHERE version > 1 OR id IN (SELECT clinic_id FROM absences)"""
    )
    op.create_table(
        "time_journal",
        sa.Column("clinic_id", sa.String, nullable=False),
        sa.Column("revision", sa.BigInteger, nullable=False, autoincrement=False),
        sa.Column("since", sa.Double, nullable=False),
        sa.Column("at", sa.Double, nullable=False),
        sa.Column("open_day", sa.Date, nullable=False),
        sa.Column("memory", sa.Text, nullable=False),
        sa.Column("changes", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("clinic_id", "revision", name="pk_time_journal"),
    )


def _index_where(name: str, condition: str, *columns: str) -> None:
    where = sa.text(condition)
    op.create_index(name, "appointments", ["clinic_id", *columns], sqlite_where=where, postgresql_where=where)


def _excuse_overlaps() -> None:
    """Both patients keep their booking. The one that starts later counts as forced, and says why."""
    overlapping = f"""
        SELECT id FROM (
            SELECT id, starts_at, max(ends_at) OVER (
                PARTITION BY clinic_id, physician_id ORDER BY starts_at ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
            ) AS busy_until
            FROM appointments WHERE {_UNFORCED}
        ) AS in_order WHERE starts_at < busy_until"""
    excuse = sa.text(f"UPDATE appointments SET forced = TRUE, warnings = :warnings WHERE id IN ({overlapping})")
    op.execute(excuse.bindparams(warnings=json.dumps([_OVERLAP_WARNING])))
