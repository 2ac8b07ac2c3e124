"""Books a year of real radiotherapy requests, one at a time, under two policies."""

from collections import Counter
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import httpx

from examples.chum_requests import ChumRequest, read_requests
from examples.sandbox import Sandbox, example_config

_CLOSING = time(12)


class Year(NamedTuple):
    on_time: Counter[str]
    overtime_minutes: float
    unplaced: int
    tally: str


def replay_radiotherapy(client: httpx.Client, data_dir: Path) -> str:
    requests = read_requests(data_dir)
    years = {policy: book_year(client, requests, policy) for policy in ("level_load", "first_available")}
    asked = Counter(request.priority for request in requests)
    rows = [["", *years]]
    for priority, count in sorted(asked.items()):
        rows.append(
            [f"{priority} on time (of {count:,})", *(f"{y.on_time[priority] / count:.1%}" for y in years.values())]
        )
    rows.append(["Booked overtime, hours", *(f"{year.overtime_minutes / 60:.1f}" for year in years.values())])
    rows.append(["Still waitlisted", *(str(year.unplaced) for year in years.values())])
    table = [f"{label:<26}" + "".join(f"{cell:>17}" for cell in cells) for label, *cells in rows]
    tallies = [f"{policy}: {year.tally}" for policy, year in years.items()]
    return "\n".join([f"Radiotherapy intake: {len(requests):,} requests of 2018", *table, *tallies])


def book_year(client: httpx.Client, requests: list[ChumRequest], policy: str) -> Year:
    config = example_config("radiotherapy-intake")
    config["priority_booking"]["policy"] = policy
    targets = {entry["id"]: entry["target_days"] for entry in config["priority_booking"]["priorities"]}
    clinic = Sandbox(client, "radiotherapy", config, requests[0].arrived_at)
    booked: list[Any] = []
    for number, request in enumerate(requests):
        clinic.set_clock(request.arrived_at)
        body = {"patient_ref": f"request-{number}", "visit_type": request.visit_type, "priority": request.priority}
        booked.append(clinic.decide("/appointments", body))
    # The round at each day's end will have placed those that were waitlisted at first.
    booked = [entry if entry["date"] else clinic.send("GET", f"/appointments/{entry['id']}") for entry in booked]
    on_time = Counter(
        request.priority
        for request, entry in zip(requests, booked, strict=True)
        if entry["date"]
        and date.fromisoformat(entry["date"]) <= request.arrived_at.date() + timedelta(days=targets[request.priority])
    )
    placed = [entry for entry in booked if entry["date"]]
    return Year(on_time, sum(map(_overtime_minutes, placed)), len(booked) - len(placed), clinic.tally())


def _overtime_minutes(appointment: Any) -> float:
    start, end = (datetime.fromisoformat(appointment[name]) for name in ("start", "end"))
    closing = datetime.combine(start.date(), _CLOSING, start.tzinfo)
    return max(0, (end - max(start, closing)).total_seconds() / 60)
