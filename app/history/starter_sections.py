"""The policy sections that a config could be given for its history, the most useful first.

The later ones serve a clinic that is too large for the earlier. `propose` fills in the estimates.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from app.clinics.config import ClinicConfig
from app.history.draft import rounded
from app.history.schemas import Estimates, RequestRates

_MOST_PRIORITIES = 20
_USUAL_TARGET_DAYS = 14
_USUAL_SHOW_RATE = 0.9
_MOST_SIMULATED_A_DAY = 5_000
_MOST_BOOKED_FOR_ONE_LINE = 300
"""With no walk-ins, more bookings a day than this are seldom one waiting room, and are slow to simulate as one."""
_COST = "Costs are the clinic's to choose."


class Sections(NamedTuple):
    config: dict[str, Any]
    placeholders: dict[str, str]
    """The reason for each, by its path in the config."""


NONE = Sections({}, {})


def walk_in_sections(clinic: ClinicConfig, found: Estimates, assumed_an_hour: float | None) -> Iterator[Sections]:
    """`assumed_an_hour` stands in for demand where the history gives none."""
    if not (found.walk_ins or assumed_an_hour):
        yield NONE
        return
    rates: dict[str, float] = dict.fromkeys(clinic.visit_type_by_id, 0)
    marks = {
        "assignment.queue_limit": "The clinic chooses how long a queue may get.",
        "assignment.deferral_cost_minutes": _COST,
    }
    if assumed_an_hour:
        counts = {name: found.durations[name].count if name in found.durations else 1 for name in rates}
        rates = {name: rounded(assumed_an_hour * count / sum(counts.values())) for name, count in counts.items()}
        marks["assignment.walk_ins_per_hour"] = "The export has too few arrival times or booking dates to give demand."
    for settings in ({"queue_limit": 10}, {"queue_limit": 5}, {"queue_limit": 10, "policy": "shortest_queue"}):
        yield Sections({"assignment": {"walk_ins_per_hour": rates, "deferral_cost_minutes": 180, **settings}}, marks)


def call_in_section(clinic: ClinicConfig, found: Estimates) -> Sections:
    """Physicians who can take each other's patients share one line, which shortens the waits."""
    patients_a_day = found.requests.all.rate if found.requests else 0
    patients_a_day += found.walk_ins.all.rate * len(found.walk_ins.by_hour) if found.walk_ins else 0
    is_a_large_book = bool(found.courses) or patients_a_day > _MOST_BOOKED_FOR_ONE_LINE
    if patients_a_day > _MOST_SIMULATED_A_DAY or (is_a_large_book and not found.walk_ins):
        return NONE
    longest = max(visit_type.duration.to_duration().mean_minutes for visit_type in clinic.visit_types)
    aversion = rounded(min(0.01, 0.25 / longest))
    section: dict[str, Any] = {
        "expected_wait_minutes": 30,
        "classes": [{"id": name, "aversion_per_minute": aversion} for name in ("appointment", "walk_in")],
    }
    marks = {
        "call_in.expected_wait_minutes": "The export does not say what wait patients expect.",
        "call_in.classes": "The export does not say how hard waiting is on each kind of patient.",
    }
    if any(sum(name in skills for skills in clinic.skills.values()) > 1 for name in clinic.visit_type_by_id):
        section["pool"] = "all" if found.requests else "walk_ins"
        marks["call_in.pool"] = "One line shortens waits, but the clinic decides who keeps their own physician."
    return Sections({"call_in": section}, marks)


def booking_sections(clinic: ClinicConfig, found: Estimates) -> Iterator[Sections]:
    if requests := found.requests:
        has_priorities = 0 < len(requests.by_priority) <= _MOST_PRIORITIES
        if not (has_priorities or found.courses):
            yield _same_day(requests, found)
        names = list(requests.by_priority) if has_priorities else ["routine"]
        targets = {name: round(fit.median) for name, fit in found.target_days.items() if name in names}
        course_days = math.ceil(found.courses["all"].most_visits * 7 / 5) if found.courses else 0
        usual_horizon = min(366, max([28, *targets.values()]) + course_days)
        for horizon in (usual_horizon, 14, 7):
            yield _by_priority(clinic, names, targets, horizon, is_named=has_priorities)
    yield NONE


def _same_day(requests: RequestRates, found: Estimates) -> Sections:
    marks = {f"same_day_booking.{name}_cost_per_visit": _COST for name in ("overtime", "idle")}
    show_rate = _USUAL_SHOW_RATE
    if found.show_rate is None:
        marks["same_day_booking.show_rate"] = "The export does not say who came, or says it of too few."
    elif found.show_rate.by_lead_days:
        show_rate = round(found.show_rate.by_lead_days[0].rate, 3)
    else:
        show_rate = round(found.show_rate.all.rate, 3)
    section = {
        "requests_per_day": rounded(requests.all.rate),
        "overtime_cost_per_visit": 10,
        "idle_cost_per_visit": 5,
        "show_rate": {"by_lead_days": {"0": show_rate}},
    }
    return Sections({"same_day_booking": section}, marks)


def _by_priority(
    clinic: ClinicConfig, names: list[str], targets: dict[str, int], horizon: int, *, is_named: bool
) -> Sections:
    marks = {f"priority_booking.{name}_cost_per_slot": _COST for name in ("overtime", "idle")}
    marks["priority_booking.horizon_days"] = "The clinic chooses how far ahead it books."
    priorities = []
    for index, name in enumerate(names):
        path = f"priority_booking.priorities[{index}]"
        marks[f"{path}.delay_cost_per_day"] = _COST
        if not is_named:
            marks[f"{path}.id"] = "The export has no priorities, or too many."
        if name not in targets:
            marks[f"{path}.target_days"] = "The export has no due dates, or too few."
        priorities.append(
            {
                "id": name,
                "target_days": min(horizon, max(1, targets.get(name, _USUAL_TARGET_DAYS))),
                "delay_cost_per_day": 20,
                "requests_per_day": dict.fromkeys(clinic.visit_type_by_id, 0),
            }
        )
    section = {"horizon_days": horizon, "overtime_cost_per_slot": 100, "idle_cost_per_slot": 50}
    return Sections({"priority_booking": section | {"priorities": priorities}}, marks)
