"""What the caller can settle about a file, the limits on it, and the error that asks for an option."""

import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Literal, NamedTuple, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, model_validator

from app.kit.errors import InvalidError, TooLargeError
from app.kit.schemas import Day, FieldError, Input, suggest
from app.kit.validation import field_errors

MEGABYTE = 1024 * 1024
MAX_UPLOAD_BYTES = 32 * MEGABYTE
MAX_UNPACKED_BYTES = 200 * MEGABYTE
MAX_ROWS = 2_000_000
MAX_LABELS = 100

Role = Literal[
    "duration",
    "visit_type",
    "priority",
    "booked_at",
    "appointment_at",
    "arrived_at",
    "started_at",
    "ended_at",
    "ready_at",
    "due_at",
    "date",
    "showed",
    "no_show",
    "walk_in",
    "physician",
    "wait",
    "visit_count",
    "site",
    "case",
    "activity",
    "event_at",
]
ROLES: tuple[Role, ...] = get_args(Role)
DateOrder = Literal["dmy", "mdy", "ymd"]
DurationUnit = Literal["seconds", "minutes", "hours"]
TimeFormat = Literal["hhmm", "hours", "minutes", "seconds"]

_SPELLINGS = {
    "dmy": ("dayfirst", "day", "daymonthyear", "dm", "eu", "european", "uk"),
    "mdy": ("monthfirst", "month", "monthdayyear", "md", "us", "american"),
    "ymd": ("yearfirst", "year", "yearmonthday", "iso"),
    "seconds": ("s", "sec", "secs", "second"),
    "minutes": ("m", "min", "mins", "minute"),
    "hours": ("h", "hr", "hrs", "hour", "decimal", "decimalhours"),
    "hhmm": ("hmm", "hhmmss", "hh:mm", "clock"),
    "point": (".", "dot", "period"),
    "comma": (",",),
}


class FitError(InvalidError):
    """The history cannot be read as it is. `option` is the field of `FitOptions` that settles it, if any."""

    def __init__(self, message: str, option: str | None = None) -> None:
        super().__init__("history_unclear" if option else "history_unreadable", message, option)


def too_large(what: str, limit: str) -> TooLargeError:
    return TooLargeError(
        "history_too_large",
        f"{what} is too large: the limit is {limit}. Export a shorter period or fewer columns.",
    )


def _usual_spelling(value: object) -> object:
    """Separators make no difference, and dd/mm/yyyy is dmy."""
    text = re.sub(r"(?<=\w)[-_/. ](?=\w)", "", str(value).strip().lower())
    text = re.sub(r"([dmy])\1+", r"\1", text) if set(text) <= set("dmy") else text
    return next((word for word, others in _SPELLINGS.items() if text == word or text in others), value)


def _pair(text: str) -> tuple[str, str]:
    left, equals, right = text.partition("=")
    if not equals or not left.strip():
        raise ValueError(f"{text!r} must be two names joined by =.")
    return left.strip(), right.strip()


def _known_role(text: str) -> str:
    role, header = _pair(text)
    role = re.sub("[- ]", "_", role.lower())
    if role not in ROLES:
        raise ValueError(f"'{role}' is not a role. {suggest(role, ROLES)}")
    return f"{role}={header}"


def _renaming(text: str) -> str:
    label, new = _pair(text)
    if not new:
        raise ValueError(f"{text!r} needs an id after the =.")
    return f"{label}={new}"


def _row_condition(text: str) -> str:
    if not _pair(text)[0].removesuffix("!").strip():
        raise ValueError(f"{text!r} needs a header before the !=.")
    return text


class Condition(NamedTuple):
    header: str
    value: str
    keep: bool
    """Whether rows with that value are kept, or left out."""


def _text_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f"{name!r} is not an encoding. Try utf-8, cp1252, cp1251 or gbk.") from None
    return name


class Period(Input):
    since: Day | None = None
    """The first day of history to use."""
    until: Day | None = None
    """The last day of history to use."""

    @model_validator(mode="after")
    def _period_runs_forward(self) -> Self:
        if self.since and self.until and self.until < self.since:
            raise FieldError("until", "This is before the first day. Swap the two.")
        return self


class FitOptions(Period):
    column: list[Annotated[str, AfterValidator(_known_role)]] = Field(default=[], max_length=50)
    """ROLE=HEADER. Give a role twice for a date column and a time column; ROLE= leaves the role out."""
    rename: list[Annotated[str, AfterValidator(_renaming)]] = Field(default=[], max_length=2 * MAX_LABELS)
    """LABEL=ID: read a visit type, priority or physician as the clinic's, an outcome as attended, no-show or
    cancelled, or an event log's activity as arrived_at, started_at or ended_at."""
    where: list[Annotated[str, AfterValidator(_row_condition)]] = Field(default=[], max_length=100)
    """HEADER=VALUE keeps only those rows, and HEADER!=VALUE leaves them out. Repeat a header to keep several values."""
    sheet: list[str] = Field(default=[], max_length=100)
    """The sheets to read from a workbook."""
    duration_unit: Annotated[DurationUnit | None, BeforeValidator(_usual_spelling)] = None
    """The unit of the duration column."""
    date_order: Annotated[DateOrder | None, BeforeValidator(_usual_spelling)] = None
    """How to read a date such as 03/04/2026."""
    time_format: Annotated[TimeFormat | None, BeforeValidator(_usual_spelling)] = None
    """How to read a time of day that is a plain number: as hhmm, or as hours, minutes or seconds since midnight."""
    decimal_mark: Annotated[Literal["point", "comma"] | None, BeforeValidator(_usual_spelling)] = None
    """How to read a number such as 1,250."""
    encoding: Annotated[str, AfterValidator(_text_encoding)] | None = None
    """The code page of a text file that is not Unicode, such as cp1251."""

    def named_columns(self) -> list[tuple[str, str]]:
        return [_pair(text) for text in self.column]

    def conditions(self) -> list[Condition]:
        pairs = map(_pair, self.where)
        return [Condition(left.removesuffix("!").strip(), value, not left.endswith("!")) for left, value in pairs]

    def renamings(self) -> list[tuple[str, str]]:
        return [_pair(text) for text in self.rename]


def read_options(given: Mapping[str, object], *, as_flags: bool = False) -> FitOptions:
    try:
        return FitOptions.model_validate(given)
    except ValidationError as error:
        faults = field_errors(error.errors())
    if as_flags:
        faults = [FieldError(flag_of(fault.field.partition("[")[0]), fault.message) for fault in faults]
    raise InvalidError.of(faults)


def flag_of(option: str) -> str:
    return "--" + option.replace("_", "-")


def quoted(names: Iterable[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)
