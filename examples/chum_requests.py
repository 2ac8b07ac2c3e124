"""Reads the radiotherapy requests of the Centre hospitalier de l'Université de Montréal.

The data are from Pham, Legrain, De Causmaecker and Rousseau, doi:10.1287/ijoc.2023.1289. A row is a course
of sessions; `clinics/radiotherapy-intake.json` books the first, and counts its target from admission.
"""

import csv
from datetime import datetime
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

MONTREAL = ZoneInfo("America/Toronto")


class ChumRequest(NamedTuple):
    arrived_at: datetime
    """Local time, with its zone."""
    priority: str
    visit_type: str


def read_requests(data_dir: Path, year: int = 2018) -> list[ChumRequest]:
    """One year's requests in order of arrival. `data_dir` is the folder that holds `chum-requests`."""
    path = data_dir / "chum-requests" / "treatmentpool_clean.csv"
    with path.open(newline="", encoding="utf-8-sig") as file:
        requests = [
            ChumRequest(
                datetime.fromisoformat(row["admission day"]).replace(tzinfo=MONTREAL),
                row["urgency"],
                _visit_type(int(row["duration"])),
            )
            for row in csv.DictReader(file)
        ]
    return sorted((r for r in requests if r.arrived_at.year == year), key=lambda r: r.arrived_at)


def _visit_type(minutes: int) -> str:
    if minutes <= 30:
        return "short"
    return "medium" if minutes <= 45 else "long"
