"""Solves a config's tables with no server and no database, under the same caps as a worker."""

import json
import threading
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from typing import NamedTuple

from app.decisions.advice import Need, Table
from app.kit.child import Caps, ChildError, run_in_child
from app.kit.settings import Settings
from app.policies import problems
from app.policies.job import REMEDIES
from app.policies.schemas import PolicyDetail, PolicySummary
from solvers.solution import Progress


class Solved(NamedTuple):
    policy: PolicyDetail
    table: Table | None


def solve_needs(needs: Iterable[Need], settings: Settings, progress: Progress) -> list[Solved]:
    labels = {problems.to_stored(need): need.label for need in needs}
    shares = dict.fromkeys(labels, 0.0)
    caps = Caps(settings.solve_seconds, settings.job_memory_mb, niceness=0)  # Somebody is waiting for these.
    leaving = threading.Event()

    def solve(problem: problems.StoredProblem) -> Solved:
        def report(share: float, step: str) -> None:
            shares[problem] = share
            progress(sum(shares.values()) / len(shares), f"{problem.kind}: {labels[problem]}")

        report(0.0, "")
        try:
            summary, description, arrays = run_in_child(
                problems.SOLVE, problem.parts, caps, progress=report, cancelled=leaving.is_set
            )
        except ChildError as error:
            return Solved(_policy(problem, labels[problem], status="failed", error=error.explain(REMEDIES)), None)
        finally:
            report(1.0, "")
        found = {"summary": PolicySummary.from_stored(summary), "table": json.loads(description)}
        policy = _policy(problem, labels[problem], status="ready", progress=1.0, **found)
        return Solved(policy, Table(problem.id, problems.unpack(summary, arrays)))

    with ThreadPoolExecutor(settings.solve_processes) as pool:
        try:
            return list(pool.map(solve, labels))
        finally:
            leaving.set()


def _policy(problem: problems.StoredProblem, label: str, **outcome: object) -> PolicyDetail:
    about = {"id": problem.id, "kind": problem.kind, "label": label, "problem": json.loads(problem.problem)}
    empty = {"progress": 0.0, **dict.fromkeys(("step", "error", "summary", "table"))}
    return PolicyDetail.model_validate({**about, **empty, "finished_at": datetime.now(UTC), **outcome})
