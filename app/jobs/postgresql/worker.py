"""Runs a Procrastinate worker for each type of job, and takes back the jobs of workers that have died."""

import asyncio
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

from procrastinate import App, JobContext, RetryStrategy
from procrastinate.jobs import Job, Status
from procrastinate.manager import JobManager
from procrastinate.worker import Worker
from sqlalchemy import select

from app.jobs import queue
from app.jobs.faults import surviving
from app.jobs.job_type import JobType, ProcessDiedError
from app.jobs.models import jobs
from app.jobs.postgresql import entries
from app.jobs.postgresql.connector import WorkerConnector, in_new_thread
from app.jobs.runner import Runner, recover
from app.jobs.wakeup import Wakeup
from app.kit.runtime import Runtime

_LOOK_SECONDS = 1
_HEARTBEAT_SECONDS = 2
# A job is taken back after 8 seconds: 5 of silence, and then 4 looks in a row. No heartbeat can be sent while the
# database is down, so those looks give live workers the time to be heard again once it is back.
_SILENT_SECONDS = 5
_LOOKS_TO_BE_SURE = 4
_FORGET_WORKER_SECONDS = 86_400


def work(runtime: Runtime, runner: Runner, job_types: Sequence[JobType]) -> None:
    """Runs jobs until the process stops."""
    asyncio.run(_Workers(runtime, runner, job_types).run())


class _Workers:
    def __init__(self, runtime: Runtime, runner: Runner, job_types: Sequence[JobType]) -> None:
        self._runtime = runtime
        self._runner = runner
        self._job_types = job_types
        self._type_of_task = {task: job_type for job_type in job_types for task in job_type.tasks}
        self._attended: set[int | None] = set()
        self._app = App(connector=WorkerConnector(runtime))
        self._app.job_manager = _Manager(runtime)
        # Retrying has no limit here, because `queue.lose` fails a job that keeps dying, on either database.
        retry = RetryStrategy(retry_exceptions=[ProcessDiedError])
        self._app.task(name=entries.TASK_NAME, pass_context=True, retry=retry)(self._run_job)
        self._workers = [self._worker_for(job_type) for job_type in job_types]

    async def run(self) -> None:
        """If one worker fails, all stop, and its error is raised."""
        running = [asyncio.create_task(worker.run()) for worker in self._workers]
        watching = asyncio.create_task(self._watch())
        await asyncio.sleep(0)  # A worker that has not begun would forget that it was told to stop.
        while not self._runtime.stopping.is_set() and not any(task.done() for task in running):
            await asyncio.sleep(0.2)
        watching.cancel()
        for worker in self._workers:
            worker.stop()
        self._runner.interrupt()
        await asyncio.wait(running)
        await asyncio.gather(*running)

    def _worker_for(self, job_type: JobType) -> Worker:
        return Worker(
            self._app,
            queues=list(job_type.tasks),
            name=job_type.name,
            concurrency=job_type.at_once,
            fetch_job_polling_interval=_LOOK_SECONDS,
            update_heartbeat_interval=_HEARTBEAT_SECONDS,
            stalled_worker_timeout=_FORGET_WORKER_SECONDS,
            delete_jobs="always",
            install_signal_handlers=False,
        )

    async def _run_job(self, context: JobContext) -> None:
        entry, ended = context.job, True
        self._attended.add(entry.id)
        with surviving("running a job failed"):
            ended = await in_new_thread(partial(self._runner.run, self._type_of_task[entry.queue], str(entry.lock)))
        self._attended.discard(entry.id)
        if not ended:
            raise ProcessDiedError

    async def _watch(self) -> None:
        looks: Counter[tuple[int | None, int]] = Counter()
        while True:
            with surviving("watching the queue failed"):
                await in_new_thread(self._defer_missing)
                suspects = {(entry.id, entry.attempts): entry for entry in await self._unattended()}
                looks = Counter({attempt: looks[attempt] + 1 for attempt in suspects})
                for attempt, entry in suspects.items():
                    if looks[attempt] >= _LOOKS_TO_BE_SURE:
                        await in_new_thread(partial(self._take_back, entry))
            await asyncio.sleep(_LOOK_SECONDS)

    async def _unattended(self) -> list[Job]:
        """The entries of silent workers, and any of our own that a failover left running with nothing behind it."""
        manager = self._app.job_manager
        found = list(await manager.get_stalled_jobs(seconds_since_heartbeat=_SILENT_SECONDS))
        ours = {worker.worker_id for worker in self._workers}
        for entry in await manager.list_jobs_async(status=Status.DOING.value):
            if entry.worker_id in ours and entry.id not in self._attended:
                found.append(entry)
        return [entry for entry in found if entry.queue in self._type_of_task]

    def _take_back(self, entry: Job) -> None:
        with self._runtime.database.write(queue.LOCK) as connection:
            if entries.retry(connection, entry):
                recover(connection, self._type_of_task[entry.queue], jobs.c.id == entry.lock)
        self._runtime.part(Wakeup).send()

    def _defer_missing(self) -> None:
        """A job has no entry if it could not start when its turn came, or if release 1.0.0 queued it."""
        database = self._runtime.database
        with database.read() as connection:
            tasks = set(connection.scalars(select(jobs.c.task).where(queue.UNFINISHED, entries.MISSING).distinct()))
        for job_type in self._job_types:
            if tasks.intersection(job_type.tasks):
                with database.write(queue.LOCK) as connection:
                    recover(connection, job_type, entries.MISSING)
                    entries.defer(connection, job_type.startable() & entries.MISSING)
                self._runtime.part(Wakeup).send()


class _Manager(JobManager):
    """Keeps a worker that was taken for dead from ending an entry which has since gone to another."""

    def __init__(self, runtime: Runtime) -> None:
        super().__init__(WorkerConnector(runtime))
        self._wakeup = runtime.part(Wakeup)

    async def finish_job(self, job: Job, status: Status, delete_job: bool) -> None:
        with surviving("ending a job failed"):
            if await self._is_current(job):
                await super().finish_job(job, status, delete_job)
                self._wakeup.send()  # The job's next entry may have been waiting for this one's lock.

    async def retry_job(self, job: Job, *args: Any, **options: Any) -> None:
        with surviving("retrying a job failed"):
            if await self._is_current(job):
                await super().retry_job(job, *args, **options)

    async def update_heartbeat(self, worker_id: int) -> None:
        with surviving("the heartbeat failed"):  # Procrastinate would send no more, and say nothing.
            await super().update_heartbeat(worker_id)

    async def _is_current(self, job: Job) -> bool:
        stored = await self.list_jobs_async(id=job.id, status=Status.DOING.value)
        return any(entry.attempts == job.attempts for entry in stored)
