"""Clinics, keys, the book, visits, offers and events."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "absences",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("clinic_id", sa.String(), nullable=False),
        sa.Column("seq", sa.BigInteger(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("physician_id", sa.String(), nullable=False),
        sa.Column("starts_at", sa.Double(), nullable=False),
        sa.Column("ends_at", sa.Double(), nullable=False),
        sa.Column("withdrawn", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_absences")),
    )
    op.create_index(op.f("ix_absences_clinic_id_revision"), "absences", ["clinic_id", "revision"])
    op.create_table(
        "api_keys",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("secret_hash", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=True),
        sa.Column("role", sa.String(), nullable=False),
        sa.Column("clinics", sa.Text(), nullable=True),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.Column("revoked_at", sa.Double(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_api_keys")),
        sa.UniqueConstraint("secret_hash", name=op.f("uq_api_keys_secret_hash")),
    )
    op.create_table(
        "appointments",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("clinic_id", sa.String(), nullable=False),
        sa.Column("seq", sa.BigInteger(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("status", sa.String(), nullable=False),
        sa.Column("patient_ref", sa.String(), nullable=True),
        sa.Column("visit_type", sa.String(), nullable=False),
        sa.Column("priority", sa.String(), nullable=True),
        sa.Column("requested_at", sa.Double(), nullable=False),
        sa.Column("requested_on", sa.Date(), nullable=False),
        sa.Column("earliest_date", sa.Date(), nullable=True),
        sa.Column("key_id", sa.String(), nullable=True),
        sa.Column("offer_id", sa.String(), nullable=True),
        sa.Column("day", sa.Date(), nullable=True),
        sa.Column("physician_id", sa.String(), nullable=True),
        sa.Column("starts_at", sa.Double(), nullable=True),
        sa.Column("ends_at", sa.Double(), nullable=True),
        sa.Column("hold_expires_at", sa.Double(), nullable=True),
        sa.Column("decision", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_appointments")),
    )
    op.create_index(op.f("ix_appointments_clinic_id_patient_ref"), "appointments", ["clinic_id", "patient_ref"])
    op.create_index(op.f("ix_appointments_clinic_id_revision"), "appointments", ["clinic_id", "revision"])
    op.create_index(op.f("ix_appointments_clinic_id_seq"), "appointments", ["clinic_id", "seq"], unique=True)
    op.create_index(op.f("ix_appointments_clinic_id_status_day"), "appointments", ["clinic_id", "status", "day"])
    op.create_index(
        "uq_appointments_slot",
        "appointments",
        ["clinic_id", "physician_id", "starts_at"],
        unique=True,
        sqlite_where=sa.text("status IN ('held', 'booked', 'arrived')"),
        postgresql_where=sa.text("status IN ('held', 'booked', 'arrived')"),
    )
    op.create_table(
        "clinics",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("clock", sa.Double(), nullable=True),
        sa.Column("open_day", sa.Date(), nullable=False),
        sa.Column("memory", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_clinics")),
    )
    op.create_table(
        "events",
        sa.Column("clinic_id", sa.String(), nullable=False),
        sa.Column("seq", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("at", sa.Double(), nullable=False),
        sa.Column("type", sa.String(), nullable=False),
        sa.Column("key_id", sa.String(), nullable=True),
        sa.Column("visit_id", sa.String(), nullable=True),
        sa.Column("appointment_id", sa.String(), nullable=True),
        sa.Column("physician_id", sa.String(), nullable=True),
        sa.Column("decision", sa.Text(), nullable=True),
        sa.Column("details", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("clinic_id", "seq", name=op.f("pk_events")),
    )
    op.create_table(
        "idempotent_replies",
        sa.Column("scope", sa.String(), nullable=False),
        sa.Column("key_hash", sa.String(), nullable=False),
        sa.Column("fingerprint", sa.String(), nullable=False),
        sa.Column("status", sa.Integer(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("scope", "key_hash", name=op.f("pk_idempotent_replies")),
    )
    op.create_index(op.f("ix_idempotent_replies_scope_created_at"), "idempotent_replies", ["scope", "created_at"])
    op.create_table(
        "offers",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("clinic_id", sa.String(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.Column("key_id", sa.String(), nullable=True),
        sa.Column("visit_type", sa.String(), nullable=False),
        sa.Column("priority", sa.String(), nullable=True),
        sa.Column("preferred_physician_id", sa.String(), nullable=True),
        sa.Column("preferred_minute", sa.Integer(), nullable=True),
        sa.Column("patient_ref", sa.String(), nullable=True),
        sa.Column("slots", sa.Text(), nullable=False),
        sa.Column("decision", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_offers")),
    )
    op.create_index(op.f("ix_offers_clinic_id_created_at"), "offers", ["clinic_id", "created_at"])
    op.create_table(
        "visits",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("clinic_id", sa.String(), nullable=False),
        sa.Column("seq", sa.BigInteger(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("status", sa.String(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=True),
        sa.Column("patient_ref", sa.String(), nullable=True),
        sa.Column("visit_type", sa.String(), nullable=False),
        sa.Column("patient_class", sa.String(), nullable=False),
        sa.Column("urgent", sa.Boolean(), nullable=False),
        sa.Column("physician_id", sa.String(), nullable=True),
        sa.Column("appointment_id", sa.String(), nullable=True),
        sa.Column("appointment_at", sa.Double(), nullable=True),
        sa.Column("booked_at", sa.Double(), nullable=True),
        sa.Column("arrived_at", sa.Double(), nullable=False),
        sa.Column("called_at", sa.Double(), nullable=True),
        sa.Column("ended_at", sa.Double(), nullable=True),
        sa.Column("decision", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_visits")),
    )
    op.create_index(op.f("ix_visits_clinic_id_day_number"), "visits", ["clinic_id", "day", "number"], unique=True)
    op.create_index(op.f("ix_visits_clinic_id_patient_ref"), "visits", ["clinic_id", "patient_ref"])
    op.create_index(op.f("ix_visits_clinic_id_revision"), "visits", ["clinic_id", "revision"])
    op.create_index(op.f("ix_visits_clinic_id_seq"), "visits", ["clinic_id", "seq"], unique=True)
    op.create_index(
        "uq_visits_appointment",
        "visits",
        ["appointment_id"],
        unique=True,
        sqlite_where=sa.text("appointment_id IS NOT NULL AND status <> 'left'"),
        postgresql_where=sa.text("appointment_id IS NOT NULL AND status <> 'left'"),
    )
    op.create_index(
        "uq_visits_in_room",
        "visits",
        ["clinic_id", "physician_id"],
        unique=True,
        sqlite_where=sa.text("status = 'called'"),
        postgresql_where=sa.text("status = 'called'"),
    )
    op.create_table(
        "clinic_versions",
        sa.Column("clinic_id", sa.String(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("config", sa.Text(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.Column("key_id", sa.String(), nullable=True),
        sa.ForeignKeyConstraint(["clinic_id"], ["clinics.id"], name=op.f("fk_clinic_versions_clinic_id")),
        sa.PrimaryKeyConstraint("clinic_id", "version", name=op.f("pk_clinic_versions")),
    )
