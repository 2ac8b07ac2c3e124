from sqlalchemy import Column, Double, Integer, String, Table, Text

from app.kit.database import metadata

# The state of each piece of background work. A policy or an evaluation has the same id as its job.
# Times here are the machine's, also for a sandbox.
jobs = Table(
    "jobs",
    metadata,
    Column("id", String, primary_key=True),
    Column("task", String, nullable=False),  # What a worker must be able to run, such as "offers/1".
    Column("status", String, nullable=False, index=True),
    Column("due_at", Double, nullable=False),  # The job that is due soonest runs first.
    Column("claim", String),  # New for each attempt, so that a worker can tell that it has been replaced.
    Column("beats", Integer, nullable=False),  # Counts up for as long as the worker lives.
    Column("losses", Integer, nullable=False),  # Attempts that ended with the death of a process.
    Column("progress", Double, nullable=False),
    Column("step", Text),
    Column("error", Text),
    Column("queued_at", Double, nullable=False),
    Column("started_at", Double),
    Column("finished_at", Double),
)
