"""The job queue: Procrastinate's schema on PostgreSQL, in place of our own claims and heartbeats."""

import re
from importlib.resources import files

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

# Procrastinate's `schema.sql` changes with each release, but its own migrations are history. So these are replayed, up
# to a fixed one. A release of it that adds more needs a new migration here.
_LAST_SCRIPT = "03.04.00_50_post_add_retry_failed_job_procedure.sql"

# PostgreSQL cannot use an enum's value in the transaction that adds it, and our migrations are all or nothing. So the
# two enums are made with their final values, and the scripts' statements on them are left out. So is the one that asks
# for plpgsql, which is always there, and which some hosted databases refuse.
_ENUMS = {
    "procrastinate_job_status": "todo doing succeeded failed cancelled aborting aborted",
    "procrastinate_job_event_type": (
        "deferred started deferred_for_retry failed succeeded cancelled abort_requested aborted scheduled retried"
    ),
}
_LEFT_OUT = re.compile(r"^(CREATE TYPE \w+ AS ENUM|ALTER TYPE \w+ ADD VALUE|CREATE EXTENSION)[^;]*;", re.MULTILINE)


def upgrade() -> None:
    # Not in batch mode: on SQLite that would copy the table, and so delete every policy and evaluation.
    op.execute("ALTER TABLE jobs DROP COLUMN claim")
    op.execute("ALTER TABLE jobs DROP COLUMN beats")
    op.add_column("jobs", sa.Column("not_before", sa.Double))
    if op.get_bind().dialect.name == "postgresql":
        _create_procrastinate_schema()


def _create_procrastinate_schema() -> None:
    for name, values in _ENUMS.items():
        labels = ", ".join(f"'{value}'" for value in values.split())
        op.execute(f"CREATE TYPE {name} AS ENUM ({labels})")
    scripts = {script.name: script for script in files("procrastinate.sql.migrations").iterdir()}
    names = sorted(name for name in scripts if name.endswith(".sql"))
    for name in names[: names.index(_LAST_SCRIPT) + 1]:
        sql = _LEFT_OUT.sub("", scripts[name].read_text(encoding="utf-8"))
        op.get_bind().exec_driver_sql(sql, execution_options={"no_parameters": True})
