"""Jobs that compute in a child process, under caps on time and memory."""

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from sqlalchemy import Connection, select

from app.jobs import queue
from app.jobs.job_type import Attempt, Ending, ProcessDiedError
from app.jobs.models import jobs
from app.kit.child import Caps, ChildError, run_in_child
from app.kit.database import Database

_log = logging.getLogger("slotwise.jobs")


@dataclass(frozen=True)
class ChildWork:
    target: str
    """The function that the child runs, as "module:function"."""
    caps: Caps
    load: Callable[[Connection, str], Sequence[bytes]]
    """A job's input, by its id."""
    store: Callable[[Connection, str, Sequence[bytes]], None]
    """Keeps a job's result, by its id."""
    remedies: Mapping[str, str]
    """What to tell the user, by the reason for a failure."""

    def run(self, database: Database, attempt: Attempt) -> Ending:
        release = partial(queue.release, held=attempt.held)
        with database.write(queue.LOCK) as connection:
            if connection.scalar(select(jobs.c.id).where(attempt.held)) is None:
                return release
            parts = self.load(connection, attempt.job_id)

        about, began = {"job_id": attempt.job_id}, time.monotonic()
        _log.info("job started", extra=about)
        try:
            result = run_in_child(
                self.target, parts, self.caps, progress=attempt.report, cancelled=lambda: attempt.cancelled
            )
        except ChildError as error:
            if error.reason in ("cancelled", "killed") and attempt.cancelled:
                _log.info("job interrupted", extra=about)
                return release
            fault = {"reason": error.reason, "cause": error.message, "traceback": error.frames}
            _log.warning("job failed", extra=about | fault)
            if error.reason == "killed":
                raise ProcessDiedError(error.message) from None
            return partial(queue.fail, held=attempt.held, error=error.explain(self.remedies))
        _log.info("job finished", extra={**about, "seconds": round(time.monotonic() - began, 3)})
        return partial(self.publish, job_id=attempt.job_id, result=result)

    def publish(self, connection: Connection, job_id: str, result: Sequence[bytes]) -> None:
        """Keeps the first result for a job. It commits together with the `ready` status."""
        if queue.finish(connection, job_id):
            self.store(connection, job_id, result)
