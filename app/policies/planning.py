"""Which tables each clinic uses, and in what order the unsolved ones are due.

Clinics share tables, so every function here takes a connection that holds the queue's lock.
"""

import time
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, delete, func, insert, select, update

from app.decisions.advice import SOLVERS
from app.jobs import queue
from app.jobs.models import jobs
from app.kit.errors import LimitError
from app.policies.models import policies, uses
from app.policies.problems import StoredProblem, task

RETIRED_DAYS = 30

CURRENT = uses.c.retired_at.is_(None)


class Use(NamedTuple):
    """A table that a clinic wants, and how long it can do without it."""

    problem: StoredProblem
    label: str
    wait_seconds: float


def solve_tasks() -> list[str]:
    """The task of each of this release's solvers."""
    return [task(solver) for solver in SOLVERS]


def solvable() -> ColumnElement[bool]:
    """The jobs that this release's solvers are for."""
    return jobs.c.task.in_(solve_tasks())


def solving_for(clinic_id: ColumnElement[str]) -> ColumnElement[bool]:
    """Whether any of the clinic's tables is queued or being solved."""
    solves = jobs.alias("solves")
    unfinished = select(solves.c.id).where(solves.c.status.in_(queue.OPEN))
    return select(uses).where(uses.c.clinic_id == clinic_id, CURRENT, uses.c.policy_id.in_(unfinished)).exists()


def replace_plan(connection: Connection, clinic_id: str, version: int, wanted: Sequence[Use]) -> int:
    """Returns how many jobs it added. Unsolved tables that no clinic uses any more leave the queue."""
    outdated = uses.c.policy_id.in_(select(jobs.c.id).where(~solvable()))
    connection.execute(
        update(uses)
        .where(uses.c.clinic_id == clinic_id, CURRENT, uses.c.planned | (uses.c.version != version) | outdated)
        .values(retired_at=time.time())
    )
    added = add_uses(connection, clinic_id, version, wanted, planned=True)
    queue.withdraw(connection, (jobs.c.status != "ready") & _unused(CURRENT))
    return added


def add_uses(connection: Connection, clinic_id: str, version: int, wanted: Sequence[Use], *, planned: bool) -> int:
    """Returns how many jobs it added."""
    # Of two uses of one table, the sooner is kept, since it comes last.
    by_id = {use.problem.id: use for use in sorted(wanted, key=lambda use: -use.wait_seconds)}
    if not by_id:
        return 0
    known = set(connection.scalars(select(jobs.c.id).where(jobs.c.id.in_(by_id))))
    if new := [use.problem for use in by_id.values() if use.problem.id not in known]:
        queue.add(connection, {problem.id: task(problem.solver) for problem in new})
        connection.execute(insert(policies), [{"id": one.id, "kind": one.kind, "problem": one.problem} for one in new])

    now = time.time()
    rows = [
        {
            "clinic_id": clinic_id,
            "policy_id": policy_id,
            "version": version,
            "planned": planned,
            "position": position,
            "label": by_id[policy_id].label,
            "needed_at": now + by_id[policy_id].wait_seconds + position / 1000,  # Ties go by position.
        }
        for position, policy_id in enumerate(dict.fromkeys(use.problem.id for use in wanted))
    ]
    connection.execute(delete(uses).where(uses.c.clinic_id == clinic_id, uses.c.policy_id.in_(by_id)))
    connection.execute(insert(uses), rows)
    soonest = select(func.min(uses.c.needed_at)).where(uses.c.policy_id == jobs.c.id, CURRENT)
    queue.reorder(connection, jobs.c.id.in_(by_id), due_at=soonest.scalar_subquery())
    return len(new)


def check_limit(connection: Connection, limit: int) -> None:
    """Call it after adding jobs, so that those a new config withdraws do not count against it."""
    waiting = connection.execute(select(func.count()).where(queue.UNFINISHED, solvable())).scalar_one()
    if waiting > limit:
        raise LimitError(
            "too_many_solves",
            f"This would leave {waiting:,} tables waiting to be solved, and the limit is {limit:,}. Nothing was "
            "changed. Try again when some are ready, or raise SLOTWISE_MAX_QUEUED_SOLVES.",
        )


def prune(connection: Connection) -> None:
    """Deletes the tables that no config has used lately. Any of them can be solved again."""
    connection.execute(delete(uses).where(uses.c.retired_at < time.time() - RETIRED_DAYS * 86_400))
    queue.withdraw(connection, _unused())


def _unused(*by: ColumnElement[bool]) -> ColumnElement[bool]:
    used = select(uses.c.policy_id).where(uses.c.policy_id == jobs.c.id, *by).exists()
    return select(policies.c.id).where(policies.c.id == jobs.c.id).exists() & ~used
