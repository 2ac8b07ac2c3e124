"""Our jobs as entries in Procrastinate's queue.

An entry's queue is its job's task, so a worker is never handed a solve for another release's solver. Its lock is its
job's id, so one job never has two entries running.
"""

from datetime import UTC, datetime

from procrastinate.jobs import Job
from procrastinate.manager import JobManager
from sqlalchemy import ColumnElement, Connection, column, delete, exists, func, literal_column, select, table

from app.jobs.models import jobs
from app.jobs.postgresql.connector import InTransaction

TASK_NAME = "run_job"

_PRIORITY_ZERO = datetime(2030, 1, 1, tzinfo=UTC).timestamp()
_PRIORITY_LIMIT = 2**31 - 1

_entries = table("procrastinate_jobs", column("id"), column("lock"), column("status"), column("attempts"))
_workers = table("procrastinate_workers", column("last_heartbeat"))
_TODO = _entries.c.status == literal_column("'todo'")
_DOING = _entries.c.status == literal_column("'doing'")

MISSING = ~exists().where(_entries.c.lock == jobs.c.id, _TODO | _DOING)
"""The jobs that Procrastinate knows nothing of."""


def defer(connection: Connection, which: ColumnElement[bool]) -> None:
    """Gives each of the jobs an entry, in place of any that is waiting."""
    cancel(connection, which)
    columns = select(jobs.c.id, jobs.c.task, jobs.c.due_at, jobs.c.not_before)
    entries = [
        Job(
            task_name=TASK_NAME,
            queue=job.task,
            lock=job.id,
            queueing_lock=None,
            priority=_priority(job.due_at),
            scheduled_at=job.not_before and datetime.fromtimestamp(job.not_before, UTC),
        )
        for job in connection.execute(columns.where(which).order_by(jobs.c.due_at, jobs.c.id))
    ]
    if entries:
        JobManager(InTransaction(connection)).batch_defer_jobs(entries)


def cancel(connection: Connection, which: ColumnElement[bool]) -> None:
    """Deletes the jobs' waiting entries. Procrastinate's own call would take a round trip for each."""
    connection.execute(delete(_entries).where(_TODO, _entries.c.lock.in_(select(jobs.c.id).where(which))))


def retry(connection: Connection, entry: Job) -> bool:
    """Hands a running entry to the next free worker. False if that attempt at it is already over."""
    same_attempt = select(_entries.c.id).where(_entries.c.id == entry.id, _entries.c.attempts == entry.attempts, _DOING)
    entry_id = connection.scalar(same_attempt.with_for_update())
    if entry_id is None:
        return False
    JobManager(InTransaction(connection)).retry_job_by_id(entry_id, connection.execute(select(func.now())).scalar_one())
    return True


def seconds_silent(connection: Connection) -> float | None:
    """How long ago any worker last sent a heartbeat, by the database's clock. None if there is no worker."""
    silence = func.abs(func.date_part("epoch", func.now() - _workers.c.last_heartbeat))
    shortest: float | None = connection.scalar(select(func.min(silence)))
    return shortest


def _priority(due_at: float) -> int:
    """The highest runs first, and of equals the oldest entry. It counts seconds in 32 bits, or 68 years each way."""
    return max(-_PRIORITY_LIMIT, min(_PRIORITY_LIMIT, round(_PRIORITY_ZERO - due_at)))
