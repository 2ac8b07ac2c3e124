"""Whether any worker is alive, as a server process sees it."""

import time

from app.jobs import sqlite
from app.kit.database import Database
from app.kit.errors import UnavailableError
from app.kit.runtime import Runtime

SILENT_SECONDS = 10


def seconds_silent(database: Database) -> float | None:
    """How long ago the last sign of any worker was. None if there is no trace of one."""
    if database.is_sqlite:
        return sqlite.seconds_silent(database)
    from app.jobs.postgresql import entries

    with database.read() as connection:
        return entries.seconds_silent(connection)


class Liveness:
    """Make it as the process starts. Its methods block on the database."""

    def __init__(self, runtime: Runtime) -> None:
        self._database = runtime.database
        self._last_heard = time.monotonic()
        self._expected = runtime.settings.embedded_worker

    def worker_is_up(self) -> bool:
        silence = seconds_silent(self._database)
        if silence is None:
            return False
        heard = time.monotonic() - silence
        if heard > self._last_heard:
            self._last_heard, self._expected = heard, True
        return silence < SILENT_SECONDS

    def require_worker(self) -> None:
        """Raises if this process has had a worker, its own or a separate one, and now has none.

        A server that starts before its separate workers, or is run without any, has lost nothing.
        """
        if self.worker_is_up() or not self._expected:
            return
        silence = time.monotonic() - self._last_heard
        if silence >= SILENT_SECONDS:
            raise UnavailableError(
                "worker_down",
                f"No worker has been heard from for {silence:.0f} seconds, so no table is solved and no webhook is "
                "sent. Decisions go on. Read the worker's log, and start it again.",
            )
