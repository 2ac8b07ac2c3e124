"""Runs claimed jobs, each in a child process, and keeps their claims alive."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from sqlalchemy import Connection

from app.jobs import queue
from app.jobs.lane import Lane
from app.kit.child import ChildError, run_in_child
from app.kit.database import Database
from app.kit.errors import UnavailableError

_log = logging.getLogger("slotwise.jobs")

_Ending = Callable[[Connection], None]


@dataclass(eq=False)
class _Attempt:
    lane: Lane
    job_id: str
    claim: str
    share: float = 0.0
    step: str | None = None
    withdrawn: bool = False

    def report(self, share: float, step: str) -> None:
        self.share, self.step = round(share, 3), step[:200]


class Runner:
    def __init__(self, database: Database, stopping: threading.Event) -> None:
        self._database = database
        self._stopping = stopping
        self._attempts: set[_Attempt] = set()

    def running(self, lane: Lane) -> int:
        return sum(attempt.lane is lane for attempt in self._attempts.copy())

    def work_through(self, lane: Lane) -> None:
        """Runs the lane's jobs, one after another, until none waits."""
        try:
            while not self._stopping.is_set() and self._run_next(lane):
                pass
        except UnavailableError:
            pass  # It has been logged. The job is taken up again once its heartbeat is missed.
        except Exception:
            _log.exception("running a job failed")

    def beat(self) -> None:
        if attempts := self._attempts.copy():
            with self._database.write(queue.LOCK) as connection:
                for attempt in attempts:
                    attempt.withdrawn = not queue.beat(connection, attempt.claim, attempt.share, attempt.step)

    def _run_next(self, lane: Lane) -> bool:
        with self._database.write(queue.LOCK) as connection:
            taken = queue.take(connection, lane.takes)
            if taken is None:
                return False
            parts = lane.load(connection, taken[0])
        attempt = _Attempt(lane, *taken)
        self._attempts.add(attempt)
        try:
            self._record(self._run(attempt, parts))
        finally:
            self._attempts.remove(attempt)
        return True

    def _run(self, attempt: _Attempt, parts: Sequence[bytes]) -> _Ending:
        lane, began = attempt.lane, time.monotonic()
        about: dict[str, object] = {"lane": lane.name, "job_id": attempt.job_id}
        _log.info("job started", extra=about)
        try:
            result = run_in_child(
                lane.target,
                parts,
                lane.caps,
                progress=attempt.report,
                cancelled=lambda: attempt.withdrawn or self._stopping.is_set(),
            )
        except ChildError as error:
            if error.reason == "cancelled" or (error.reason == "killed" and self._stopping.is_set()):
                _log.info("job interrupted", extra=about)
                return partial(queue.release, claim=attempt.claim)
            _log.warning("job failed", extra={**about, "reason": error.reason, "traceback": error.frames})
            if error.reason == "killed":
                return partial(queue.lose, claim=attempt.claim, cause=error.message)
            return partial(queue.fail, claim=attempt.claim, error=error.explain(lane.mends))
        _log.info("job finished", extra={**about, "seconds": round(time.monotonic() - began, 3)})
        return partial(lane.publish, job_id=attempt.job_id, result=result)

    def _record(self, ending: _Ending) -> None:
        """Waits out an outage, so that finished work is not thrown away."""
        while True:
            try:
                with self._database.write(queue.LOCK) as connection:
                    return ending(connection)
            except UnavailableError:
                if self._stopping.wait(1):
                    raise
