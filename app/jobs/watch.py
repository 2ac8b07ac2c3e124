"""Notices jobs whose worker has died."""

import logging
import time

from sqlalchemy import select

from app.jobs import queue
from app.jobs.models import jobs
from app.kit.database import Database

SILENT_SECONDS = 8

_RUNNING = select(jobs.c.id, jobs.c.claim, jobs.c.beats).where(jobs.c.status == "running")
_log = logging.getLogger("slotwise.jobs")


class Watch:
    """Times each silence on its own clock, so machines need not agree on the time."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._since: dict[tuple[str, str, int], float] = {}

    def look(self) -> None:
        """A look that fails forgets the silences so far: in an outage, no worker can be heard."""
        since, self._since = self._since, {}
        with self._database.read() as connection:
            running = connection.execute(_RUNNING).tuples().all()
        now = time.monotonic()
        self._since = {state: since.get(state, now) for state in running}
        for (job_id, claim, _), heard in self._since.items():
            if now - heard > SILENT_SECONDS:
                with self._database.write(queue.LOCK) as connection:
                    queue.lose(connection, claim, "Its worker stopped answering.")
                _log.warning("job's worker lost", extra={"job_id": job_id})
