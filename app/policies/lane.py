"""Solves as background work."""

from collections.abc import Sequence

from sqlalchemy import Connection, select, update

from app.jobs.lane import Lane
from app.kit.child import Caps
from app.kit.settings import Settings
from app.policies.models import policies
from app.policies.planning import solvable
from app.policies.problems import SOLVE, Posed

MENDS = {
    "time_limit": "Make the problem smaller, or raise SLOTWISE_SOLVE_SECONDS and try again.",
    "memory_limit": "Make the problem smaller, or raise SLOTWISE_JOB_MEMORY_MB and try again.",
}


def solve_lane(settings: Settings) -> Lane:
    caps = Caps(settings.solve_seconds, settings.job_memory_mb, settings.job_niceness)
    return Lane("solves", settings.solve_processes, caps, SOLVE, solvable(), _load, _store, MENDS)


def _load(connection: Connection, job_id: str) -> list[bytes]:
    columns = select(policies.c.id, policies.c.kind, policies.c.problem)
    return Posed(*connection.execute(columns.where(policies.c.id == job_id)).one()).parts


def _store(connection: Connection, job_id: str, result: Sequence[bytes]) -> None:
    summary, description, arrays = result
    values = {"summary": summary.decode(), "description": description.decode(), "arrays": arrays}
    connection.execute(update(policies).where(policies.c.id == job_id).values(values))
