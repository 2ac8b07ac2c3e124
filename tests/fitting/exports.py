"""Simulated exports, and a way to fit them."""

import csv
import io
import json
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl

from app.clinics.reading import validate_config
from app.history.options import FitOptions
from app.history.reading.export import read_history
from app.history.report import fit_report

EXAMPLES = Path(__file__).parents[2] / "examples"
MONDAY = date(2026, 3, 2)
DURATIONS = {"return": (11.0, 7.0), "first": (24.0, 16.0), "complex": (30.0, 14.0)}
WALK_INS = {"return": 6.0, "first": 2.0, "complex": 1.0}
PROFILE = {8: 1.5, 9: 1.2, 10: 0.8, 11: 0.5, 12: 0.1, 13: 0.1, 14: 0.1, 15: 0.1, 16: 0.1}
REQUESTS = {"return": 20.0, "first": 8.0, "complex": 2.0}
SHOW = {0: 0.95, 1: 0.85, 3: 0.8, 7: 0.7}
HEADER = ["Patient", "Visit type", "Booked on", "Appointment date", "Arrived at", "Duration", "Status"]


def clinic_json(name):
    return json.loads((EXAMPLES / "clinics" / f"{name}.json").read_text(encoding="utf-8"))


def clinic(name, **changes):
    return validate_config(clinic_json(name) | changes)


def weekdays(count):
    days = (MONDAY + timedelta(days=number) for number in range(2 * count + 7))
    return [day for day in days if day.weekday() < 5][:count]


def practice_rows(days, seed=1):
    """Walk-ins and appointments at a family practice, as Python values under `HEADER`."""
    rng, rows = np.random.default_rng(seed), []

    def minutes(kind):
        mean, sd = DURATIONS[kind]
        return max(0.1, round(float(rng.gamma((mean / sd) ** 2, sd**2 / mean)), 1))

    for day in weekdays(days):
        midnight = datetime(day.year, day.month, day.day)
        for kind, rate in WALK_INS.items():
            for hour, level in PROFILE.items():
                for _ in range(rng.poisson(rate * level)):
                    arrived = midnight + timedelta(hours=hour, minutes=int(rng.integers(60)))
                    rows.append([kind, None, None, arrived, minutes(kind), "Attended"])
            for _ in range(rng.poisson(REQUESTS[kind])):
                lead = int(rng.choice([lead for lead in SHOW if (day.weekday() + lead) % 7 < 5]))
                arrived = midnight + timedelta(days=lead, hours=13, minutes=int(rng.integers(230)))
                outcome = [arrived, minutes(kind), "Attended"] if rng.random() < SHOW[lead] else [None, None, "No-show"]
                rows.append([kind, day, day + timedelta(days=lead), *outcome])
    rows.sort(key=lambda row: str(row[3] or row[2]))
    return [[f"ref-{number:05}", *row] for number, row in enumerate(rows)]


def as_csv(rows, *, encoding="utf-8", spell=str, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([["" if cell is None else spell(cell) for cell in row] for row in rows])
    return text.getvalue().encode(encoding)


def as_xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def read(*contents, clinic=None, **options):
    files = [(f"export-{n}", c.encode() if isinstance(c, str) else c) for n, c in enumerate(contents, 1)]
    return read_history(files, FitOptions(**options), clinic)


def fit(*contents, clinic=None, **options):
    return fit_report(read(*contents, clinic=clinic, **options), clinic)


def placeholder_fields(report):
    return {entry.field for entry in report.placeholders}
