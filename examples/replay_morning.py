"""A morning of walk-ins and callers at the family practice, then the afternoon that the callers booked.

Consultation times are drawn from those that Wang, Li, Ang and Ng published (doi:10.1287/ijoc.2023.0025).
"""

import heapq
import itertools
import random
import statistics
from collections import defaultdict
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import httpx
from python_calamine import CalamineWorkbook

from examples.sandbox import Sandbox, example_config

_OPENING = datetime(2027, 3, 1, 8, tzinfo=ZoneInfo("Europe/London"))
_SHEETS = {"return": "RV", "first": "FV", "complex": "FV"}


def replay_morning(client: httpx.Client, data_dir: Path) -> str:
    return _Day(client, _consultation_minutes(data_dir)).run()


def _consultation_minutes(data_dir: Path) -> dict[str, list[float]]:
    workbook = CalamineWorkbook.from_path(data_dir / "consultation-times" / "Statistics without outlier.xlsx")
    return {
        visit_type: [row[2] for row in workbook.get_sheet_by_name(sheet).to_python() if isinstance(row[2], float)]
        for visit_type, sheet in _SHEETS.items()
    }


class _Day:
    def __init__(self, client: httpx.Client, minutes: dict[str, list[float]]) -> None:
        self._config = example_config("family-practice")
        self._clinic = Sandbox(client, "family-practice", self._config, _OPENING)
        self._minutes = minutes
        self._random = random.Random(1)
        self._numbers = itertools.count(1)
        self._agenda: list[tuple[datetime, int, Callable[[], None]]] = []
        self._now = _OPENING
        self._busy: set[str] = set()
        self._waits: defaultdict[str, list[float]] = defaultdict(list)
        self._booked_today = self._booked_later = self._deferred = 0

    def run(self) -> str:
        assignment, booking = self._config["assignment"], self._config["same_day_booking"]
        for hour in range(8, 12):
            rate = sum(assignment["walk_ins_per_hour"].values()) * assignment["hourly_profile"].get(f"{hour:02}", 1)
            self._arrivals(hour, rate, self._walk_in)
            self._arrivals(hour, booking["requests_per_day"] / 4, self._caller)
        while self._agenda:
            self._now, _, happen = heapq.heappop(self._agenda)
            self._clinic.set_clock(self._now)
            happen()
        waits = [
            f"{name}: {len(found)} completed, mean wait {statistics.mean(found):.1f} min, longest {max(found):.0f} min"
            for name, found in sorted(self._waits.items())
        ]
        bookings = f"Callers booked {self._booked_today} for today and {self._booked_later} for later"
        return "\n".join(
            [
                "Family practice: one Monday",
                f"{bookings}; {self._deferred} walk-ins deferred",
                *waits,
                self._clinic.tally(),
            ]
        )

    def _at(self, when: datetime, happen: Callable[[], None]) -> None:
        heapq.heappush(self._agenda, (max(when, self._now), next(self._numbers), happen))

    def _arrivals(self, hour: int, per_hour: float, happen: Callable[[], None]) -> None:
        elapsed = self._random.expovariate(per_hour)
        while elapsed < 1:
            self._at(_OPENING.replace(hour=hour) + timedelta(seconds=int(elapsed * 3600)), happen)
            elapsed += self._random.expovariate(per_hour)

    def _patient(self, weights: dict[str, float]) -> dict[str, str]:
        visit_type = self._random.choices(list(weights), list(weights.values()))[0]
        return {"patient_ref": f"patient-{next(self._numbers)}", "visit_type": visit_type}

    def _walk_in(self) -> None:
        self._check_in(self._patient(self._config["assignment"]["walk_ins_per_hour"]))

    def _caller(self) -> None:
        patient = self._patient(self._config["same_day_booking"]["visit_mix"])
        wish = {"visit_type": patient["visit_type"], "preferred_time": f"{self._random.randint(13, 16)}:00"}
        offer = self._clinic.decide("/offers", wish)
        choice = {"offer_id": offer["id"], "slot": self._random.choice(offer["slots"])}
        appointment = self._clinic.decide("/appointments", {**patient, **choice})
        start = datetime.fromisoformat(appointment["start"])
        if start.date() == _OPENING.date():
            self._booked_today += 1
            self._at(start, lambda: self._check_in({**patient, "appointment_id": appointment["id"]}))
        else:
            self._booked_later += 1

    def _check_in(self, body: dict[str, str]) -> None:
        visit = self._clinic.decide("/visits", body)
        if visit["status"] == "deferred":
            self._deferred += 1
        elif visit["physician_id"] not in self._busy:
            self._call(visit["physician_id"])

    def _call(self, physician_id: str) -> None:
        visit = self._clinic.decide(f"/physicians/{physician_id}/call-next")["visit"]
        if visit is None:
            self._busy.discard(physician_id)
            return
        self._busy.add(physician_id)
        waited = self._now - datetime.fromisoformat(visit["arrived_at"])
        self._waits[visit["patient_class"]].append(waited.total_seconds() / 60)
        minutes = self._random.choice(self._minutes[visit["visit_type"]])
        self._at(self._now + timedelta(minutes=minutes), lambda: self._complete(visit))

    def _complete(self, visit: Any) -> None:
        self._clinic.send("POST", f"/visits/{visit['id']}/complete")
        self._call(visit["physician_id"])
