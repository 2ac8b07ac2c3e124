"""What an evaluation of priority booking reports, for single visits and for courses."""

from collections.abc import Iterator, Sequence

from solvers.comparison import Metric

CLINIC_METRICS = (
    Metric("cost", "Cost", "per open day", "lower"),
    Metric("late_cost", "Cost of lateness", "per open day", "lower"),
    Metric("overtime_minutes", "Overtime", "minutes per open day", "lower"),
    Metric("booked_overtime_minutes", "Booked after hours", "minutes per open day", "lower"),
    Metric("idle_minutes", "Idle time", "minutes per open day", "lower"),
    Metric("fill_rate", "Fill rate", "%", "higher"),
    Metric("still_waiting", "Unbooked at the end", "patients", "lower"),
    Metric("days_overdue", "Mean days overdue", "days", "lower"),
)


def priority_metrics(priority_ids: Sequence[str]) -> Iterator[Metric]:
    for name in priority_ids:
        yield Metric(f"on_time.{name}", f"On time, {name}", "%", "higher")
        yield Metric(f"days_overdue.{name}", f"Mean days overdue, {name}", "days", "lower")
        yield Metric(f"mean_wait_days.{name}", f"Mean wait, {name}", "days", "lower")
        yield Metric(f"p90_wait_days.{name}", f"90th-percentile wait, {name}", "days", "lower")
