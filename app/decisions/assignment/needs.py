"""Which assignment tables a rota needs, and when it first needs each."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from statistics import fmean
from typing import Generic, NamedTuple, TypeVar

from app.clinics.calendar import dates
from app.clinics.config import ClinicConfig
from app.decisions.advice import Need, Tables
from app.decisions.demand import tidy
from app.decisions.staffing import Staffing, Stretch
from solvers.clinic.admission import Candidate
from solvers.clinic.rota import LONGEST_BREAK
from solvers.clinic.waiting_room import Line, Patient

MOST_TABLES = 200
_MOST_ON_DEMAND = 300
_MOST_PHYSICIAN_DAYS = 20_000
"""How much of a dated rota is read ahead: the longest horizon for 27 physicians, and 100 days for 200."""

Mix = TypeVar("Mix", bound=Hashable)
"""Whatever tells one of a model's tables from another."""


class Priced(NamedTuple):
    costs: list[tuple[Candidate, float]]
    """Each candidate's cost to all patients in minutes, the least first."""
    table_id: str


class AssignmentTables(ABC, Generic[Mix]):
    """One model's tables for one config."""

    def __init__(self, config: ClinicConfig, staffing: Staffing) -> None:
        self._staffing = staffing
        self._days_ahead = 7
        if staffing.dated:
            self._days_ahead = min(config.booking_horizon_days + 1, _MOST_PHYSICIAN_DAYS // len(config.physicians))
        self._made: dict[Mix, Need | None] = {}
        self._on_demand = 0
        self._mixes_on = lru_cache(maxsize=800)(self._read_date)

    @abstractmethod
    def price(
        self, patient: Patient, candidates: Sequence[Candidate], lines: Sequence[Line], now: float, tables: Tables
    ) -> Priced | None:
        """None while no table describes the queues."""

    @abstractmethod
    def _mix_in(self, stretch: Stretch) -> Mix: ...

    @abstractmethod
    def _need_for(self, mix: Mix) -> Need | None:
        """None if no table can be solved for it."""

    def first_uses(self, now: float) -> dict[Need, float]:
        """The tables for the dates within the horizon, the soonest first."""
        today = self._staffing.calendar.date_of(now)
        found: dict[Need, float] = {}
        for day in dates(today, today + timedelta(self._days_ahead)):
            for mix, start, end in self._mixes_on(day):
                if end > now and len(found) < MOST_TABLES and (need := self._make(mix)):
                    found.setdefault(need, max(now, start))
        return found

    def _find(self, mix: Mix) -> Need | None:
        """Made on demand for a mix that only an absence gives; None once there have been too many."""
        if mix not in self._made:
            if self._on_demand >= _MOST_ON_DEMAND:
                return None
            self._on_demand += 1
        return self._make(mix)

    def _make(self, mix: Mix) -> Need | None:
        if mix not in self._made:
            self._made.setdefault(mix, self._need_for(mix))
        return self._made[mix]

    def _read_date(self, day: date) -> list[tuple[Mix, int, int]]:
        """Each mix, and when it is used. A queue that forms before opening or in a break uses the next shift's."""
        found, last_end = [], 0
        for stretch in self._staffing.stretches(day):
            found.append((self._mix_in(stretch), max(last_end, stretch.start - LONGEST_BREAK), stretch.end))
            last_end = stretch.end
        return found


def merged_levels(levels: Sequence[float], most: int) -> list[float]:
    """The hours' arrival levels with at most that many values: the nearest two are merged, again and again."""
    groups = [[level for level in levels if level == value] for value in sorted(set(levels))]
    if len(groups) <= most:
        return list(levels)
    while len(groups) > most:
        gaps = [fmean(higher) - fmean(lower) for lower, higher in pairwise(groups)]
        nearest = gaps.index(min(gaps))
        groups[nearest] += groups.pop(nearest + 1)
    means = {level: tidy(fmean(group)) for group in groups for level in group}
    return [means[level] for level in levels]
