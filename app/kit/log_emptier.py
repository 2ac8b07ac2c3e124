"""Sees to it that erased text leaves SQLite's write-ahead log, which a reader elsewhere can keep from being emptied."""

import logging
import threading

from app.kit.runtime import Runtime

_RETRY_SECONDS = 1
_RETRY_WAIT_SECONDS = 0.02  # Each try holds up writers for this long.
_log = logging.getLogger("slotwise.database")


class LogEmptier:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._retrying = False
        self._guard = threading.Lock()

    def empty(self) -> bool:
        """Returns whether the log is empty. If it is not, a thread goes on trying until it is."""
        if self._runtime.database.empty_log():
            return True
        with self._guard:
            if not self._retrying:
                self._retrying = True
                _log.warning("the write-ahead log cannot be emptied yet")
                threading.Thread(target=self._retry, name="log-emptier", daemon=True).start()
        return False

    def _retry(self) -> None:
        while not self._runtime.stopping.wait(_RETRY_SECONDS):
            with self._guard:  # So that no erasure can count on this thread just as it ends.
                if self._runtime.database.empty_log(_RETRY_WAIT_SECONDS):
                    self._retrying = False
                    _log.info("the write-ahead log has been emptied")
                    return
