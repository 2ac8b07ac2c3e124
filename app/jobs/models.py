from sqlalchemy import Column, Double, Integer, String, Table, Text

from app.kit.database import metadata

# The state of each piece of background work. A policy, an evaluation or a webhook has the same id as its job.
# Times here are the machine's, also for a sandbox.
jobs = Table(
    "jobs",
    metadata,
    Column("id", String, primary_key=True),
    Column("task", String, nullable=False),  # What a worker must be able to run, such as "evaluation".
    Column("status", String, nullable=False, index=True),
    Column("due_at", Double, nullable=False),  # The job that is due soonest runs first.
    Column("not_before", Double),  # Null if it may start at once.
    Column("losses", Integer, nullable=False),  # Attempts that ended with the death of a process.
    Column("progress", Double, nullable=False),
    Column("step", Text),
    Column("error", Text),
    Column("queued_at", Double, nullable=False),
    Column("started_at", Double),  # Also tells one attempt from the next.
    Column("finished_at", Double),
)
