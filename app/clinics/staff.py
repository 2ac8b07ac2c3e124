"""Physicians and their weekly hours."""

import re
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from app.clinics.config_errors import ConfigError
from app.kit.schemas import Identifier, Input, Name, Number, Text, Whole, minute_of

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_RANGE = re.compile(r"([01][0-9]|2[0-3]):[0-5][0-9]-(([01][0-9]|2[0-3]):[0-5][0-9]|24:00)")


def _minutes(text: str) -> tuple[int, int]:
    return minute_of(text[:5]), minute_of(text[6:])


def _check_ranges(ranges: tuple[str, ...]) -> tuple[str, ...]:
    for text in ranges:
        if not _RANGE.fullmatch(text):
            raise ValueError(f"'{text}' is not a range of hours. Write it as HH:MM-HH:MM, such as 08:00-12:00.")
        start, end = _minutes(text)
        if end <= start:
            raise ValueError(f"'{text}' does not end after it starts. Split a night shift at 24:00.")
    for first, second in pairwise(sorted(ranges)):
        if _minutes(second)[0] < _minutes(first)[1]:
            raise ValueError(f"The hours {first} and {second} overlap. Join them, or shorten one.")
    return ranges


Ranges = Annotated[tuple[Name, ...], Field(max_length=12, examples=[["08:00-12:00"]]), AfterValidator(_check_ranges)]


class WeeklyHours(Input):
    """Ranges of local time for each weekday. A day left out is a day off."""

    mon: Ranges = ()
    tue: Ranges = ()
    wed: Ranges = ()
    thu: Ranges = ()
    fri: Ranges = ()
    sat: Ranges = ()
    sun: Ranges = ()

    def on(self, weekday: int) -> tuple[tuple[int, int], ...]:
        """(first minute, end minute) for Monday 0 to Sunday 6, in order, with touching ranges joined."""
        joined: list[tuple[int, int]] = []
        for start, end in sorted(map(_minutes, getattr(self, WEEKDAYS[weekday]))):
            if joined and joined[-1][1] == start:
                start = joined.pop()[0]
            joined.append((start, end))
        return tuple(joined)


class Physician(Input):
    id: Identifier
    name: Text | None = None
    """Shown to patients and staff; the id if left out."""
    level: Literal["junior", "senior"]
    """Only a senior sees a visit type with `needs_senior`."""
    hours: WeeklyHours
    """When the physician is on duty."""
    bookable_hours: WeeklyHours | None = None
    """The part of `hours` that takes appointments; all of it if left out."""
    room: Name | None = None
    overtime_minutes: Annotated[Whole, Field(ge=0, le=720)] = 0
    """How far the day may run on. Overtime stops at midnight."""
    revenue_per_slot: Annotated[Number, Field(ge=0, le=1e9)] = 1
    """What a booked slot earns, for the offers model."""

    @property
    def senior(self) -> bool:
        return self.level == "senior"

    @property
    def display_name(self) -> str:
        return self.name or self.id

    @property
    def bookable(self) -> WeeklyHours:
        return self.hours if self.bookable_hours is None else self.bookable_hours

    @model_validator(mode="after")
    def _bookable_within_hours(self) -> Self:
        for weekday, name in enumerate(WEEKDAYS):
            hours = self.hours.on(weekday)
            for start, end in self.bookable.on(weekday):
                if not any(first <= start and end <= last for first, last in hours):
                    raise ConfigError(
                        f"bookable_hours.{name}",
                        f"These run outside hours.{name}. Shorten them, or extend the hours.",
                    )
        return self
