"""The job queue on SQLite: threads in one worker.

Every process is on one machine, so a lock on a file beside the database picks the worker, and the others stand by.
The system frees that lock when its holder dies. Whatever the next holder finds running was therefore lost.
"""

import fcntl
import os
import threading
import time
from collections.abc import Sequence
from pathlib import Path

from sqlalchemy import select

from app.jobs import queue
from app.jobs.faults import surviving
from app.jobs.job_type import JobType
from app.jobs.models import jobs
from app.jobs.runner import Runner, recover
from app.jobs.wakeup import Wakeup
from app.kit.database import Database
from app.kit.runtime import Runtime

_LOOK_SECONDS = 0.5
_UNFINISHED = select(jobs.c.id, jobs.c.task, jobs.c.status).where(queue.UNFINISHED)


def seconds_silent(database: Database) -> float | None:
    """How long ago a worker last looked at the queue. None if none ever has."""
    try:
        return abs(time.time() - _lock_path(database).stat().st_mtime)
    except FileNotFoundError:
        return None


def work(runtime: Runtime, runner: Runner, job_types: Sequence[JobType]) -> None:
    """Waits to become the database's worker, and then runs jobs until the process stops."""
    path = _lock_path(runtime.database)
    with path.open("ab") as lock:
        while not _try_to_lock(lock.fileno()):
            if runtime.stopping.wait(_LOOK_SECONDS):
                return
        threads = _Threads(runtime.database, runner, job_types)
        try:
            with runtime.part(Wakeup).calling(threads.look_again.set):
                # If the file has been moved or deleted, another process can lock a new one, so start over.
                while not runtime.stopping.is_set() and _is_at(path, lock.fileno()):
                    threads.look_again.clear()
                    with surviving("looking for jobs failed"):
                        threads.start_jobs()
                        os.utime(lock.fileno())
                    threads.look_again.wait(_LOOK_SECONDS)
        finally:
            runner.interrupt()
            threads.join()


class _Threads:
    def __init__(self, database: Database, runner: Runner, job_types: Sequence[JobType]) -> None:
        self._database = database
        self._runner = runner
        self._by_type: dict[JobType, dict[str, threading.Thread]] = {job_type: {} for job_type in job_types}
        self.look_again = threading.Event()

    def start_jobs(self) -> None:
        """Fills the free places with the jobs that are due soonest."""
        busy = {job_type: list(threads) for job_type, threads in self._by_type.items()}
        with self._database.read() as connection:
            unfinished = connection.execute(_UNFINISHED).all()
        for job_type, attended in busy.items():
            statuses = {job.status for job in unfinished if job.task in job_type.tasks and job.id not in attended}
            unattended = jobs.c.id.not_in(attended)
            if "running" in statuses:
                with self._database.write(queue.LOCK) as connection:
                    recover(connection, job_type, unattended)
            if statuses and len(attended) < job_type.at_once:
                soonest = select(jobs.c.id).where(job_type.startable(), unattended).order_by(jobs.c.due_at, jobs.c.id)
                with self._database.read() as connection:
                    job_ids = connection.scalars(soonest.limit(job_type.at_once - len(attended))).all()
                for job_id in job_ids:
                    thread = threading.Thread(target=self._run, args=(job_type, job_id), name="job", daemon=True)
                    self._by_type[job_type][job_id] = thread
                    thread.start()

    def join(self) -> None:
        for threads in self._by_type.values():
            for thread in list(threads.values()):
                thread.join()

    def _run(self, job_type: JobType, job_id: str) -> None:
        ended = False
        with surviving("running a job failed"):
            self._runner.run(job_type, job_id)
            ended = True
        del self._by_type[job_type][job_id]
        if ended:  # After a fault, looking again at once would only repeat it.
            self.look_again.set()


def _lock_path(database: Database) -> Path:
    return Path(f"{Path(str(database.url.database)).resolve()}-worker")


def _try_to_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _is_at(path: Path, descriptor: int) -> bool:
    return path.exists() and os.path.samestat(path.stat(), os.fstat(descriptor))
