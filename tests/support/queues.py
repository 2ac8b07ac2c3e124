"""Small clinics, queues and tables for the tests of the two queue advisers. The day is a Monday, in UTC."""

import importlib
from datetime import UTC, datetime
from functools import cache
from itertools import count

from app.clinics.config import ClinicConfig
from app.decisions.advice import Table
from solvers.clinic.waiting_room import Line, Patient
from tests.support import api

_MIDNIGHT = datetime(2027, 3, 1, tzinfo=UTC).timestamp()
_numbers = count(1)


def at(clock):
    return _MIDNIGHT + int(clock[:2]) * 3600 + int(clock[3:]) * 60


def example(name, **sections):
    """An example clinic with separate queues. A dict is merged into its section; anything else replaces it."""
    config = api.example(name)
    for key, value in sections.items():
        config[key] = config.get(key, {}) | value if isinstance(value, dict) else value
    return ClinicConfig.model_validate(config)


def patient(since="09:00", visit_type="routine", patient_class="walk_in", **changes):
    number = next(_numbers)
    made = Patient(f"v{number}", visit_type, patient_class, False, at(since), None, None, number, None)
    return made._replace(**changes)


def booked(start, visit_type="routine", **changes):
    return patient(start, visit_type, "appointment", appointment_at=at(start), booked_at=0.0)._replace(**changes)


def line(physician_id, heads=0, hours=("08:00-16:00",), overtime=0, visit_type="routine", **changes):
    shifts = tuple((at(text[:5]), at(text[6:])) for text in hours)
    waiting = tuple(patient("07:00", visit_type) for _ in range(heads))
    last_start = shifts[-1][1] + overtime * 60 if shifts else 0.0
    senior = physician_id.startswith("senior")
    skills = dict.fromkeys(["routine", "complex"] if senior else ["routine"], shifts)
    return Line(physician_id, senior, shifts, last_start, None, waiting, (), skills)._replace(**changes)


@cache
def _table(solver, problem):
    return Table("table", importlib.import_module(f"solvers.{solver}").solve(problem))


class Solved:
    def find(self, need):
        return _table(need.solver or need.kind, need.problem)


class Unsolved:
    def __init__(self):
        self.asked = []

    def find(self, need):
        self.asked.append(need)
