"""Solved tables for tests that run no worker."""

from sqlalchemy import select

from app.jobs import queue
from app.jobs.models import jobs
from app.policies import problems
from app.policies.lane import solve_lane
from app.policies.models import uses
from solvers.solution import no_progress

_solved = {}


def solve_all(api):
    """Solves an in-process clinic's queued tables, and returns `GET /policies`. Each is solved once a test run."""
    runtime = api.client.app.state.runtime
    lane = solve_lane(runtime.settings)
    ours = jobs.c.id.in_(select(uses.c.policy_id).where(uses.c.clinic_id == api.clinic_id))
    while True:
        with runtime.database.write(queue.LOCK) as connection:
            taken = queue.take(connection, lane.takes & ours)
            if taken is None:
                break
            job_id = taken[0]
            parts = lane.load(connection, job_id)
        if job_id not in _solved:
            _solved[job_id] = problems.solve(parts, no_progress)
        with runtime.database.write(queue.LOCK) as connection:
            lane.publish(connection, job_id, _solved[job_id])
    return api.get("/policies")
