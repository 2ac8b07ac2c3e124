"""The physicians of a first config: those of the export, or else as many as its load needs."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from app.history import opening
from app.history.demand import Demand
from app.history.reading.names import words_of
from app.history.records import MINUTES_A_DAY, Floats, Mask, Records, first_known
from app.history.rotas import usual_weeks, week_of_hours, weekly_hours
from app.history.schemas import Placeholder
from app.kit.schemas import IDENTIFIER

MOST_PHYSICIANS = 200
BUSY_SHARE = 0.85
"""How much of their hours the staff are sized to be busy."""
_DEFAULT_HOURS = (8, 16)
_OVERTIME_MINUTES = 60
_NAMED_SHARE = 0.5
"""The export gives the staff if it names the physician of this share of its visits."""
_VISITS_TO_SHOW_A_LIMIT = 3
"""A physician is limited to the types that they did, if this many of their visits would otherwise be others."""


@dataclass
class Staff:
    physicians: list[dict[str, Any]]
    placeholders: list[Placeholder] = field(default_factory=list)

    def mark(self, path: str, reason: str) -> None:
        self.placeholders.append(Placeholder(field=path, reason=reason))


class Staffing:
    def __init__(self, records: Records, demand: Demand) -> None:
        self._records, self._day_start = records, demand.day_start
        moments = records.visit_moments()
        self._has_times = bool(np.isfinite(moments).any())
        self.open_hours = self._open_hours(moments[np.isfinite(moments)], demand.visit_days())
        """(weekday, hour): 1 where the clinic is usually open."""

    def _open_hours(self, moments: Floats, visit_days: opening.Days) -> Floats:
        requested = self._records.requested
        days = visit_days if len(visit_days) else requested[np.isfinite(requested)].astype(np.int64)
        weekdays = opening.usual_weekdays(days) if len(days) else np.arange(7) < 5
        hours = np.zeros((7, 24))
        if len(moments):
            hours = opening.usual_hours(moments, self._day_start)
            hours[weekdays & ~hours.any(axis=1)] = hours.max(axis=0)
        else:
            hours[weekdays, slice(*_DEFAULT_HOURS)] = 1
        return hours

    def sized(self, busy_at_once: float) -> Staff:
        """Alike, and enough for that many to be with a patient on average."""
        count = min(MOST_PHYSICIANS, max(1, math.ceil(busy_at_once / BUSY_SHARE - 1e-9)))
        hours = weekly_hours(week_of_hours(self.open_hours, self._day_start))
        staff = Staff([_physician(f"physician-{number + 1}", hours) for number in range(count)])
        staff.mark("physicians", f"The export does not give the staff, so they are sized to its load: {count}.")
        for index in range(count):
            staff.mark(f"physicians[{index}].hours", self._why_these_hours())
        return staff

    def _why_these_hours(self) -> str:
        if self._has_times:
            return "These are the hours in which patients came, and nobody's own."
        return "The export has no times of day."

    def from_export(self, minutes_a_visit: float, visit_types: list[str]) -> Staff | None:
        """None if the export does not name them."""
        labels = self._records.physician
        named = labels.groups(np.ones(len(labels.codes), dtype=np.bool_))
        took_place = np.sum(self._records.showed != 0)
        if not 0 < len(named) <= MOST_PHYSICIANS or np.sum(labels.codes >= 0) < _NAMED_SHARE * took_place:
            return None
        starts, ends, is_timed = self._visit_times(minutes_a_visit)
        usable = (labels.codes >= 0) & np.isfinite(starts)
        staff = Staff([])
        weeks = None
        if usable.any():
            weekdays = self.open_hours.sum(axis=1) > 0
            weeks = usual_weeks(labels.codes[usable], starts[usable], ends[usable], self._day_start, weekdays)
        open_week = week_of_hours(self.open_hours, self._day_start)
        for index, (name, identifier) in enumerate(zip(named, _identifiers(list(named)), strict=True)):
            code, path = labels.names.index(name), f"physicians[{index}].hours"
            week = weeks.half_hours[code] if weeks else open_week
            staff.physicians.append(_physician(identifier, weekly_hours(week), name))
            if not week.any():
                staff.mark(path, "They have had no regular day lately. Give their hours or shifts, or remove them.")
            elif not (weeks and is_timed):
                staff.mark(path, self._why_these_hours())
            elif code in weeks.irregular:
                staff.mark(path, "Their days vary, so these are the hours of one typical week.")
        if not any(physician["hours"] for physician in staff.physicians):
            return None
        self._limit_visit_types(staff, list(named.values()), visit_types)
        return staff

    def _visit_times(self, minutes_a_visit: float) -> tuple[Floats, Floats, bool]:
        """When each visit held its physician, and whether that is known: with only a date, it is the whole day."""
        records = self._records
        starts = first_known(records.started, records.appointment, records.arrived)
        if np.isfinite(starts).any():
            minutes = np.where(np.isnan(records.minutes), minutes_a_visit, records.minutes)
            return starts, starts + minutes / MINUTES_A_DAY, True
        opens, closes = _DEFAULT_HOURS
        return records.visit_day + opens / 24, records.visit_day + closes / 24, False

    def _limit_visit_types(self, staff: Staff, visits: list[Mask], visit_types: list[str]) -> None:
        """A type that nobody with hours did stays open to all."""
        by_type = self._records.visit_type.groups(np.logical_or.reduce(visits))
        if set(by_type) != set(visit_types):
            return
        share = {name: rows.sum() / sum(other.sum() for other in by_type.values()) for name, rows in by_type.items()}
        done = [[name for name in visit_types if (by_type[name] & own).any()] for own in visits]
        covered = {name for names, one in zip(done, staff.physicians, strict=True) if one["hours"] for name in names}
        for physician, names, own in zip(staff.physicians, done, visits, strict=True):
            expected_others = own.sum() * (1 - sum(share[name] for name in names))
            if names and expected_others >= _VISITS_TO_SHOW_A_LIMIT:
                physician["visit_types"] = [name for name in visit_types if name in names or name not in covered]


def _physician(identifier: str, hours: dict[str, list[str]], name: str | None = None) -> dict[str, Any]:
    named = {"name": name} if name not in (None, identifier) else {}
    return {"id": identifier, **named, "level": "senior", "hours": hours, "overtime_minutes": _OVERTIME_MINUTES}


def _identifiers(names: list[str]) -> list[str]:
    """Each name if it can be an id, and otherwise its letters and digits."""
    taken: list[str] = []
    for number, name in enumerate(names, 1):
        identifier = name
        if not re.fullmatch(IDENTIFIER, name):
            identifier = "-".join(re.findall("[a-z0-9]+", words_of(name)))[:56] or f"physician-{number}"
        while identifier in taken or (identifier != name and identifier in names):
            identifier = f"{identifier[:56]}-{number}"
        taken.append(identifier)
    return taken
