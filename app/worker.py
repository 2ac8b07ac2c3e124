"""The background worker: inside `slotwise serve`, or alone as `slotwise worker`."""

import logging
import math
import threading
import time
from collections.abc import Callable
from functools import partial

from sqlalchemy import select

from app.clinics.models import clinics
from app.clinics.registry import Registry
from app.evaluations.job import evaluation_jobs
from app.integrations.webhooks import outbox
from app.integrations.webhooks.job import webhook_jobs
from app.jobs import queue, sqlite
from app.jobs.faults import log_fault, surviving
from app.jobs.job_type import JobType
from app.jobs.runner import Runner
from app.jobs.wakeup import Wakeup
from app.kit.errors import UnavailableError
from app.kit.runtime import Runtime
from app.policies import planning
from app.policies.job import solve_jobs
from app.policies.service import plan

_EVENTS_SECONDS = 0.25
_RETRY_SECONDS = 1
_PROGRESS_SECONDS = 2
_PRUNE_SECONDS = 3600
_STOP_SECONDS = 10

_log = logging.getLogger("slotwise.worker")


class Worker:
    """It starts even if the database is down, and waits for it."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._database = runtime.database
        self._runner = Runner(runtime)
        self._threads = [
            self._repeating("running jobs", self._run_jobs, _RETRY_SECONDS),
            self._repeating("reporting progress", self._runner.report_progress, _PROGRESS_SECONDS),
            self._repeating("collecting events", partial(outbox.collect_events, runtime), _EVENTS_SECONDS),
            self._repeating("housekeeping", self._keep_house, _RETRY_SECONDS),
        ]
        self._replanned = False
        self._next_prune = 0.0
        self._clock_was = math.inf  # It may have been put back while no worker ran.

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        """Kills the running children, and puts their jobs back in the queue."""
        self._runtime.stopping.set()
        self._runner.interrupt()
        self._runtime.part(Wakeup).send()
        deadline = time.monotonic() + _STOP_SECONDS
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))

    def job_types(self) -> list[JobType]:
        return [solve_jobs(self._runtime), evaluation_jobs(self._runtime), webhook_jobs(self._runtime)]

    def _repeating(self, name: str, step: Callable[[], None], pause_seconds: float) -> threading.Thread:
        def repeat() -> None:
            while not self._runtime.stopping.is_set():
                with surviving(f"{name} failed"):
                    step()
                self._runtime.stopping.wait(pause_seconds)

        return threading.Thread(target=repeat, name=name, daemon=True)

    def _run_jobs(self) -> None:
        if self._database.is_sqlite:
            sqlite.work(self._runtime, self._runner, self.job_types())
        else:
            from app.jobs.postgresql import worker  # Slow to import, and of no use on SQLite.

            worker.work(self._runtime, self._runner, self.job_types())

    def _keep_house(self) -> None:
        if not self._replanned:
            self._replan()
            self._replanned = True
            _log.info("worker ready")
        now = time.time()
        if now < self._clock_was:
            with self._database.write(queue.LOCK) as connection:
                outbox.resume_after_wrong_clock(connection)
        self._clock_was = now
        if time.monotonic() >= self._next_prune:
            self._next_prune = time.monotonic() + _PRUNE_SECONDS
            with self._database.write(queue.LOCK) as connection:
                planning.prune(connection)
                outbox.prune(connection)

    def _replan(self) -> None:
        """A new release may have new solvers, and so need new tables for the same configs."""
        with self._database.read() as connection:
            clinic_ids = connection.scalars(select(clinics.c.id)).all()
        for clinic_id in clinic_ids:
            if self._runtime.stopping.is_set():
                return
            try:
                self._runtime.part(Registry).run(clinic_id, None, partial(plan, limited=False))
            except UnavailableError:
                raise
            except Exception as error:
                log_fault("planning failed", error, clinic_id=clinic_id)
