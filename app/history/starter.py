"""A first config for a clinic that has none, with a section for each estimate and placeholders elsewhere."""

import math
from typing import Any

from app.clinics.config import ClinicConfig
from app.clinics.reading import validate_config
from app.clinics.staff import WEEKDAYS
from app.history.schemas import Estimates

NOTE = (
    "No --clinic was given, so the config's time zone, physicians, hours and costs are placeholders. "
    "Edit them, and fit again with --clinic."
)
_SLOT_MINUTES = 15
_BUSY_SHARE = 0.85
_MOST_PHYSICIANS = 16


def starter_clinic(found: Estimates) -> ClinicConfig:
    """Staffed for the demand. `propose` fills in the estimates."""
    overall = found.durations["all"].mean_minutes if "all" in found.durations else _SLOT_MINUTES
    rates = [rates for rates in (found.walk_ins, found.requests) if rates]
    names = sorted({*found.durations, *(name for some in rates for name in some.by_visit_type)} - {"all"})
    minutes = {
        name: found.durations[name].mean_minutes if name in found.durations else overall
        for name in names[:100] or ["visit"]
    }
    hours = sorted(map(int, found.walk_ins.by_hour)) if found.walk_ins else []
    opens, closes = (hours[0], hours[-1] + 1) if hours else (8, 16)
    visits_an_hour = (found.walk_ins.all.rate if found.walk_ins else 0) + (
        found.requests.all.rate / (closes - opens) if found.requests else 0
    )
    staff = min(_MOST_PHYSICIANS, max(1, math.ceil(visits_an_hour * overall / 60 / _BUSY_SHARE)))
    week = {day: [f"{opens:02}:00-{closes:02}:00"] for day in WEEKDAYS[:5]}
    config = {
        "name": "Fitted clinic",
        "timezone": "UTC",
        "slot_minutes": _SLOT_MINUTES,
        "physicians": [
            {"id": f"physician-{number + 1}", "level": "senior", "hours": week, "overtime_minutes": 60}
            for number in range(staff)
        ],
        "visit_types": [
            {
                "id": name,
                "slots": max(1, round(mean / _SLOT_MINUTES)),
                "duration": {"distribution": "exponential", "mean_minutes": max(0.1, round(mean, 1))},
            }
            for name, mean in minutes.items()
        ],
    }
    return validate_config(config | _sections(found, dict.fromkeys(minutes, 0)))


def _sections(found: Estimates, no_demand: dict[str, int]) -> dict[str, Any]:
    sections: dict[str, Any] = {}
    if found.walk_ins:
        sections["assignment"] = {"walk_ins_per_hour": no_demand}
    if found.requests and 0 < len(names := list(found.requests.by_priority)) <= 20:
        targets = {name: min(366, max(1, round(fit.median))) for name, fit in found.target_days.items()}
        sections["priority_booking"] = {
            "horizon_days": max([28, *targets.values()]),
            "overtime_cost_per_slot": 100,
            "idle_cost_per_slot": 50,
            "priorities": [
                {"id": name, "target_days": 14, "delay_cost_per_day": 20, "requests_per_day": no_demand}
                for name in names
            ],
        }
    elif found.requests and found.show_rate and found.show_rate.by_lead_days:
        sections["same_day_booking"] = {
            "requests_per_day": 0,
            "overtime_cost_per_visit": 10,
            "idle_cost_per_visit": 5,
            "show_rate": {"by_lead_days": {"0": round(found.show_rate.by_lead_days[0].rate, 3)}},
        }
    return sections
