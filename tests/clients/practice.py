"""A clinic that makes four of the five decisions from tables that take a moment to solve."""

from tests.support.api import small_clinic

_HOURS = {day: ["09:00-12:00"] for day in ("mon", "tue", "wed", "thu", "fri")}


def practice(**changes):
    """It shares its names with the demo clinic, so the examples made from it can be tried there."""
    sections = {
        "name": "Riverside practice",
        "timezone": "Europe/London",
        "physicians": [
            {"id": "junior-1", "level": "junior", "room": "1", "hours": _HOURS},
            {"id": "senior-1", "level": "senior", "room": "2", "hours": _HOURS},
        ],
        "visit_types": [{"id": "return", "duration": {"distribution": "exponential", "mean_minutes": 13}}],
        "assignment": {"walk_ins_per_hour": {"return": 4}, "queue_limit": 3},
        "call_in": {
            "expected_wait_minutes": 30,
            "classes": [
                {"id": "appointment", "aversion_per_minute": 0.02},
                {"id": "walk_in", "aversion_per_minute": 0.01},
            ],
        },
        "same_day_booking": {
            "requests_per_day": 8,
            "overtime_cost_per_visit": 10,
            "idle_cost_per_visit": 5,
            "show_rate": {"by_lead_days": {"0": 0.95, "1": 0.8}},
        },
        "offers": {"requests_per_day": 8, "booking_window_days": 2, "max_offers": 2},
    }
    return {name: value for name, value in small_clinic(**{**sections, **changes}).items() if value is not None}
