"""Patients' wishes, series, cancellations and undo; and a key by which to find a patient however they are spelt."""

import json
import re

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_BATCH = 5000
_QUOTED_REFERENCE = re.compile(r'(?<="patient_ref":)"(?:[^"\\]|\\.)*"')
_NULLABLE_COLUMNS: dict[str, dict[str, type]] = {
    "appointments": {
        "patient_key": sa.String,
        "latest_date": sa.Date,
        "required_physician_id": sa.String,
        "preferred_physician_id": sa.String,
        "preferred_minute": sa.Integer,
        "slots": sa.Integer,
        "due_date": sa.Date,
        "external_id": sa.String,
        "series_id": sa.String,
        "series_position": sa.Integer,
        "series_every": sa.String,
        "warnings": sa.Text,
        "cancel_reason": sa.Text,
        "cancelled_by": sa.String,
        "previous_status": sa.String,
        "waiting_for": sa.String,
        "sooner_for": sa.String,
        "keep_physician_asked": sa.Boolean,
    },
    "offers": {
        "patient_key": sa.String,
        "earliest_date": sa.Date,
        "latest_date": sa.Date,
        "required_physician_id": sa.String,
    },
    "visits": {"patient_key": sa.String},
}


def upgrade() -> None:
    for table, columns in _NULLABLE_COLUMNS.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind()))
        _key_patients(table)
    _trim_stored_replies()
    for name in ("keep_physician", "sooner", "forced"):
        op.add_column("appointments", sa.Column(name, sa.Boolean, nullable=False, server_default=sa.false()))

    # Only the decision recorded whether a request had asked for the waitlist or had found no room.
    op.execute(
        """UPDATE appointments
        SET waiting_for = CASE WHEN decision LIKE '%"rule":"waitlist"%' THEN 'round' ELSE 'room' END
        WHERE status = 'waitlisted'"""
    )

    for table in ("appointments", "visits"):
        op.drop_index(f"ix_{table}_clinic_id_patient_ref", table)
        op.create_index(f"ix_{table}_clinic_id_patient_key", table, ["clinic_id", "patient_key"])
    _index_where("ix_offers_clinic_id_patient_key", "offers", ["patient_key"], "patient_key IS NOT NULL")
    _index_where("ix_appointments_clinic_id_series_id", "appointments", ["series_id"], "series_id IS NOT NULL")
    _index_where("uq_appointments_external_id", "appointments", ["external_id"], "external_id IS NOT NULL")
    op.drop_index("uq_appointments_slot", "appointments")
    has_slot = "status IN ('held', 'booked', 'arrived') AND NOT forced"
    _index_where("uq_appointments_slot", "appointments", ["physician_id", "starts_at"], has_slot)


def _index_where(name: str, table: str, columns: list[str], condition: str) -> None:
    where = sa.text(condition)
    unique = name.startswith("uq_")
    op.create_index(name, table, ["clinic_id", *columns], unique=unique, sqlite_where=where, postgresql_where=where)


def _key_patients(table: str) -> None:
    """In Python, because neither database trims and folds all of Unicode. A blank reference is kept, with no key."""
    connection = op.get_bind()
    read = sa.text(f"SELECT id, patient_ref FROM {table} WHERE id > :after ORDER BY id LIMIT {_BATCH}")
    write = sa.text(f"UPDATE {table} SET patient_ref = :ref, patient_key = :key WHERE id = :id")
    after = ""
    while rows := connection.execute(read, {"after": after}).all():
        keyed = [
            {"id": row_id, "ref": ref.strip(), "key": ref.strip().casefold()}
            for row_id, ref in rows
            if ref and ref.strip()
        ]
        if keyed:
            connection.execute(write, keyed)
        after = rows[-1].id


def _trim_stored_replies() -> None:
    """Erasure looks in the replies that are kept for retries for each reference as the other tables spell it."""

    def trimmed(quoted: re.Match[str]) -> str:
        ref = json.loads(quoted[0])
        return json.dumps(ref.strip() or ref, ensure_ascii=False)

    connection = op.get_bind()
    write = sa.text("UPDATE idempotent_replies SET body = :body WHERE scope = :scope AND key_hash = :key_hash")
    for scope, key_hash, body in connection.execute(
        sa.text("SELECT scope, key_hash, body FROM idempotent_replies")
    ).all():
        if (rewritten := _QUOTED_REFERENCE.sub(trimmed, body)) != body:
            connection.execute(write, {"body": rewritten, "scope": scope, "key_hash": key_hash})
