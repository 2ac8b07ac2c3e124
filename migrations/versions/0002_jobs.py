"""Background jobs: policy tables and evaluations."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "jobs",
        sa.Column("id", sa.String, nullable=False),
        sa.Column("task", sa.String, nullable=False),
        sa.Column("status", sa.String, nullable=False),
        sa.Column("due_at", sa.Double, nullable=False),
        sa.Column("claim", sa.String),
        sa.Column("beats", sa.Integer, nullable=False),
        sa.Column("losses", sa.Integer, nullable=False),
        sa.Column("progress", sa.Double, nullable=False),
        sa.Column("step", sa.Text),
        sa.Column("error", sa.Text),
        sa.Column("queued_at", sa.Double, nullable=False),
        sa.Column("started_at", sa.Double),
        sa.Column("finished_at", sa.Double),
        sa.PrimaryKeyConstraint("id", name="pk_jobs"),
    )
    op.create_index("ix_jobs_status", "jobs", ["status"])
    op.create_table(
        "policies",
        sa.Column("id", sa.String, nullable=False),
        sa.Column("kind", sa.String, nullable=False),
        sa.Column("problem", sa.Text, nullable=False),
        sa.Column("summary", sa.Text),
        sa.Column("description", sa.Text),
        sa.Column("arrays", sa.LargeBinary),
        sa.PrimaryKeyConstraint("id", name="pk_policies"),
        sa.ForeignKeyConstraint(["id"], ["jobs.id"], name="fk_policies_id", ondelete="CASCADE"),
    )
    op.create_table(
        "clinic_policies",
        sa.Column("clinic_id", sa.String, nullable=False),
        sa.Column("policy_id", sa.String, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("planned", sa.Boolean, nullable=False),
        sa.Column("position", sa.Integer, nullable=False),
        sa.Column("label", sa.Text, nullable=False),
        sa.Column("needed_at", sa.Double, nullable=False),
        sa.Column("retired_at", sa.Double),
        sa.PrimaryKeyConstraint("clinic_id", "policy_id", name="pk_clinic_policies"),
        sa.ForeignKeyConstraint(["clinic_id"], ["clinics.id"], name="fk_clinic_policies_clinic_id"),
        sa.ForeignKeyConstraint(
            ["policy_id"], ["policies.id"], name="fk_clinic_policies_policy_id", ondelete="CASCADE"
        ),
    )
    op.create_index("ix_clinic_policies_policy_id", "clinic_policies", ["policy_id"])
    op.create_table(
        "evaluations",
        sa.Column("id", sa.String, nullable=False),
        sa.Column("clinic_id", sa.String, nullable=False),
        sa.Column("seq", sa.BigInteger, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("key_id", sa.String),
        sa.Column("options", sa.Text, nullable=False),
        sa.Column("draft", sa.Text),
        sa.Column("result", sa.Text),
        sa.PrimaryKeyConstraint("id", name="pk_evaluations"),
        sa.ForeignKeyConstraint(["id"], ["jobs.id"], name="fk_evaluations_id", ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["clinic_id"], ["clinics.id"], name="fk_evaluations_clinic_id"),
        sa.UniqueConstraint("clinic_id", "seq", name="uq_evaluations_clinic_id_seq"),
    )
