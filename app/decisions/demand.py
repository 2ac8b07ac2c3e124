"""What a config says about the demand on its queues."""

from collections.abc import Callable
from typing import NamedTuple

from app.clinics.booking_mix import booking_mix
from app.clinics.config import ClinicConfig
from app.decisions.same_day_booking.problems import show_rate
from app.decisions.staffing import Staffing
from solvers.clinic.consultations import Consultations

ASSUMED_LOAD = 0.45
"""Where a config states no demand, walk-ins and bookings are each taken to fill this share of the hours."""


class Demand(NamedTuple):
    """By visit type."""

    walk_ins_per_hour: dict[str, float]
    bookings_per_day: dict[str, float]
    assumed: bool


def consultations(config: ClinicConfig) -> Consultations:
    return Consultations({v.id: (v.duration.to_duration(), v.needs_senior) for v in config.visit_types})


def walk_ins_per_hour(config: ClinicConfig) -> dict[str, float]:
    return dict(config.assignment.walk_ins_per_hour) if config.assignment else {}


def bookings_per_day(config: ClinicConfig) -> dict[str, float]:
    """Requests for one open day by visit type, from whichever section states them."""
    mix, requests = booking_mix(config), 0.0
    if config.priority_booking:
        # Its weights are the rates themselves, unless it states none.
        stated = any(any(priority.requests_per_day.values()) for priority in config.priority_booking.priorities)
        return dict(mix) if stated else {}
    if same_day := config.same_day_booking:
        requests = same_day.requests_per_day + same_day.follow_ups_per_day
    elif config.offers:
        requests = config.offers.requests_per_day
    return {name: requests * weight / sum(mix.values()) for name, weight in mix.items()}


def show_rate_by_lead(config: ClinicConfig) -> Callable[[int], float]:
    """The share of booked patients who come, from the days between their request and their visit."""
    if config.same_day_booking and config.patients.no_show_share is None:
        return show_rate(config.same_day_booking.show_rate).at
    share = 1 - config.patients.to_habits().no_show_share
    return lambda lead_days: share


def arrival_levels(config: ClinicConfig) -> list[float]:
    """The multiplier of the walk-in rates for each clock hour."""
    profile = config.assignment.hourly_profile if config.assignment else {}
    return [profile.get(f"{hour:02}", 1.0) for hour in range(24)]


def lists_visit_types(config: ClinicConfig) -> bool:
    """Whether any physician or shift does. Walk-ins are then taken to come only while their visit is offered."""
    return any(one.visit_types or any(shift.visit_types for shift in one.shifts) for one in config.physicians)


def simulated_demand(config: ClinicConfig, staffing: Staffing) -> Demand:
    """The config's demand, or if it states none, enough of every visit type to keep the staff busy."""
    bookings = bookings_per_day(config)
    if config.assignment or any(bookings.values()):
        return Demand(walk_ins_per_hour(config), bookings, assumed=False)
    days = staffing.typical_days
    if not days:
        return Demand({}, {}, assumed=True)
    minutes = sum(60 * stretch.hours * len(stretch.staff) for day in days for stretch in day)
    hours = sum(stretch.hours for day in days for stretch in day)
    each = ASSUMED_LOAD * minutes / sum(v.duration.to_duration().mean_minutes for v in config.visit_types)
    names = config.visit_type_by_id
    return Demand(dict.fromkeys(names, each / hours), dict.fromkeys(names, each / len(days)), assumed=True)


def visit_mix(config: ClinicConfig) -> dict[str, float]:
    """Each visit type's share of the typical weeks' walk-ins and bookings; even if the config states no demand."""
    days, levels = Staffing(config).typical_days, arrival_levels(config)
    walk_ins, bookings, only_offered = walk_ins_per_hour(config), bookings_per_day(config), lists_visit_types(config)
    counts = {name: bookings.get(name, 0.0) * len(days) for name in config.visit_type_by_id}
    for stretch in (stretch for day in days for stretch in day):
        for name in stretch.visit_types if only_offered else walk_ins:
            counts[name] += walk_ins.get(name, 0) * stretch.hours * levels[stretch.hour]
    if not (total := sum(counts.values())):
        return dict.fromkeys(counts, 1 / len(counts))
    return {name: count / total for name, count in counts.items()}


def tidy(number: float) -> float:
    """Drops rounding noise, so that the order of a config's visit types does not change a table's id."""
    return float(f"{number:.10g}")
