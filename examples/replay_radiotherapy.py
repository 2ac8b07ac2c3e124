"""Books the first visits of a year of real radiotherapy requests, one at a time, under three policies."""

from collections import Counter
from datetime import date, datetime, time
from pathlib import Path
from typing import Any, NamedTuple

import httpx

from examples.chum_requests import ChumRequest, read_requests
from examples.sandbox import Sandbox, example_config

_CLOSING = time(12)
_POLICIES = ("level_load", "earliest_on_time", "first_available")


class Year(NamedTuple):
    on_time: Counter[str]
    days_waited: Counter[str]
    overtime_minutes: float
    unplaced: int
    tally: str


def replay_radiotherapy(client: httpx.Client, data_dir: Path) -> str:
    requests = read_requests(data_dir)
    years = {policy: book_year(client, requests, policy) for policy in _POLICIES}
    asked = Counter(request.priority for request in requests)
    rows = [["", *years]]
    for priority, count in sorted(asked.items()):
        rows.append(
            [f"{priority} on time (of {count:,})", *(f"{y.on_time[priority] / count:.1%}" for y in years.values())]
        )
    for priority, count in sorted(asked.items()):
        rows.append(
            [f"{priority} mean wait, days", *(f"{y.days_waited[priority] / count:.1f}" for y in years.values())]
        )
    rows.append(["Booked overtime, hours", *(f"{year.overtime_minutes / 60:.1f}" for year in years.values())])
    rows.append(["Still waitlisted", *(str(year.unplaced) for year in years.values())])
    table = [f"{label:<26}" + "".join(f"{cell:>18}" for cell in cells) for label, *cells in rows]
    tallies = [f"{policy}: {year.tally}" for policy, year in years.items()]
    return "\n".join([f"Radiotherapy intake: {len(requests):,} requests of 2018", *table, *tallies])


def book_year(client: httpx.Client, requests: list[ChumRequest], policy: str) -> Year:
    config = _config(policy)
    targets = {entry["id"]: entry["target_days"] for entry in config["priority_booking"]["priorities"]}
    clinic = Sandbox(client, "radiotherapy", config, requests[0].arrived_at)
    booked: list[Any] = []
    for number, request in enumerate(requests):
        clinic.set_clock(request.arrived_at)
        body = {"patient_ref": f"request-{number}", "visit_type": request.visit_type, "priority": request.priority}
        booked.append(clinic.decide("/appointments", body))
    # The round at each day's end will have placed those that were waitlisted at first.
    booked = [entry if entry["date"] else clinic.send("GET", f"/appointments/{entry['id']}") for entry in booked]
    on_time: Counter[str] = Counter()
    days_waited: Counter[str] = Counter()
    for request, entry in zip(requests, booked, strict=True):
        if entry["date"]:
            wait = (date.fromisoformat(entry["date"]) - request.arrived_at.date()).days
            on_time[request.priority] += wait <= targets[request.priority]
            days_waited[request.priority] += wait
    placed = [entry for entry in booked if entry["date"]]
    return Year(on_time, days_waited, sum(map(_overtime_minutes, placed)), len(booked) - len(placed), clinic.tally())


def _config(policy: str) -> Any:
    config = example_config("radiotherapy-intake")
    section = config["priority_booking"]
    section["policy"] = policy
    if policy == "earliest_on_time":
        # The earliest on-time day, with overtime if needed, is what `myopic` does when overtime costs nothing.
        section.update(policy="myopic", overtime_cost_per_slot=0)
    return config


def _overtime_minutes(appointment: Any) -> float:
    start, end = (datetime.fromisoformat(appointment[name]) for name in ("start", "end"))
    closing = datetime.combine(start.date(), _CLOSING, start.tzinfo)
    return max(0, (end - max(start, closing)).total_seconds() / 60)
