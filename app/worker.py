"""The background worker: inside `slotwise serve`, or alone as `slotwise worker`."""

import logging
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from sqlalchemy import func, select

from app.clinics.models import clinics
from app.clinics.registry import Registry
from app.evaluations.lane import evaluation_lane
from app.jobs import queue
from app.jobs.models import jobs
from app.jobs.runner import Runner
from app.jobs.watch import Watch
from app.kit.errors import UnavailableError
from app.kit.runtime import Runtime
from app.policies import planning
from app.policies.lane import solve_lane
from app.policies.service import plan

if TYPE_CHECKING:
    from app.jobs.durable import DurableQueues

_LOOK_SECONDS = 1
_BEAT_SECONDS = 2
_PRUNE_SECONDS = 3600
_STOP_SECONDS = 10

_log = logging.getLogger("slotwise.worker")


class Worker:
    """One in a process at a time. It starts even if the database is down, and waits for it."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._database = runtime.database
        self._lanes = [solve_lane(runtime.settings), evaluation_lane(runtime.settings)]
        self._bell = runtime.part(queue.Bell)
        self._runner = Runner(self._database, runtime.stopping)
        self._watch = Watch(self._database)
        self._threads = [
            threading.Thread(target=self._dispatch, name="worker", daemon=True),
            threading.Thread(target=self._beat, name="heartbeat", daemon=True),
        ]
        self._queues: DurableQueues | None = None
        self._next_prune = 0.0

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        """Kills the running children, and puts their jobs back in the queue."""
        self._runtime.stopping.set()
        self._bell.set()
        deadline = time.monotonic() + _STOP_SECONDS
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))
        while any(map(self._runner.running, self._lanes)) and time.monotonic() < deadline:
            time.sleep(0.02)

    def _beat(self) -> None:
        while not self._runtime.stopping.wait(_BEAT_SECONDS):
            _survive(self._runner.beat)

    def _dispatch(self) -> None:
        while not self._runtime.stopping.is_set():
            self._bell.clear()
            _survive(self._look)
            self._bell.wait(_LOOK_SECONDS)
        if self._queues:
            self._queues.close()

    def _look(self) -> None:
        self._watch.look()
        queues = self._queues = self._queues or self._launch()
        for lane in self._lanes:
            if free := lane.processes - self._runner.running(lane):
                with self._database.read() as connection:
                    waiting = connection.scalar(select(func.count()).where(jobs.c.status == "queued", lane.takes))
                if waiting:
                    queues.call(lane, min(waiting, free))
        if time.monotonic() >= self._next_prune:
            self._next_prune = time.monotonic() + _PRUNE_SECONDS
            queues.prune()
            with self._database.write(queue.LOCK) as connection:
                planning.prune(connection)

    def _launch(self) -> "DurableQueues":
        from app.jobs.durable import DurableQueues  # Slow to import, and of no use to a process that only serves.

        self._replan()
        queues = DurableQueues(self._database, self._lanes, self._runner.work_through)
        _log.info("worker ready")
        return queues

    def _replan(self) -> None:
        """A new release may have new solvers, and so need new tables for the same configs."""
        with self._database.read() as connection:
            clinic_ids = connection.scalars(select(clinics.c.id)).all()
        for clinic_id in clinic_ids:
            try:
                self._runtime.part(Registry).run(clinic_id, None, partial(plan, limited=False))
            except UnavailableError:
                raise
            except Exception:
                _log.exception("planning failed", extra={"clinic_id": clinic_id})


def _survive(step: Callable[[], None]) -> None:
    try:
        step()
    except UnavailableError:
        pass  # It has been logged, and the next round tries again.
    except Exception:
        _log.exception("the worker's round failed")
