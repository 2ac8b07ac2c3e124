"""Prometheus series on background work, read from the database at each scrape.

So every API process reports the same figures, whichever worker did the work. No label names a clinic.
"""

import json
import time
from collections import Counter, defaultdict
from collections.abc import Iterator

from prometheus_client import registry
from prometheus_client.core import GaugeMetricFamily
from sqlalchemy import func, select

from app.jobs import queue
from app.jobs.liveness import Liveness
from app.jobs.models import jobs
from app.kit.errors import UnavailableError
from app.kit.runtime import Runtime
from app.policies.models import policies, uses
from app.policies.planning import CURRENT
from app.policies.problems import solver_of

_JOBS = select(jobs.c.task, jobs.c.status, func.count()).group_by(jobs.c.task, jobs.c.status)
_TABLES = (
    select(policies.c.kind, policies.c.summary, jobs.c.finished_at)
    .join(jobs)
    .where(jobs.c.status == "ready", jobs.c.id.in_(select(uses.c.policy_id).where(CURRENT)))
)


class Collector(registry.Collector):
    """`collect` blocks on the database, and yields nothing while that is down."""

    def __init__(self, runtime: Runtime) -> None:
        self._database = runtime.database
        self._liveness = runtime.part(Liveness)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        try:
            with self._database.read() as connection:
                counted = connection.execute(_JOBS).all()
                first_queued = connection.scalar(select(func.min(jobs.c.queued_at)).where(queue.waiting()))
                tables = connection.execute(_TABLES).all()
            worker_is_up = self._liveness.worker_is_up()
        except UnavailableError:
            return
        now = time.time()

        yield GaugeMetricFamily("slotwise_worker_up", "1 if any worker is alive.", worker_is_up)

        counts: Counter[tuple[str, str]] = Counter()
        for task, status, count in counted:
            counts[solver_of(task), status] += count
        by_status = GaugeMetricFamily("slotwise_jobs", "Background jobs.", labels=["kind", "status"])
        for labels, count in sorted(counts.items()):
            by_status.add_metric(labels, count)
        yield by_status
        yield GaugeMetricFamily(
            "slotwise_job_wait_seconds", "How long the oldest queued job has waited.", now - (first_queued or now)
        )

        seconds, ages = defaultdict(list), defaultdict(list)
        for kind, summary, finished_at in tables:
            seconds[kind].append(json.loads(summary)["seconds"])
            ages[kind].append(now - finished_at)
        yield _largest("slotwise_solve_seconds", "The longest solve among the tables in use.", seconds)
        yield _largest("slotwise_table_age_seconds", "The age of the oldest table in use.", ages)


def _largest(name: str, meaning: str, by_kind: dict[str, list[float]]) -> GaugeMetricFamily:
    gauge = GaugeMetricFamily(name, meaning, labels=["kind"])
    for kind, values in sorted(by_kind.items()):
        gauge.add_metric([kind], max(values))
    return gauge
