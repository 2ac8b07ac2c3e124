"""Compiles a config and a week of its rota into the problem of its average open day."""

from dataclasses import replace

from app.clinics.booking_mix import booking_mix
from app.clinics.config import ClinicConfig
from app.clinics.config_errors import ConfigError
from app.clinics.sections import ShowRateConfig
from app.decisions.advice import Need
from app.decisions.layouts import Layouts, Week, regular_slots
from solvers.same_day_booking import Problem, ShowCurve, ShowSteps, limits_for

MAX_VISITS = 550
"""For an average day's capacity, requests and follow-ups, each."""

_BOOK_DAYS = 6
"""The table follows the book until it holds this many days' capacity."""
_TOO_LATE_FOR_TODAY = 0.2
"""The share of requests taken to come when today's slots have passed. The model has no times of day, and this matters
only where advance slots are few: those patients need them too."""


def slots_per_visit(config: ClinicConfig) -> float:
    mix = booking_mix(config)
    return sum(config.visit_type_by_id[name].slots * weight for name, weight in mix.items()) / sum(mix.values())


def show_rate(rate: ShowRateConfig) -> ShowCurve | ShowSteps:
    if rate.by_lead_days is None:
        return ShowCurve(**rate.model_dump(exclude={"by_lead_days"}))
    leads, rates = zip(*sorted((int(lead), share) for lead, share in rate.by_lead_days.items()), strict=True)
    return ShowSteps(leads, rates)


def need_for(config: ClinicConfig, week: Week) -> Need | None:
    """None if nobody takes bookings in that week."""
    section = config.same_day_booking
    assert section is not None
    if not any(week):
        return None
    capacity, overtime = _visits_a_day(config, week)
    # The limit is on advance bookings, which cannot have the slots that are released on the day.
    held_regular, held_overtime = _released_on_the_day(config, week)
    limits = limits_for(
        max(capacity - held_regular, min(capacity, 1)), max(overtime - held_overtime, 0), section.requests_per_day
    )
    problem = Problem(
        capacity=capacity,
        show_rate=show_rate(section.show_rate),
        limits=limits,
        max_booked=max(_BOOK_DAYS, round(_BOOK_DAYS * capacity)),
        **section.model_dump(exclude={"policy", "visit_mix", "show_rate"}),
    )
    if held_regular:
        too_late = _TOO_LATE_FOR_TODAY * problem.requests_per_day
        problem = replace(
            problem,
            requests_per_day=problem.requests_per_day - too_late,
            follow_ups_per_day=problem.follow_ups_per_day + too_late,
        )
    return Need("same_day_booking", problem, f"{capacity:.3g} visits and {section.requests_per_day:g} requests a day")


def check_limits(config: ClinicConfig, layouts: Layouts, now: float) -> None:
    section = config.same_day_booking
    assert section is not None
    week = layouts.typical_week(layouts.this_monday(now))
    if not any(week):
        return
    for field, what, visits in (
        ("same_day_booking", "visits of capacity", _visits_a_day(config, week)[0]),
        ("same_day_booking.requests_per_day", "requests", section.requests_per_day),
        ("same_day_booking.follow_ups_per_day", "follow-ups", section.follow_ups_per_day),
    ):
        if visits > MAX_VISITS:
            raise ConfigError(
                field,
                f"A day has {visits:,.0f} {what}, and the limit is {MAX_VISITS}. "
                "Split the clinic by department, or use priority_booking.",
            )


def _visits_a_day(config: ClinicConfig, week: Week) -> tuple[float, float]:
    """The mean visits that an open day holds within hours, and after them."""
    working = (config.physician_by_id[hours.physician_id] for layout in week for hours in layout if hours.regular)
    overtime = sum(physician.overtime_minutes // config.slot_minutes for physician in working)
    scale = slots_per_visit(config) * sum(map(bool, week))
    return round(sum(map(regular_slots, week)) / scale, 9), overtime / scale


def _released_on_the_day(config: ClinicConfig, week: Week) -> tuple[float, float]:
    """How many of those visits, within hours and after them, cannot be booked before their day."""
    regular = overtime = 0
    for layout in week:
        for hours in layout:
            held = sum(mask for days, mask in hours.releases if days == 0)
            regular += (held & hours.regular).bit_count()
            overtime += (held & ~hours.regular).bit_count()
    scale = slots_per_visit(config) * sum(map(bool, week))
    return regular / scale, overtime / scale
