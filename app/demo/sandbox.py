"""An example clinic that is being filled, through the same services as a request."""

import itertools
import json
from collections.abc import Callable
from datetime import date, timedelta
from typing import TypeVar

import numpy as np

from app.access.service import OPERATOR
from app.changes.service import configure, set_clock
from app.clinics.calendar import Calendar
from app.clinics.config import ClinicConfig
from app.clinics.registry import Registry
from app.clinics.transaction import Transaction
from app.kit.bundled import bundled
from app.kit.runtime import Runtime

T = TypeVar("T")

MID_MORNING = 10 * 60 + 20


class Sandbox:
    def __init__(self, runtime: Runtime, clinic_id: str, example: str, seed: int) -> None:
        path = bundled("examples/clinics") / f"{example}.json"
        self.config = ClinicConfig.model_validate(json.loads(path.read_bytes()))
        self.calendar = Calendar(self.config)
        self.rng = np.random.default_rng(seed)
        self._registry, self._id = runtime.part(Registry), clinic_id
        self._patients = itertools.count(2001)  # Clear of the references that the docs' examples use.
        self._registry.run(clinic_id, OPERATOR, lambda tx: configure(tx, self.config, None), create=self.config)

    def run(self, work: Callable[[Transaction], T]) -> T:
        return self._registry.run(self._id, OPERATOR, work)

    def set_clock(self, day: date, minute: int) -> None:
        self.run(lambda tx: set_clock(tx, self.calendar.local(self.calendar.instant(day, minute))))

    def open_days(self, first: date, count: int) -> list[date]:
        days = (first + timedelta(days=ahead) for ahead in itertools.count())
        return list(itertools.islice((day for day in days if self.calendar.open_spans(day)), count))

    def new_patient(self) -> str:
        return f"p-{next(self._patients)}"
