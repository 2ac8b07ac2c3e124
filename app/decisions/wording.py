"""Phrases that the reasons for a day share."""

from datetime import date

NO_ROOM = "I am sorry, no day that we can book has room for this visit."


def timing(day: date, due: date) -> str:
    """How a date stands against the last one that is on time."""
    late = (day - due).days
    if late <= 0:
        return "within the time that we aim for"
    if late == 1:
        return "1 day later than we aim for"
    return f"{late} days later than we aim for"
