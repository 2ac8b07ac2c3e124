"""Every change to a job's state. Each takes a connection that holds the queue's lock.

That lock is always the last one taken: a request takes it after its clinic's, and a worker takes no other.
On SQLite the `jobs` table is the queue. On PostgreSQL each queued job also gets an entry in Procrastinate's, in the
same transaction. A parameter named `which` is a condition on the `jobs` table.
"""

import time
from collections.abc import Mapping
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, delete, func, insert, select, update

from app.clinics.calendar import Calendar
from app.jobs.models import jobs

LOCK = "*jobs"  # No clinic can have this name.
MOST_LOSSES = 3

OPEN = ("queued", "running")
UNFINISHED = jobs.c.status.in_(OPEN)
QUEUED = jobs.c.status == "queued"
RUNNING = jobs.c.status == "running"
STATE = (jobs.c.id, jobs.c.status, jobs.c.progress, jobs.c.step, jobs.c.error, jobs.c.finished_at)

Condition = ColumnElement[bool]

_WAITING = {"status": "queued", "progress": 0.0, "step": None, "started_at": None}


def state(row: Row[*tuple[Any, ...]], calendar: Calendar) -> dict[str, Any]:
    """The fields of a `Job`, from a row that has the columns of `STATE`."""
    fields = {column.name: row._mapping[column] for column in STATE}
    return {**fields, "finished_at": row.finished_at and calendar.local(row.finished_at)}


def add(connection: Connection, tasks: Mapping[str, str]) -> None:
    """Queues a job, due now, for each id and its task."""
    if not tasks:
        return
    now = time.time()
    common = {**_WAITING, "losses": 0, "queued_at": now, "due_at": now}
    connection.execute(insert(jobs), [{**common, "id": job_id, "task": task} for job_id, task in tasks.items()])
    _enqueue(connection, jobs.c.id.in_(tasks))


def reorder(connection: Connection, which: Condition, due_at: ColumnElement[float]) -> None:
    """Gives unfinished jobs new places in the queue."""
    if _change(connection, which & UNFINISHED, due_at=due_at):
        _enqueue(connection, which)


def postpone(connection: Connection, which: Condition, until: float) -> None:
    """Queues the jobs afresh, to start at that time."""
    _requeue(connection, which, losses=0, not_before=until, due_at=until, queued_at=until)


def withdraw(connection: Connection, which: Condition) -> None:
    """Deletes the jobs. A worker that is running one finds out when it next reports its progress."""
    if connection.dialect.name == "postgresql":
        from app.jobs.postgresql import entries

        entries.cancel(connection, which)
    connection.execute(delete(jobs).where(which))


def retry(connection: Connection, job_id: str) -> None:
    """Queues a failed job again."""
    now = time.time()
    failed = (jobs.c.id == job_id) & (jobs.c.status == "failed")
    _requeue(connection, failed, losses=0, error=None, finished_at=None, queued_at=now, due_at=now)


def waiting() -> Condition:
    """The queued jobs whose time has come."""
    return QUEUED & (func.coalesce(jobs.c.not_before, 0) <= time.time())


def start(connection: Connection, which: Condition) -> Condition | None:
    """Marks one waiting job as running. Returns a condition that matches it for as long as this attempt holds it."""
    job_id: str | None = connection.scalar(select(jobs.c.id).where(which, waiting()))
    if job_id is None:
        return None
    now = time.time()
    _change(connection, jobs.c.id == job_id, status="running", started_at=now)
    return (jobs.c.id == job_id) & RUNNING & (jobs.c.started_at == now)


def report(connection: Connection, held: Condition, progress: float, step: str | None) -> bool:
    """False if the job has been withdrawn or given to another worker."""
    return _change(connection, held, progress=progress, step=step)


def finish(connection: Connection, job_id: str) -> bool:
    """True for the first attempt to finish, whoever holds the job by then; only that one stores its result."""
    unfinished = (jobs.c.id == job_id) & (jobs.c.status != "ready")
    return _change(connection, unfinished, **_ended("ready", None), progress=1.0)


def fail(connection: Connection, held: Condition, error: str) -> None:
    _change(connection, held, **_ended("failed", error))


def release(connection: Connection, held: Condition) -> None:
    """Puts an interrupted job back in its place in the queue."""
    _requeue(connection, held)


def lose(connection: Connection, which: Condition, cause: str, *, may_give_up: bool = True) -> list[str]:
    """Queues again the running jobs whose process has died, or fails those that keep dying. Returns their ids."""
    lost = which & RUNNING
    job_ids = list(connection.scalars(select(jobs.c.id).where(lost)))
    if may_give_up:
        remedy = "Check the worker's log, and that its machine has enough memory. Then try again."
        last_chance = jobs.c.losses >= MOST_LOSSES - 1
        fail(connection, lost & last_chance, f"{cause} It was started {MOST_LOSSES} times. {remedy}")
    _change(connection, lost, **_WAITING, losses=jobs.c.losses + 1)
    return job_ids


def _requeue(connection: Connection, which: Condition, **values: Any) -> None:
    if job_ids := connection.scalars(select(jobs.c.id).where(which)).all():
        _change(connection, jobs.c.id.in_(job_ids), **_WAITING, **values)
        _enqueue(connection, jobs.c.id.in_(job_ids))


def _enqueue(connection: Connection, which: Condition) -> None:
    if connection.dialect.name == "postgresql":
        from app.jobs.postgresql import entries  # Slow to import, and of no use on SQLite.

        entries.defer(connection, which & QUEUED)


def _ended(status: str, error: str | None) -> dict[str, Any]:
    return {"status": status, "error": error, "step": None, "finished_at": time.time()}


def _change(connection: Connection, which: Condition, **values: Any) -> bool:
    return connection.execute(update(jobs).where(which).values(values)).rowcount > 0
