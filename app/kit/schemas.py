"""Building blocks for request bodies and the clinic config."""

import difflib
from collections.abc import Iterable
from datetime import date, datetime
from functools import cache
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    model_validator,
)

FIRST_YEAR, LAST_YEAR = 1980, 2199
IDENTIFIER = r"^[A-Za-z0-9][A-Za-z0-9._-]*$"
PLAIN_TEXT = r"^[^\x00-\x1f\x7f]*$"
CURSOR = r"^[0-9]{1,18}$"
CLOCK_TIME = r"^([01][0-9]|2[0-3]):[0-5][0-9]$"
_MOST_NAMES_LISTED = 20


class FieldError(ValueError):
    """A fault in one field. Raised in a validator, `field` is relative to the model being validated."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(field, message)
        self.field = field
        self.message = message

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message


def suggest(name: str, known: Iterable[str]) -> str:
    """What to write in place of an unknown name: the nearest known one, or else the list."""
    names = list(known)
    by_folded = {other.casefold(): other for other in names}
    if nearest := difflib.get_close_matches(name[:100].casefold(), by_folded, n=1):
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    if not names:
        return "Leave it out."
    listed = ", ".join(names[:_MOST_NAMES_LISTED])
    if len(names) > _MOST_NAMES_LISTED:
        return f"Use one of: {listed} and others."
    return f"Use one of: {listed}."


class Input(BaseModel):
    """Anything that a caller sends. A misspelt field is an error, never ignored."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_fields(cls, data: Any) -> Any:
        if isinstance(data, dict):
            known = _written_names(cls)
            for name in data:
                if name not in known:
                    raise FieldError(str(name)[:100], f"Unknown field. {suggest(str(name), known)}")
        return data


@cache
def _written_names(model: type[BaseModel]) -> dict[str, None]:
    """A model's fields as a caller writes them, as an ordered set."""
    return dict.fromkeys(field.alias or name for name, field in model.model_fields.items())


class Reply(BaseModel):
    """Anything that the service answers. Every field is always present, null if it has no value."""

    model_config = ConfigDict(use_attribute_docstrings=True, json_schema_serialization_defaults_required=True)


def _not_a_number(value: Any) -> Any:
    """Pydantic would read 20270301, quoted or not, as seconds since 1970."""
    if isinstance(value, date) or (isinstance(value, str) and value[4:5] == "-"):
        return value
    raise ValueError("Write a date as 2027-03-01, and a time as 2027-03-01T09:30:00+01:00.")


def _in_range(value: date) -> date:
    if not FIRST_YEAR <= value.year <= LAST_YEAR:
        raise ValueError(f"Use a year from {FIRST_YEAR} to {LAST_YEAR}.")
    return value


Identifier = Annotated[str, Field(pattern=IDENTIFIER, max_length=64)]
Name = Annotated[str, Field(pattern=PLAIN_TEXT, min_length=1, max_length=64)]
Text = Annotated[str, Field(pattern=PLAIN_TEXT, min_length=1, max_length=200)]
ClockTime = Annotated[str, Field(pattern=CLOCK_TIME)]
Flag = Annotated[bool, Field(strict=True)]
Whole = Annotated[int, Field(strict=True)]
Number = Annotated[float, Field(strict=True)]
Day = Annotated[date, BeforeValidator(_not_a_number), AfterValidator(_in_range)]
Moment = Annotated[datetime, AwareDatetime, BeforeValidator(_not_a_number), AfterValidator(_in_range)]


def minute_of(clock_time: str) -> int:
    """Minutes after midnight of a time written HH:MM."""
    return int(clock_time[:2]) * 60 + int(clock_time[3:])
