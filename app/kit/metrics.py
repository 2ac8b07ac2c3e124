"""The Prometheus series that requests update."""

from prometheus_client import Counter, Histogram

REQUEST_SECONDS = Histogram(
    "slotwise_request_duration_seconds",
    "Time until the reply begins, by route.",
    ["method", "route", "status"],
    buckets=(0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5),
)
DECISIONS = Counter("slotwise_decisions", "Committed decisions, by event and source.", ["event", "source"])
