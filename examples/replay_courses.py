"""Books a hospital's real year of radiotherapy courses, one request at a time, and counts the days overdue."""

from collections import Counter
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import httpx

from examples.chum_courses import REAL_YEAR, CourseRequest, Instance, date_of, mean_days_overdue, read_instance
from examples.chum_requests import MONTREAL
from examples.sandbox import Sandbox, example_config

_OPENING = time(8)
_BEFORE_OPENING = time(7)
_BLOCK = timedelta(minutes=5)


def replay_courses(client: httpx.Client, data_dir: Path) -> str:
    return play(client, read_instance(data_dir / "chum-courses" / REAL_YEAR))


def play(client: httpx.Client, instance: Instance) -> str:
    config = example_config("radiotherapy-courses")
    clinic = Sandbox(client, "courses", config, _at(0, _BEFORE_OPENING))
    for number, visit in enumerate(instance.fixed):
        start = _at(visit.day, _OPENING) + visit.first_block * _BLOCK
        slot = {"physician_id": config["physicians"][visit.machine]["id"], "start": start.isoformat()}
        body = {"patient_ref": f"earlier-{number}", "visit_type": "treatment", "slots": visit.blocks, "slot": slot}
        clinic.send("POST", "/appointments", body)

    starts, at_one_time, today = [], 0, 0
    for number, request in enumerate(instance.requests):
        if request.admitted != today:
            today = request.admitted
            clinic.set_clock(_at(today, _BEFORE_OPENING))
        visits = clinic.decide("/series", _series(f"patient-{number}", request))["appointments"]
        starts.append(date.fromisoformat(visits[0]["date"]))
        at_one_time += len({datetime.fromisoformat(visit["start"]).time() for visit in visits}) == 1

    patients = Counter(request.priority for request in instance.requests) + Counter(all=len(starts))
    rows = [
        f"{name:<4}{patients[name]:>6,} patients{days:>7.2f} days overdue"
        for name, days in mean_days_overdue(instance.requests, starts).items()
    ]
    return "\n".join(
        [
            f"Radiotherapy courses, after {len(instance.fixed):,} visits that were already booked",
            *rows,
            f"{at_one_time / len(starts):.0%} of courses keep to one time of day",
            "The paper's best policy, which has no times of day: 17.79 overall and 1.00 for P2",
            clinic.tally(),
        ]
    )


def _at(working_day: int, clock: time) -> datetime:
    return datetime.combine(date_of(working_day), clock, MONTREAL)


def _series(patient_ref: str, request: CourseRequest) -> dict[str, Any]:
    return {
        "patient_ref": patient_ref,
        "visit_type": "treatment",
        "priority": request.priority,
        "count": request.visits,
        "every": "open_day",
        "slots": request.blocks,
        "earliest_date": date_of(request.ready).isoformat(),
        "due_date": date_of(request.due).isoformat(),
    }
