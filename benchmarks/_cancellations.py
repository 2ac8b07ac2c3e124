"""Plays weeks of requests and cancellations through the service's own booking code, on a sandbox's clock."""

import heapq
import itertools
import tempfile
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from app.access.service import OPERATOR
from app.api import create_app
from app.appointments import service
from app.appointments.freed_time import use_freed_time
from app.appointments.schemas import BookingRequest
from app.book.mirrors import Appointments
from app.book.models import AppointmentRow
from app.book.service import find_appointment
from app.changes.service import configure, set_clock
from app.clinics.config import ClinicConfig
from app.clinics.registry import Registry
from app.clinics.transaction import Transaction
from app.kit.database import Database
from app.kit.migrate import migrate
from app.kit.settings import Settings
from tests.support.api import small_clinic

T = TypeVar("T")

SLOTS_A_DAY, BACKLOG_DAYS, DAYS = 12, 14, 42
CANCELS, MEAN_DAYS_AHEAD, KEEN = 0.15, 3, 0.3
NOTICE_MINUTES, HOLD_MINUTES, ANSWER_MINUTES = 120, 30, 10
TAKERS = ("waitlist", "sooner", "newcomer", "nobody")
METHOD = (
    f"Simulated patients, through the service's own code. One physician has {SLOTS_A_DAY} slots every day, a request "
    f"gets the first free time, and the book starts {BACKLOG_DAYS} days behind. For {DAYS} days, requests come "
    f"at random in opening hours, as fast as they are seen. {CANCELS:.0%} of patients cancel, at a time that is on "
    f"average {MEAN_DAYS_AHEAD} days before their visit. {KEEN:.0%} are keen, and send `sooner` where the row "
    f"has a rate of acceptance. That rate is an assumption, in the range that hospitals report: each offer is accepted "
    f"after {ANSWER_MINUTES} minutes with that chance, at any hour, or else lapses after {HOLD_MINUTES}. The notice is "
    f"{NOTICE_MINUTES} minutes. A cancelled slot is refilled if someone is booked in it at the end."
)

_DAY = 86_400
_FIRST_MIDNIGHT = datetime(2027, 3, 1, tzinfo=UTC).timestamp()
_OPENS, _CLOSES = 9 * 3600, 15 * 3600
_END = _FIRST_MIDNIGHT + DAYS * _DAY


class Scenario(NamedTuple):
    horizon_days: int
    acceptance: float | None
    """The chance that an offer of a sooner time is taken; None if nobody asks for one."""


@dataclass
class Result:
    refilled_by: Counter[str] = field(default_factory=Counter)
    """Cancelled slots, by who has them in the end."""
    offers: int = 0
    days_gained: list[float] = field(default_factory=list)
    keen_waits: list[float] = field(default_factory=list)
    """In days, to the time that each has in the end. Empty if anyone is still waitlisted, and so has no wait yet."""
    other_waits: list[float] = field(default_factory=list)


class _Patient(NamedTuple):
    asks_at: float
    keen: bool
    cancels_ahead: float | None
    """Seconds before the visit; None for a patient who comes."""


def simulate(scenario: Scenario, seed: int) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        url = f"sqlite:///{folder}/simulated.db"
        with closing(Database(url)) as database:
            migrate(database)
        runtime = create_app(Settings(database_url=url, embedded_worker=False)).state.runtime
        with closing(runtime.database):
            return _Clinic(runtime.part(Registry), scenario, seed).play(_patients(seed))


def _patients(seed: int) -> list[_Patient]:
    rng, a_day = np.random.default_rng(seed), SLOTS_A_DAY / (1 - CANCELS)
    times = [_FIRST_MIDNIGHT] * round(BACKLOG_DAYS * a_day)
    for day in range(DAYS):
        times.extend(_FIRST_MIDNIGHT + day * _DAY + rng.integers(_OPENS, _CLOSES, rng.poisson(a_day)))
    patients = []
    for time in sorted(times):
        ahead = rng.exponential(MEAN_DAYS_AHEAD * _DAY)
        patients.append(_Patient(float(time), rng.random() < KEEN, ahead if rng.random() < CANCELS else None))
    return patients


