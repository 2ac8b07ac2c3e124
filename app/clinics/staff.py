"""Physicians, and their hours as the lines of a rota."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.clinics.config_errors import ConfigError
from app.clinics.hours import MINUTES_A_DAY, WEEKDAYS, WeeklyHours
from app.clinics.recurrence import LAST_DATE, Recurrence
from app.clinics.shifts import Entry, Shift, VisitTypeIds, require_no_overlap
from app.kit.schemas import FIRST_YEAR, Identifier, Input, Name, Number, Text, Whole
from solvers.clinic.rota import joined, without

_EVERY = [
    Recurrence(date(FIRST_YEAR - 1, 1, 1), LAST_DATE, f"FREQ=WEEKLY;BYDAY={name[:2].upper()}") for name in WEEKDAYS
]
"""Every Monday, every Tuesday and so on."""


class Physician(Input):
    """Anyone or anything that sees patients: a doctor, a nurse or a machine."""

    id: Identifier
    name: Text | None = None
    """Shown to patients and staff; the id if left out."""
    level: Literal["junior", "senior"] = "junior"
    """Only a senior sees a visit type with `needs_senior`."""
    visit_types: VisitTypeIds | None = None
    """What this physician does; all that their level allows if left out."""
    hours: WeeklyHours = Field(default_factory=WeeklyHours)
    """When the physician is on duty every week."""
    bookable_hours: WeeklyHours | None = None
    """The part of `hours` that takes appointments; all of it if left out."""
    shifts: Annotated[tuple[Shift, ...], Field(max_length=800)] = ()
    """Work by date, besides `hours`."""
    room: Name | None = None
    overtime_minutes: Annotated[Whole, Field(ge=0, le=720)] = 0
    """How far a day's or a night's work may run on."""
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
            if without(self.bookable.on(weekday), _around(self.hours, weekday)):
                raise ConfigError(
                    f"bookable_hours.{name}", f"These run outside hours.{name}. Shorten them, or extend the hours."
                )
        return self

    def rota(self, field: str) -> list[Entry]:
        """The weekly hours and the shifts alike. `field` is where this physician stands in the config."""
        entries = list(self._weekly_entries(field))
        entries += [shift.entry(f"{field}.shifts[{index}]") for index, shift in enumerate(self.shifts)]
        require_no_overlap(entries)
        return entries

    def _weekly_entries(self, field: str) -> Iterator[Entry]:
        for weekday, name in enumerate(WEEKDAYS):
            path = f"{field}.hours.{name}"
            for start, end in self.bookable.on(weekday):
                yield Entry(path, _EVERY[weekday], start, end)
            for start, end in without(self.hours.on(weekday), _around(self.bookable, weekday)):
                days_later, start = divmod(start, MINUTES_A_DAY)  # The rest of a night may start after midnight.
                dates = _EVERY[(weekday + days_later) % 7]
                yield Entry(path, dates, start, end - days_later * MINUTES_A_DAY, bookable=False)


def _around(hours: WeeklyHours, weekday: int) -> list[tuple[int, int]]:
    """The hours of a weekday and of its neighbours, in minutes after that weekday's midnight."""
    return joined(
        (start + days * MINUTES_A_DAY, end + days * MINUTES_A_DAY)
        for days in (-1, 0, 1)
        for start, end in hours.on((weekday + days) % 7)
    )
