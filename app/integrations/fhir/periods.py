"""FHIR's dates. Each stands for a period as long as its precision: 2027-03 is all of March."""

import math
import re
from datetime import date, datetime
from typing import NamedTuple

from dateutil.relativedelta import relativedelta

from app.clinics.calendar import Calendar
from app.integrations.fhir.outcomes import malformed, unsupported
from app.integrations.fhir.parameters import Parameters
from app.kit.schemas import FIRST_YEAR, LAST_YEAR

_DATE = re.compile(r"(\d{4})(?:-(\d\d)(?:-(\d\d)(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?)?)?)?", re.ASCII)
_PREFIXES = ("eq", "ge", "gt", "le", "lt", "sa", "eb")


class Period(NamedTuple):
    """From `start` up to but not including `end`, in seconds since the epoch."""

    start: float = -math.inf
    end: float = math.inf


def period_of(text: str, calendar: Calendar, field: str) -> Period:
    """A date, or a time with no offset, is the clinic's own."""
    text = text.replace(" ", "+")  # An offset's plus sign that was not escaped in a URL.
    try:
        if not (parts := _DATE.fullmatch(text)):
            raise ValueError
        year, month, day, clock, seconds, fraction, _ = parts.groups()
        first = date(int(year), int(month or 1), int(day or 1))
        if not FIRST_YEAR <= first.year <= LAST_YEAR:  # Callers write 1900 and 9999 for an open end.
            edge = calendar.instant(date(FIRST_YEAR if first.year < FIRST_YEAR else LAST_YEAR + 1, 1, 1))
            return Period(edge, edge)
        if not clock:
            length = relativedelta(days=1) if day else relativedelta(months=1 if month else 12)
            return Period(calendar.instant(first), calendar.instant(first + length))
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise malformed(field, "Write a date as 2027-03-01, and a time as 2027-03-01T09:30:00+01:00.") from None
    start = moment.replace(tzinfo=moment.tzinfo or calendar.zone).timestamp()
    return Period(start, start + (0.001 if fraction else 1 if seconds else 60))


def searched_period(parameters: Parameters, name: str, calendar: Calendar) -> Period:
    """The instants that meet every one of a date parameter's conditions."""
    start, end = Period()
    for text in parameters.all(name, str):
        prefix, value = (text[:2], text[2:]) if text[:2].isalpha() else ("eq", text)
        if prefix not in _PREFIXES or "," in value:
            raise unsupported(name, f"Give one date, with no prefix or one of {', '.join(_PREFIXES)}.")
        period = period_of(value, calendar, name)
        start = max(
            start, {"eq": period.start, "ge": period.start, "gt": period.end, "sa": period.end}.get(prefix, start)
        )
        end = min(end, {"eq": period.end, "le": period.end, "lt": period.start, "eb": period.start}.get(prefix, end))
    return Period(start, end)