class _Clinic:
    def __init__(self, registry: Registry, scenario: Scenario, seed: int) -> None:
        self._registry, self._acceptance = registry, scenario.acceptance
        self._answers = np.random.default_rng([seed, 1])
        self._agenda: list[tuple[float, int, Callable[[Transaction], object]]] = []
        self._order = itertools.count()
        self._patients: dict[str, _Patient] = {}
        self._taker: dict[str, str] = {}
        """By appointment, how it came by its time."""
        self._waiting: set[str] = set()
        self._offers_seen: set[str] = set()
        self._cancelled_starts: list[float] = []
        self._result = Result()
        hours = {day: ["09:00-15:00"] for day in ("mon", "tue", "wed", "thu", "fri", "sat", "sun")}
        config = ClinicConfig.model_validate(
            small_clinic(
                physicians=[{"id": "a", "level": "senior", "hours": hours}],
                horizon_days=scenario.horizon_days,
                rules={"min_notice_minutes": NOTICE_MINUTES, "hold_minutes": HOLD_MINUTES},
            )
        )
        registry.run("clinic", OPERATOR, lambda tx: configure(tx, config, None), create=config)

    def play(self, patients: list[_Patient]) -> Result:
        for patient in patients:
            self._plan(patient.asks_at, partial(self._ask, patient))
        while self._agenda and self._agenda[0][0] < _END:
            now, _, step = heapq.heappop(self._agenda)
            self._run(partial(self._take_step, now, step))
        return self._run(self._count)

    def _run(self, work: Callable[[Transaction], T]) -> T:
        return self._registry.run("clinic", OPERATOR, work)

    def _plan(self, instant: float, step: Callable[[Transaction], object]) -> None:
        heapq.heappush(self._agenda, (instant, next(self._order), step))

    def _take_step(self, now: float, step: Callable[[Transaction], object], tx: Transaction) -> None:
        set_clock(tx, datetime.fromtimestamp(round(now), UTC))
        step(tx)
        use_freed_time(tx)  # The service would do this next in any case. The patients need to see what it did.
        mirror = tx.mirror(Appointments)
        for row_id in sorted(self._waiting - mirror.waitlist.keys(), key=lambda name: find_appointment(tx, name).seq):
            self._waiting.remove(row_id)
            self._got_time(tx, find_appointment(tx, row_id), "waitlist")
        for hold in mirror.holds.values():
            if hold.id not in self._offers_seen:
                self._consider(tx, hold)

    def _ask(self, patient: _Patient, tx: Transaction) -> None:
        sooner = patient.keen and self._acceptance is not None
        row = service.book(
            tx, BookingRequest(patient_ref=f"p{len(self._patients)}", visit_type="return", sooner=sooner)
        )
        self._patients[row.id] = patient
        if row.slot:
            self._got_time(tx, row, "newcomer")
        else:
            self._waiting.add(row.id)

    def _got_time(self, tx: Transaction, row: AppointmentRow, taker: str) -> None:
        self._taker[row.id] = taker
        if (ahead := self._patients[row.id].cancels_ahead) is not None:
            self._plan(max(tx.now + 60, (row.starts_at or 0) - ahead), partial(self._cancel, row.id))

    def _cancel(self, row_id: str, tx: Transaction) -> None:
        """A patient who has moved to a sooner time has cancelled that one by now."""
        row = find_appointment(tx, row_id)
        if row.status == "booked" and (row.starts_at or 0) > tx.now:
            service.cancel(tx, row_id)
            self._cancelled_starts.append(row.starts_at or 0)

    def _consider(self, tx: Transaction, hold: AppointmentRow) -> None:
        self._offers_seen.add(hold.id)
        self._result.offers += 1
        if self._answers.random() < (self._acceptance or 0):
            self._plan(tx.now + ANSWER_MINUTES * 60, partial(self._accept, hold.id))
        else:
            self._plan(hold.hold_expires_at or 0, lambda tx: None)

    def _accept(self, hold_id: str, tx: Transaction) -> None:
        hold = find_appointment(tx, hold_id)
        if hold.status == "held":
            before = find_appointment(tx, hold.sooner_for or "")
            moved = service.confirm(tx, hold_id)
            self._got_time(tx, moved, "sooner")
            self._result.days_gained.append(((before.starts_at or 0) - (moved.starts_at or 0)) / _DAY)

    def _count(self, tx: Transaction) -> Result:
        """A slot after the end could yet be refilled, so it does not count. Nobody is checked in."""
        rows = (find_appointment(tx, row_id) for row_id in self._patients)
        by_start = {row.starts_at: row for row in rows if row.starts_at and row.status != "cancelled"}
        for start in self._cancelled_starts:
            if start < _END:
                self._result.refilled_by[self._taker[by_start[start].id] if start in by_start else "nobody"] += 1
        if not self._waiting:
            for start, row in by_start.items():
                waits = self._result.keen_waits if self._patients[row.id].keen else self._result.other_waits
                waits.append((start - row.requested_at) / _DAY)
        return self._result
