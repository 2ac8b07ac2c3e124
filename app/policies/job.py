"""Solves as background jobs."""

from collections.abc import Sequence
from functools import partial

from sqlalchemy import Connection, select, update

from app.jobs.child_work import ChildWork
from app.jobs.job_type import JobType
from app.jobs.models import jobs
from app.kit.child import Caps
from app.kit.runtime import Runtime
from app.kit.settings import Settings
from app.policies.models import policies
from app.policies.planning import solve_tasks
from app.policies.problems import SOLVE, StoredProblem, solver_of

REMEDIES = {
    "time_limit": "Make the problem smaller, or raise SLOTWISE_SOLVE_SECONDS and try again.",
    "memory_limit": "Make the problem smaller, or raise SLOTWISE_JOB_MEMORY_MB and try again.",
}


def solve_jobs(runtime: Runtime) -> JobType:
    run = partial(solve_work(runtime.settings).run, runtime.database)
    return JobType("solves", solve_tasks(), runtime.settings.solve_processes, run)


def solve_work(settings: Settings) -> ChildWork:
    caps = Caps(settings.solve_seconds, settings.job_memory_mb, settings.job_niceness)
    return ChildWork(SOLVE, caps, _load, _store, REMEDIES)


def _load(connection: Connection, job_id: str) -> list[bytes]:
    columns = select(policies.c.kind, policies.c.problem, jobs.c.task).join(jobs)
    kind, problem, task = connection.execute(columns.where(policies.c.id == job_id)).one()
    return StoredProblem(job_id, kind, problem, solver_of(task)).parts


def _store(connection: Connection, job_id: str, result: Sequence[bytes]) -> None:
    summary, description, arrays = result
    values = {"summary": summary.decode(), "description": description.decode(), "arrays": arrays}
    connection.execute(update(policies).where(policies.c.id == job_id).values(values))
