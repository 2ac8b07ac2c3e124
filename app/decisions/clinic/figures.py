"""What is measured in a week of the whole clinic."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from app.clinics.config import ClinicConfig
from app.decisions.call_in.problems import deferral_cost_minutes
from app.decisions.clinic.desk import Answer
from app.decisions.simulated_queues import Results, wait_metrics, wait_results, waiting_cost, worked_time
from solvers.clinic.day_simulator import Day, Record
from solvers.comparison import Metric


def metrics(config: ClinicConfig) -> list[Metric]:
    """The whole clinic's figures first, and then those of each group, which show who gains and who loses."""
    mean_wait, p90_wait, *by_class = wait_metrics(config)
    found = [
        Metric("cost", "Waiting plus deferrals", "patient-minutes a day", "lower"),
        mean_wait,
        p90_wait,
        Metric("seen", "Patients seen", "a day", "higher"),
        Metric("deferrals", "Walk-ins deferred", "a day", "lower"),
        Metric("overtime", "Overtime", "physician-minutes a day", "lower"),
        Metric("idle", "Idle time", "physician-minutes a day", "lower"),
        Metric("days_to_appointment", "Mean wait for an appointment", "days", "lower"),
        Metric("on_time", "Booked within target", "%", "higher"),
        Metric("not_booked", "Requests that end with no booking", "a day", "lower"),
        Metric("cancellations", "Cancellations", "a day", "lower"),
        Metric("no_shows", "No-shows", "a day", "lower"),
        Metric("preferred_physician", "Booked with the preferred physician", "%", "higher"),
        Metric("minutes_from_preferred", "Distance from the preferred time", "minutes", "lower"),
        *(metric for metric in by_class if metric.name.startswith("mean_wait")),
        Metric("keepers_wait", "Mean wait of those who ask to keep their physician", "minutes", "lower"),
    ]
    for name in config.visit_type_by_id:
        found.append(Metric(f"visit_wait:{name}", f"Mean wait, {name} visits", "minutes", "lower"))
    for name in config.priority_ids:
        found.append(Metric(f"days_to_appointment:{name}", f"Mean wait for an appointment, {name}", "days", "lower"))
        found.append(Metric(f"on_time:{name}", f"Booked within target, {name}", "%", "higher"))
    return found


def booking_figures(config: ClinicConfig, answers: Sequence[Answer], open_days: int) -> Results:
    """Of a week's requests. One that finds no room has missed its target; a caller who declines is left out of that."""
    if not answers:
        return {}
    priorities = config.priority_booking.priorities if config.priority_booking else ()
    targets = {priority.id: priority.target_days for priority in priorities}
    samples: defaultdict[str, list[float]] = defaultdict(list)
    for request, wait_days, declined, minutes_off, own_physician in answers:
        priority = request.stream.priority
        for suffix in ("", f":{priority}") if priority else ("",):
            if wait_days is not None:
                samples[f"days_to_appointment{suffix}"].append(wait_days)
            if priority and not declined:
                samples[f"on_time{suffix}"].append(100 * (wait_days is not None and wait_days <= targets[priority]))
        if minutes_off is not None:
            samples["minutes_from_preferred"].append(minutes_off)
            samples["preferred_physician"].append(100 * bool(own_physician))
    not_booked = sum(answer.wait_days is None for answer in answers)
    return _means(samples) | {"not_booked": not_booked / open_days}


def waiting_room_figures(
    config: ClinicConfig, week: Sequence[Day], played: Sequence[Sequence[Record]], open_days: int
) -> Results:
    """`played` has the records of each of the week's days."""
    records = [record for day in played for record in day]
    worked = [worked_time(*pair) for pair in zip(week, played, strict=True)]
    seen = sum(record.physician_id is not None for record in records)
    totals = {
        "cost": waiting_cost(records, deferral_cost_minutes(config)),
        "seen": seen,
        "deferrals": len(records) - seen,
        "overtime": sum(day.overtime for day in worked),
        "idle": sum(day.idle for day in worked),
    }
    waits: defaultdict[str, list[float]] = defaultdict(list)
    for day, day_records in zip(week, played, strict=True):
        for record in filter(lambda record: record.physician_id, day_records):
            visitor = record.visitor
            waits[f"visit_wait:{visitor.patient.visit_type}"].append(record.wait_minutes)
            if (visitor.physician_id, visitor.patient.appointment_at) in day.keep_physician:
                waits["keepers_wait"].append(record.wait_minutes)
    return {name: total / open_days for name, total in totals.items()} | wait_results(config, records) | _means(waits)


def _means(samples: dict[str, list[float]]) -> Results:
    return {name: float(np.mean(values)) for name, values in samples.items()}
