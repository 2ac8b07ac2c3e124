"""The largest clinic that priority booking takes."""

from app.clinics.config import ClinicConfig
from app.clinics.config_errors import ConfigError
from app.decisions.layouts import Layouts

MOST_SLOTS_A_DAY = 6_000
"""Regular and overtime, over all physicians."""
MOST_REQUESTS_IN_HORIZON = 150_000
"""Requests a day times `horizon_days`."""
MOST_PRICES = 50_000
"""Priorities times visit types times `horizon_days`."""


def check_limits(config: ClinicConfig, layouts: Layouts, now: float) -> None:
    section = config.priority_booking
    assert section is not None
    days = [layout for week in layouts.coming(layouts.this_monday(now)) for layout in week]
    if not any(days) and not layouts.dated:
        raise ConfigError(
            "priority_booking",
            "No physician has a bookable slot on any day. Add bookable hours, or remove this section.",
        )
    slots = max(sum(len(hours.minutes) for hours in day) for day in days)
    if slots > MOST_SLOTS_A_DAY:
        raise ConfigError(
            "slot_minutes",
            f"The longest day has {slots:,} bookable slots, and priority_booking takes {MOST_SLOTS_A_DAY:,}. "
            "Use longer slots, or split the clinic.",
        )
    rate = sum(sum(priority.requests_per_day.values()) for priority in section.priorities)
    if rate * section.horizon_days > MOST_REQUESTS_IN_HORIZON:
        raise ConfigError(
            "priority_booking.horizon_days",
            f"{rate:,.0f} requests a day times {section.horizon_days} days is past the limit of "
            f"{MOST_REQUESTS_IN_HORIZON:,}. Shorten the horizon, or split the clinic.",
        )
    visit_types = len(config.visit_types)
    if len(section.priorities) * visit_types * section.horizon_days > MOST_PRICES:
        raise ConfigError(
            "priority_booking.horizon_days",
            f"{len(section.priorities)} priorities times {visit_types} visit types times "
            f"{section.horizon_days} days is past the limit of {MOST_PRICES:,}. "
            "Shorten the horizon, or merge like visit types.",
        )
    for index, priority in enumerate(section.priorities):
        for number, course in enumerate(priority.courses):
            field = f"priority_booking.priorities[{index}].courses[{number}]"
            if course.visit_type and course.visit_type not in config.visit_type_by_id:
                known = ", ".join(config.visit_type_by_id)
                raise ConfigError(
                    f"{field}.visit_type", f"Unknown visit type '{course.visit_type}'. Use one of: {known}."
                )
            days_apart = {"open_day": 1, "week": 7}[course.every]
            if course.weight and (course.visits - 1) * days_apart + (not section.same_day) > section.horizon_days:
                raise ConfigError(
                    f"{field}.visits",
                    f"This course cannot end within horizon_days ({section.horizon_days}). Raise the horizon.",
                )
