"""Runs the jobs that either database's queue hands to this worker, and stores how they end."""

import logging
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from sqlalchemy import Connection

from app.jobs import queue
from app.jobs.faults import log_fault
from app.jobs.job_type import Attempt, JobType, ProcessDiedError
from app.jobs.models import jobs
from app.kit.errors import UnavailableError
from app.kit.runtime import Runtime

T = TypeVar("T")

_PAUSE_SECONDS = 1

_log = logging.getLogger("slotwise.jobs")


class Runner:
    def __init__(self, runtime: Runtime) -> None:
        self._database = runtime.database
        self._stopping = runtime.stopping
        self._attempts: set[Attempt] = set()

    def run(self, job_type: JobType, job_id: str) -> bool:
        """Does nothing if the job cannot start now. Returns False if the attempt was lost and should be retried."""
        if self._stopping.is_set():
            return True
        held = self._write(partial(queue.start, which=(jobs.c.id == job_id) & job_type.can_start))
        if held is None:
            return True
        attempt = Attempt(job_id, held)
        self._attempts.add(attempt)
        attempt.cancelled = self._stopping.is_set()
        try:
            self._write(job_type.run(attempt))
            return True
        except UnavailableError:
            self._write(partial(queue.release, held=held))
            return True
        except ProcessDiedError as error:
            cause = str(error)
        except Exception as error:
            log_fault("job failed", error, job_id=job_id)
            cause = f"Its worker failed with {type(error).__name__}."
            self._stopping.wait(_PAUSE_SECONDS)  # The next attempt may well fail as quickly.
        finally:
            self._attempts.remove(attempt)
        self._write(partial(queue.lose, which=held, cause=cause, may_give_up=job_type.may_give_up))
        return False

    def report_progress(self) -> None:
        """This is also how an attempt learns that its job has been withdrawn."""
        if attempts := self._attempts.copy():
            with self._database.write(queue.LOCK) as connection:
                for attempt in attempts:
                    if not queue.report(connection, attempt.held, attempt.share, attempt.step):
                        attempt.cancelled = True

    def interrupt(self) -> None:
        """Tells every attempt to stop and put its job back."""
        for attempt in self._attempts.copy():
            attempt.cancelled = True

    def _write(self, change: Callable[[Connection], T]) -> T:
        """Waits out an outage, so that finished work is not thrown away."""
        while True:
            try:
                with self._database.write(queue.LOCK) as connection:
                    return change(connection)
            except UnavailableError:
                if self._stopping.wait(_PAUSE_SECONDS):
                    raise


def recover(connection: Connection, job_type: JobType, which: queue.Condition) -> None:
    """Queues again the running jobs that no live worker is attending to."""
    cause = "Its worker stopped answering."
    for job_id in queue.lose(connection, job_type.ours & which, cause, may_give_up=job_type.may_give_up):
        _log.warning("job's worker lost", extra={"job_id": job_id})
