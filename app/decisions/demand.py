"""What a config says about the demand on its queues, and the staff who meet it."""

from collections import Counter
from itertools import pairwise

from app.clinics.config import ClinicConfig
from solvers.clinic.consultations import Consultations


def consultations(config: ClinicConfig) -> Consultations:
    return Consultations({v.id: (v.duration.to_duration(), v.needs_senior) for v in config.visit_types})


def bookings_per_day(config: ClinicConfig) -> dict[str, float]:
    """Requests for one open day by visit type, from whichever section states them."""
    if config.priority_booking:
        totals: Counter[str] = Counter()
        for priority in config.priority_booking.priorities:
            totals.update(priority.requests_per_day)
        return dict(totals)
    mix = {visit_type.id: 1.0 for visit_type in config.visit_types}
    if same_day := config.same_day_booking:
        requests, mix = same_day.requests_per_day + same_day.follow_ups_per_day, same_day.visit_mix or mix
    else:
        requests = config.offers.requests_per_day if config.offers else 0.0
    return {name: requests * weight / sum(mix.values()) for name, weight in mix.items()}


def arrival_levels(config: ClinicConfig) -> list[float]:
    """The multiplier of the walk-in rates for each clock hour."""
    profile = config.assignment.hourly_profile if config.assignment else {}
    return [profile.get(f"{hour:02}", 1.0) for hour in range(24)]


def staffed_stretches(config: ClinicConfig, weekday: int) -> list[tuple[int, int, int, int]]:
    """(first minute, end minute, juniors, seniors) while anyone is on duty, cut at every clock hour."""
    changes = {minute: [0, 0] for minute in range(0, 24 * 60 + 1, 60)}
    for physician in config.physicians:
        for start, end in physician.hours.on(weekday):
            changes.setdefault(start, [0, 0])[physician.senior] += 1
            changes.setdefault(end, [0, 0])[physician.senior] -= 1
    stretches, juniors, seniors = [], 0, 0
    for start, end in pairwise(sorted(changes)):
        juniors, seniors = juniors + changes[start][0], seniors + changes[start][1]
        if juniors or seniors:
            stretches.append((start, end, juniors, seniors))
    return stretches


def visit_mix(config: ClinicConfig) -> dict[str, float]:
    """Each visit type's share of a week's walk-ins and bookings; even if the config states no demand."""
    week = [staffed_stretches(config, weekday) for weekday in range(7)]
    levels = arrival_levels(config)
    hours = sum((end - start) / 60 * levels[start // 60] for day in week for start, end, _, _ in day)
    walk_ins = config.assignment.walk_ins_per_hour if config.assignment else {}
    bookings, open_days = bookings_per_day(config), sum(map(bool, week))
    counts = {v.id: walk_ins.get(v.id, 0) * hours + bookings.get(v.id, 0) * open_days for v in config.visit_types}
    if not (total := sum(counts.values())):
        return dict.fromkeys(counts, 1 / len(counts))
    return {name: count / total for name, count in counts.items()}
