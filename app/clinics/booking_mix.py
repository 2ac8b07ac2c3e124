"""The mix of visit types among a clinic's bookings."""

from collections import Counter
from collections.abc import Mapping

from app.clinics.config import ClinicConfig


def booking_mix(config: ClinicConfig) -> Mapping[str, float]:
    """Each visit type's weight, as the section that chooses the day states it; even if none does."""
    if config.same_day_booking and config.same_day_booking.visit_mix:
        return config.same_day_booking.visit_mix
    requested: Counter[str] = Counter()
    if config.priority_booking:
        for priority in config.priority_booking.priorities:
            requested.update(priority.requests_per_day)
    return +requested or dict.fromkeys(config.visit_type_by_id, 1.0)  # The plus drops types that nobody asks for.


def callers_mix(config: ClinicConfig) -> Mapping[str, float]:
    """The same among those who are made offers, which may have a mix of their own."""
    if config.offers and config.offers.visit_mix:
        return config.offers.visit_mix
    return booking_mix(config)


def booked_work(config: ClinicConfig) -> dict[str, float]:
    """The slots that each visit type takes for every booking made, with a trace for a type that nobody asks for."""
    mix = callers_mix(config)
    total = sum(mix.values())
    return {visit.id: visit.slots * max(mix.get(visit.id, 0) / total, 0.01) for visit in config.visit_types}
