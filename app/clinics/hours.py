"""Ranges of hours as people write them, and a week of them."""

import re
from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator, Field, model_validator

from app.clinics.config_errors import ConfigError
from app.kit.schemas import Input, Name, minute_of
from solvers.clinic.rota import joined

MINUTES_A_DAY = 24 * 60
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

_FULL_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_TIME = r"([0-9]{1,2})[:.]([0-5][0-9])(?::00)?"
_RANGE = re.compile(rf"\s*{_TIME}\s*(?:[-‐‑‒–—−]|to)\s*{_TIME}\s*")
LONGEST_WEEKLY_NIGHT = 14 * 60
"""Past this, a range such as 17:00-08:00 is more likely a day written backwards."""


def minutes_of(hours: str) -> tuple[int, int]:
    """The first and the end minute of a checked range, from the midnight before it. A night's end is past 1440."""
    start, end = minute_of(hours[:5]), minute_of(hours[6:])
    return start, end if start < end else end + MINUTES_A_DAY


def _tidy_range(text: str) -> str:
    """From any spelling that has one meaning to HH:MM-HH:MM."""
    parts = _RANGE.fullmatch(text)
    if parts:
        start, end = f"{parts[1]:0>2}:{parts[2]}", f"{parts[3]:0>2}:{parts[4]}"
        if start < "24:00" and end <= "24:00":
            if len(parts[3]) == 1 and "01:00" <= end <= start < "13:00":
                raise ValueError(f"'{text}' may end in the afternoon or the next morning. Use the 24-hour clock.")
            return f"{start}-{end}"
    raise ValueError(f"'{text}' is not a range of hours. Write it as HH:MM-HH:MM, such as 08:00-12:00.")


def _tidy_day(texts: tuple[str, ...]) -> tuple[str, ...]:
    ranges = tuple(map(_tidy_range, texts))
    for text in ranges:
        start, end = minutes_of(text)
        if end > MINUTES_A_DAY and end - start > LONGEST_WEEKLY_NIGHT:
            raise ValueError(
                f"'{text}' would last {(end - start) / 60:g} hours, into the next day. If that is meant, "
                "list it under shifts, or split it at 24:00."
            )
    for first, second in pairwise(sorted(ranges)):
        if minutes_of(second)[0] < minutes_of(first)[1]:
            raise ValueError(f"The hours {first} and {second} overlap. Join them, or shorten one.")
    return ranges


Range = Annotated[Name, Field(examples=["08:00-12:00"]), AfterValidator(_tidy_range)]
Ranges = Annotated[tuple[Name, ...], Field(max_length=12, examples=[["08:00-12:00"]]), AfterValidator(_tidy_day)]


class WeeklyHours(Input):
    """Ranges of local time for each weekday. A day left out is a day off, and a night is listed where it starts."""

    mon: Ranges = ()
    tue: Ranges = ()
    wed: Ranges = ()
    thu: Ranges = ()
    fri: Ranges = ()
    sat: Ranges = ()
    sun: Ranges = ()

    @model_validator(mode="before")
    @classmethod
    def _read_weekday_names(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        named = {}
        for written, ranges in data.items():
            name = _weekday_named(written)
            if name != written and (name in data or name in named):
                raise ConfigError(written, f"This is the same day as '{name}'. Put all its hours under one name.")
            named[name] = ranges
        return named

    def on(self, weekday: int) -> list[tuple[int, int]]:
        """(first minute, end minute) for Monday 0 to Sunday 6, in order, with touching ranges joined."""
        return joined(map(minutes_of, getattr(self, WEEKDAYS[weekday])))


def _weekday_named(written: str) -> str:
    """`Mon`, `Tues` and `Wednesday` by their field's name. Anything else is left to be refused."""
    plain = str(written).strip().lower()
    if len(plain) >= 3 and any(name.startswith(plain) for name in _FULL_WEEKDAYS):
        return plain[:3]
    return written
