"""Shifts and closures: hours on the dates that a rule gives."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from typing import Annotated, NamedTuple, Self

from pydantic import ConfigDict, Field, model_validator

from app.clinics.config_errors import ConfigError
from app.clinics.hours import MINUTES_A_DAY, Range, minutes_of
from app.clinics.recurrence import Recurrence, read_rule
from app.kit.schemas import Day, Flag, Input, Name, Text, Whole

VisitTypeIds = Annotated[tuple[Name, ...], Field(min_length=1, max_length=100)]

_YEARS_COMPARED = 6
"""Two rules that have not met in this many years are taken never to. If they do, the later shift starts late."""


class Entry(NamedTuple):
    """One line of a rota, whether it was written as a shift, a closure or weekly hours."""

    field: str
    """Where the config says it, for an error to name."""
    dates: Recurrence
    start: int
    end: int
    """Minutes after the date's midnight, so a night's end is past 1440."""
    visit_types: frozenset[str] | None = None
    bookable: bool = True
    release_days: int | None = None


class _Dated(Input):
    model_config = ConfigDict(serialize_by_alias=True)

    first: Day = Field(alias="from")
    """The first date, or the only one."""
    repeat: Text | None = None
    """An iCalendar RRULE, such as `FREQ=WEEKLY;INTERVAL=4;BYDAY=SA`."""
    until: Day | None = None
    """The last date."""

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.until and self.until < self.first:
            raise ConfigError("until", f"{self.until} is before the first date, {self.first}, so this never occurs.")
        return self

    def dates(self, field: str) -> Recurrence:
        if self.repeat is None:
            return Recurrence(self.first, self.until or self.first)
        try:
            return read_rule(self.repeat, self.first, self.until)
        except ValueError as error:
            raise ConfigError(f"{field}.repeat", str(error)) from None


class Shift(_Dated):
    """Work on one date, or on each date that a rule gives."""

    hours: Range
    """One range. It may cross midnight, and then belongs to the date on which it starts."""
    visit_types: VisitTypeIds | None = None
    """What the shift is for; all that the physician does if left out."""
    bookable: Flag = True
    """False for walk-ins only."""
    release_days: Annotated[Whole, Field(ge=0, le=731)] | None = None
    """How many days ahead its slots open, 0 being on the day; the whole horizon if left out."""

    @model_validator(mode="after")
    def _fields_agree(self) -> Self:
        if self.repeat is None and self.until not in (None, self.first):
            raise ConfigError("repeat", "With until, say how the shift repeats, such as FREQ=DAILY or FREQ=WEEKLY.")
        if self.release_days is not None and not self.bookable:
            raise ConfigError("release_days", "A shift that is not bookable has no slots to release. Remove one.")
        return self

    def entry(self, field: str) -> Entry:
        visit_types = frozenset(self.visit_types) if self.visit_types else None
        return Entry(field, self.dates(field), *minutes_of(self.hours), visit_types, self.bookable, self.release_days)


class Closure(_Dated):
    """Hours in which the whole clinic is closed. With `until` and no `repeat`, on every date in between."""

    hours: Range = "00:00-24:00"
    """One range, which may cross midnight."""

    def entry(self, field: str) -> Entry:
        return Entry(field, self.dates(field), *minutes_of(self.hours))


def require_no_overlap(entries: Sequence[Entry]) -> None:
    """Refuses two of one physician's entries that share any time, naming the later listed and the first date."""
    by_first_date = sorted(enumerate(entries), key=lambda numbered: numbered[1].dates.first)
    for index, (number, entry) in enumerate(by_first_date):
        for other_number, other in by_first_date[index + 1 :]:
            if other.dates.first > entry.dates.last + timedelta(1):
                break
            if day := _first_overlap(entry, other) or _first_overlap(other, entry):
                earlier, later = (entry, other) if number < other_number else (other, entry)
                raise ConfigError(
                    later.field,
                    f"On {day} this overlaps {earlier.field.partition('.')[2]}. "
                    "Shorten one of them, or end one with until.",
                )


def _first_overlap(entry: Entry, other: Entry) -> date | None:
    """The first date on which `other` starts while `entry`, from that date or the one before, is going on."""
    for days_later in (0, 1):
        times_meet = entry.start <= other.start + days_later * MINUTES_A_DAY < entry.end
        if times_meet and (day := _first_shared_date(entry.dates, other.dates, days_later)):
            return day
    return None


@lru_cache(maxsize=256)  # Weekly hours share their seven recurrences, so a large staff repeats the same few questions.
def _first_shared_date(dates: Recurrence, other: Recurrence, days_later: int) -> date | None:
    """The first of `other` that is that many days after one of `dates`."""
    first_year = max(dates.first, other.first).year - days_later
    for year in range(first_year, min(first_year + _YEARS_COMPARED, dates.last.year) + 1):
        others = other.dates_in(year) | other.dates_in(year + days_later)
        if shared := others.intersection(day + timedelta(days_later) for day in dates.dates_in(year)):
            return min(shared)
    return None
