"""The Prometheus series that requests update."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from prometheus_client import REGISTRY, Counter, Histogram, Metric, generate_latest
from prometheus_client.multiprocess import MultiProcessCollector

_SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"

REQUEST_SECONDS = Histogram(
    "slotwise_request_duration_seconds",
    "Time until the reply begins, by route.",
    ["method", "route", "status"],
    buckets=(0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5),
)
DECISIONS = Counter("slotwise_decisions", "Committed decisions, by event and source.", ["event", "source"])


@dataclass(frozen=True)
class _Scrape:
    metrics: list[Metric]

    def collect(self) -> list[Metric]:
        return self.metrics


def exposition(others: Sequence[Metric]) -> bytes:
    """These series and the others, in Prometheus's text format."""
    ours = MultiProcessCollector(None) if _SHARED_FOLDER in os.environ else REGISTRY  # type: ignore[no-untyped-call]
    return generate_latest(_Scrape([*ours.collect(), *others]))


@contextmanager
def shared_between_processes() -> Iterator[None]:
    """Processes started inside keep their counts in one folder, so that whichever is scraped reports the sum."""
    with tempfile.TemporaryDirectory(prefix="slotwise-metrics-") as folder:
        os.environ[_SHARED_FOLDER] = folder
        try:
            yield
        finally:
            del os.environ[_SHARED_FOLDER]
