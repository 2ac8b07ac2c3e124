"""Dates as a receptionist would say them."""

from datetime import date


def day_in_words(day: date) -> str:
    """Such as "Monday 1 March"."""
    return f"{day:%A} {day.day} {day:%B}"
