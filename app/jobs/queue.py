"""Every change to a job's state. Each takes a connection that holds the queue's lock.

That lock is always the last one taken: a request takes it after its clinic's, and a worker takes no other.
"""

import threading
import time
from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, insert, select, update

from app.clinics.calendar import Calendar
from app.jobs.models import jobs
from app.kit.ids import new_id
from app.kit.runtime import Runtime

LOCK = "*jobs"  # No clinic can have this name.
MOST_LOSSES = 3

OPEN = ("queued", "running")
UNFINISHED = jobs.c.status.in_(OPEN)
STATE = (jobs.c.id, jobs.c.status, jobs.c.progress, jobs.c.step, jobs.c.error, jobs.c.finished_at)

_WAITING = {"status": "queued", "claim": None, "progress": 0.0, "step": None, "started_at": None}


class Bell(threading.Event):
    """Rung when this process has queued a job, so that its own worker need not wait for its next look."""

    def __init__(self, runtime: Runtime) -> None:
        super().__init__()


def state(row: Row[*tuple[Any, ...]], calendar: Calendar) -> dict[str, Any]:
    """The fields of a `Job`, from a row that has the columns of `STATE`."""
    fields = {column.name: row._mapping[column] for column in STATE}
    return {**fields, "finished_at": row.finished_at and calendar.local(row.finished_at)}


def add(connection: Connection, tasks: Mapping[str, str]) -> None:
    """Queues a job, due now, for each id."""
    now = time.time()
    common = {**_WAITING, "beats": 0, "losses": 0, "queued_at": now, "due_at": now}
    if tasks:
        connection.execute(insert(jobs), [{**common, "id": id, "task": task} for id, task in tasks.items()])


def take(connection: Connection, among: ColumnElement[bool]) -> tuple[str, str] | None:
    """Claims the job that is due soonest, and returns its id and the claim."""
    waiting = select(jobs.c.id).where(jobs.c.status == "queued", among)
    job_id = connection.scalar(waiting.order_by(jobs.c.due_at, jobs.c.id).limit(1))
    if job_id is None:
        return None
    claim = new_id()
    _change(connection, [jobs.c.id == job_id], status="running", claim=claim, started_at=time.time())
    return job_id, claim


def beat(connection: Connection, claim: str, progress: float, step: str | None) -> bool:
    """False if the job has been withdrawn or given to another worker."""
    return _change(connection, _held(claim), beats=jobs.c.beats + 1, progress=progress, step=step)


def finish(connection: Connection, job_id: str) -> bool:
    """True for the first attempt to finish, whoever holds the job by then; only that one stores its result."""
    unfinished = [jobs.c.id == job_id, jobs.c.status != "ready"]
    return _change(connection, unfinished, **_ended("ready", None), progress=1.0)


def fail(connection: Connection, claim: str, error: str) -> None:
    _change(connection, _held(claim), **_ended("failed", error))


def release(connection: Connection, claim: str) -> None:
    """Puts an interrupted job back in its place in the queue."""
    _change(connection, _held(claim), **_WAITING)


def lose(connection: Connection, claim: str, cause: str) -> None:
    """As `release`, but a job that keeps killing its process is given up."""
    spared = [*_held(claim), jobs.c.losses < MOST_LOSSES - 1]
    if not _change(connection, spared, **_WAITING, losses=jobs.c.losses + 1):
        mend = "Check that the worker's machine has enough memory, then try again."
        fail(connection, claim, f"{cause} It was started {MOST_LOSSES} times. {mend}")


def retry(connection: Connection, job_id: str) -> None:
    now = time.time()
    again = {**_WAITING, "losses": 0, "error": None, "finished_at": None, "queued_at": now, "due_at": now}
    _change(connection, [jobs.c.id == job_id, jobs.c.status == "failed"], **again)


def _held(claim: str) -> list[ColumnElement[bool]]:
    return [jobs.c.status == "running", jobs.c.claim == claim]


def _ended(status: str, error: str | None) -> dict[str, Any]:
    return {"status": status, "error": error, "claim": None, "step": None, "finished_at": time.time()}


def _change(connection: Connection, where: Sequence[ColumnElement[bool]], **values: Any) -> bool:
    return connection.execute(update(jobs).where(*where).values(values)).rowcount > 0
