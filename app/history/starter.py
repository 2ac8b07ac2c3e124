"""A first config for a clinic that has none. It is a sandbox, can be evaluated, and lists its placeholders."""

from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from app.clinics.config import ClinicConfig
from app.clinics.reading import config_json, validate_config
from app.history.demand import Demand
from app.history.draft import Draft, config_fault
from app.history.proposal import propose
from app.history.records import History
from app.history.schemas import Difference, Estimates, Placeholder
from app.history.staffing import BUSY_SHARE, Staffing
from app.history.starter_sections import NONE, booking_sections, call_in_section, walk_in_sections
from solvers.fitting import TooLittleData

_USUAL_MINUTES = 15
_ASSUMED_BUSY_AT_ONCE = 1.5
"""The load of a clinic whose export has no dates: two physicians' worth, of visits of five minutes or more."""
_MOST_VISIT_TYPES = 100
_MOST_SLOTS = 96


def first_config(history: History, found: Estimates) -> Draft:
    demand = Demand(history, None)
    staffing = Staffing(history.records, demand)
    minutes = found.durations["all"].mean_minutes if "all" in found.durations else _USUAL_MINUTES
    slot_minutes = _slot_minutes(minutes, found)
    marks = {
        "name": "An export does not name its clinic.",
        "timezone": "Times were read as they are written. Give the zone, such as Europe/London.",
        "slot_minutes": "Chosen to suit the length of the visits.",
    }
    visit_types = _visit_types(history, found, minutes, slot_minutes, marks)

    hours_a_week = float(staffing.open_hours.sum())
    assumed_an_hour = None
    if not (found.walk_ins or found.requests):
        assumed_an_hour = _visits_an_hour(demand, staffing) or _ASSUMED_BUSY_AT_ONCE * 60 / max(5, minutes)
    walk_ins_an_hour = assumed_an_hour or _busy_hours_rate(found)
    booked_minutes = _booked_minutes_a_day(found, visit_types, slot_minutes) * staffing.open_hours.any(axis=1).sum()
    busy_at_once = (walk_ins_an_hour * minutes + booked_minutes / hours_a_week) / 60
    staff = staffing.from_export(minutes, [entry["id"] for entry in visit_types]) or staffing.sized(busy_at_once)
    marks |= {entry.field: entry.reason for entry in staff.placeholders}
    for index in range(len(staff.physicians)):
        marks[f"physicians[{index}].level"] = "An export does not say who is senior."
        marks[f"physicians[{index}].overtime_minutes"] = "The clinic chooses how far a day may run on."

    config = {"name": "Fitted clinic", "timezone": "UTC", "sandbox": True, "slot_minutes": slot_minutes}
    clinic = validate_config(config | {"physicians": staff.physicians, "visit_types": visit_types})
    draft = with_policies(clinic, _on_its_own_hours(history, found, clinic), assumed_an_hour)
    draft.placeholders[:0] = [Placeholder(field=path, reason=reason) for path, reason in marks.items()]
    draft.notes.append(
        "There is no clinic to fit yet, so this is a first config, and a sandbox. Replace its placeholders, and then "
        "fit that clinic to the export."
    )
    if unmeasured := [entry["id"] for i, entry in enumerate(visit_types) if f"visit_types[{i}].duration" in marks]:
        draft.notes.append(f"The duration of {', '.join(unmeasured)} is a placeholder: {minutes:.3g} minutes.")
    return draft


def with_policies(clinic: ClinicConfig, found: Estimates, assumed_an_hour: float | None = None) -> Draft:
    """The proposal for a config with no policy section, with the best sections that can hold its demand."""
    call_in = call_in_section(clinic, found)
    walk_ins = [*walk_in_sections(clinic, found, assumed_an_hour), NONE]
    for booking, walk_in in product(booking_sections(clinic, found), walk_ins):
        sections = walk_in.config | call_in.config | booking.config
        config = config_json(clinic) | sections
        if "priority_booking" in sections:
            config.pop("horizon_days", None)
        if config_fault(config) or (walk_in is NONE and walk_ins[0] is not NONE and booking is not NONE):
            continue
        draft = propose(validate_config(config), found, with_courses=True)
        if not any("per_day" in change.field or "assignment" in change.field for change in draft.refused):
            marks = walk_in.placeholders | call_in.placeholders | booking.placeholders
            draft.placeholders = [Placeholder(field=path, reason=reason) for path, reason in marks.items()]
            added = [Difference(field=name, label=f"{name} section", current=None, proposed="new") for name in sections]
            draft.differences[:0] = added
            return draft
    return propose(clinic, found)


def _on_its_own_hours(history: History, found: Estimates, clinic: ClinicConfig) -> Estimates:
    """The same visits, as rates over the config's hours and days, which may differ from those that were observed."""
    demand, rates = Demand(replace(history, notes=[]), clinic), {}
    for name, estimator in (("walk_ins", demand.walk_ins), ("requests", demand.requests)):
        if getattr(found, name):
            with suppress(TooLittleData):
                rates[name] = estimator()
    return found.model_copy(update=rates)


def _slot_minutes(minutes: float, found: Estimates) -> int:
    if found.courses:
        return 5  # Rounding a visit up or down would be multiplied by the length of the course.
    return min((5, 10, 15), key=lambda slot: abs(slot - minutes))


def _visit_types(
    history: History, found: Estimates, minutes: float, slot_minutes: int, marks: dict[str, str]
) -> list[dict[str, Any]]:
    labels = history.records.visit_type
    names = [name for name in labels.groups(labels.codes >= 0) if name != "all"][:_MOST_VISIT_TYPES]
    if not names:
        names, marks["visit_types[0].id"] = ["visit"], "The export has no visit types."
    visit_types = []
    for index, name in enumerate(names):
        fit = found.durations.get(name) or (found.durations.get("all") if len(names) == 1 else None)
        if fit is None:
            marks[f"visit_types[{index}].duration"] = "The export has no durations for this type, or too few."
        marks[f"visit_types[{index}].slots"] = "The mean duration, in whole slots."
        mean = fit.mean_minutes if fit else minutes
        visit_types.append(
            {
                "id": name,
                "slots": min(_MOST_SLOTS, max(1, round(mean / slot_minutes))),
                "duration": {"distribution": "exponential", "mean_minutes": max(0.1, round(mean, 1))},
            }
        )
    return visit_types


def _visits_an_hour(demand: Demand, staffing: Staffing) -> float | None:
    """Over the open hours of the days that have visits."""
    days = demand.visit_days()
    if not len(days):
        return None
    hours_a_day = staffing.open_hours.sum() / staffing.open_hours.any(axis=1).sum()
    return float(len(days) / len(np.unique(days)) / hours_a_day)


def _busy_hours_rate(found: Estimates) -> float:
    """The walk-ins an hour to staff for: the mean, or what just keeps up with the three busiest hours."""
    if found.walk_ins is None:
        return 0
    busiest = sorted(fit.rate for fit in found.walk_ins.by_hour.values())[-3:] or [0]
    return max(found.walk_ins.all.rate, BUSY_SHARE * sum(busiest) / len(busiest))


def _booked_minutes_a_day(found: Estimates, visit_types: list[dict[str, Any]], slot_minutes: int) -> float:
    if found.requests is None:
        return 0
    by_type = found.requests.by_visit_type
    weights = [by_type[entry["id"]].count if entry["id"] in by_type else 1 for entry in visit_types]
    slots = np.average([entry["slots"] for entry in visit_types], weights=weights)
    visits = found.courses["all"].mean_visits if found.courses else 1
    return float(found.requests.all.rate * visits * slots * slot_minutes)
