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
from app.policies.lane import MENDS
from app.policies.schemas import PolicyDetail, PolicySummary
from solvers.solution import Progress


class Solved(NamedTuple):
    policy: PolicyDetail
    table: Table | None


def solve_needs(needs: Iterable[Need], settings: Settings, progress: Progress) -> list[Solved]:
    labels = {problems.pose(need): need.label for need in needs}
    shares = dict.fromkeys(labels, 0.0)
    caps = Caps(settings.solve_seconds, settings.job_memory_mb, niceness=0)  # Somebody is waiting for these.
    leaving = threading.Event()

    def solve(posed: problems.Posed) -> Solved:
        def report(share: float, step: str) -> None:
            shares[posed] = share
            progress(sum(shares.values()) / len(shares), f"{posed.kind}: {labels[posed]}")

        report(0.0, "")
        try:
            summary, description, arrays = run_in_child(
                problems.SOLVE, posed.parts, caps, progress=report, cancelled=leaving.is_set
            )
        except ChildError as error:
            return Solved(_policy(posed, labels[posed], status="failed", error=error.explain(MENDS)), None)
        finally:
            report(1.0, "")
        found = {"summary": PolicySummary.from_stored(summary), "table": json.loads(description)}
        policy = _policy(posed, labels[posed], status="ready", progress=1.0, **found)
        return Solved(policy, Table(posed.id, problems.unpack(summary, arrays)))

    with ThreadPoolExecutor(settings.solve_processes) as pool:
        try:
            return list(pool.map(solve, labels))
        finally:
            leaving.set()


def _policy(posed: problems.Posed, label: str, **outcome: object) -> PolicyDetail:
    about = {"id": posed.id, "kind": posed.kind, "label": label, "problem": json.loads(posed.problem)}
    empty = {"progress": 0.0, **dict.fromkeys(("step", "error", "summary", "table"))}
    return PolicyDetail.model_validate({**about, **empty, "finished_at": datetime.now(UTC), **outcome})
