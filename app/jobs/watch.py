"""Notices jobs whose worker has died."""

import logging
import time

from sqlalchemy import select

from app.jobs import queue
from app.jobs.models import jobs
from app.kit.database import Database

_SILENT_SECONDS = 8
_LONGEST_STEP = 2

_RUNNING = select(jobs.c.id, jobs.c.claim, jobs.c.beats).where(jobs.c.status == "running")
_log = logging.getLogger("slotwise.jobs")


class Watch:
    """Times each silence on its own clock, so machines need not agree on the time.

    No worker can be heard while the database is down or frozen. So a look that fails forgets the silences so
    far, and a long gap between two looks counts for little.
    """

    def __init__(self, database: Database) -> None:
        self._database = database
        self._silences: dict[tuple[str, str, int], float] = {}
        self._looked = time.monotonic()

    def look(self) -> None:
        before, self._silences = self._silences, {}
        with self._database.read() as connection:
            running = [(row.id, row.claim, row.beats) for row in connection.execute(_RUNNING)]
        looked, self._looked = self._looked, time.monotonic()
        step = min(self._looked - looked, _LONGEST_STEP)
        silences = {state: before[state] + step if state in before else 0.0 for state in running}
        for (job_id, claim, _), seconds in silences.items():
            if seconds >= _SILENT_SECONDS:
                with self._database.write(queue.LOCK) as connection:
                    queue.lose(connection, claim, "Its worker stopped answering.")
                _log.warning("job's worker lost", extra={"job_id": job_id})
        self._silences = silences
