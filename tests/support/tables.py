"""Solved tables for tests that run no worker."""

import os
import pickle
from pathlib import Path

from sqlalchemy import select

from app.jobs import queue
from app.jobs.models import jobs
from app.policies import problems
from app.policies.job import solve_jobs, solve_work
from app.policies.models import uses
from solvers.solution import no_progress

_solved = {}


def _solve_once(table_id, parts):
    """With TEST_TABLES_DIR, a run's processes share their tables. It must be emptied when a solver changes."""
    folder = os.environ.get("TEST_TABLES_DIR")
    stored = Path(folder, table_id) if folder else None
    if table_id not in _solved and stored and stored.exists():
        _solved[table_id] = pickle.loads(stored.read_bytes())
    if table_id not in _solved:
        _solved[table_id] = problems.solve(parts, no_progress)
        if stored:
            partial = stored.with_suffix(f".{os.getpid()}")
            partial.write_bytes(pickle.dumps(_solved[table_id]))
            partial.replace(stored)
    return _solved[table_id]


def take(api, job_type, which=True):
    """Starts the job that is due soonest, as a worker would. Returns its id and what holds it, or None."""
    with api.client.app.state.runtime.database.write(queue.LOCK) as connection:
        soonest = select(jobs.c.id).where(job_type.startable(), which).order_by(jobs.c.due_at, jobs.c.id)
        job_id = connection.scalar(soonest)
        return job_id and (job_id, queue.start(connection, jobs.c.id == job_id))


def solve_all(api):
    """Solves an in-process clinic's queued tables, and returns `GET /policies`. Each is solved once a test run."""
    runtime = api.client.app.state.runtime
    work = solve_work(runtime.settings)
    ours = jobs.c.id.in_(select(uses.c.policy_id).where(uses.c.clinic_id == api.clinic_id))
    while taken := take(api, solve_jobs(runtime), ours):
        job_id = taken[0]
        with runtime.database.read() as connection:
            parts = work.load(connection, job_id)
        solved = _solve_once(job_id, parts)
        with runtime.database.write(queue.LOCK) as connection:
            work.publish(connection, job_id, solved)
    return api.get("/policies")
