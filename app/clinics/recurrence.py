"""The dates on which a shift or a closure falls, from an iCalendar rule (RFC 5545, section 3.3.10).

dateutil expands the rule. It looks for the next date for as long as it takes, so the work is bounded here.
"""

import re
from dataclasses import dataclass
from datetime import MAXYEAR, date, datetime, time, timedelta
from functools import lru_cache
from itertools import islice, takewhile

from dateutil.rrule import rrule, rrulestr

from app.kit.schemas import LAST_YEAR, suggest

MOST_OCCURRENCES = 5_000
"""The largest COUNT."""
LAST_DATE = date(LAST_YEAR, 12, 31)

_DAYS_IN_PERIOD = {"DAILY": 1, "WEEKLY": 7}
_FREQUENCIES = (*_DAYS_IN_PERIOD, "MONTHLY", "YEARLY")
_TIMES_OF_DAY = ("HOURLY", "MINUTELY", "SECONDLY", "BYHOUR", "BYMINUTE", "BYSECOND")
_DAY = "(MO|TU|WE|TH|FR|SA|SU)"
_VALUES = {
    "FREQ": ("|".join(_FREQUENCIES), "DAILY, WEEKLY, MONTHLY or YEARLY"),
    "INTERVAL": ("[1-9][0-9]{0,2}", "a whole number from 1 to 999"),
    "COUNT": ("[1-9][0-9]{0,3}", f"a whole number from 1 to {MOST_OCCURRENCES:,}"),
    "UNTIL": ("[0-9]{8}(T[0-9]{6}Z?)?", "a date such as 20270331"),
    "WKST": (_DAY, "a day such as MO"),
    "BYDAY": (f"([+-]?(5[0-3]|[1-4][0-9]|[1-9]))?{_DAY}", "days such as MO,TH, or 1WE for the first Wednesday"),
    "BYMONTH": ("1[0-2]|0?[1-9]", "months from 1 to 12"),
    "BYMONTHDAY": ("[+-]?(3[01]|[12][0-9]|0?[1-9])", "days from 1 to 31, or -1 for the last"),
    "BYYEARDAY": ("[+-]?[1-9][0-9]{0,2}", "days from 1 to 366"),
    "BYWEEKNO": ("[+-]?(5[0-3]|[1-4][0-9]|[1-9])", "weeks from 1 to 53"),
    "BYSETPOS": ("[+-]?[1-9][0-9]{0,2}", "positions such as 1 or -1"),
}
"""For each part of a rule: the pattern of one value, and that in words."""
_CALENDAR_CYCLE = 28
"""Within a century, the calendar repeats after this many years."""


@dataclass(frozen=True)
class Recurrence:
    """Dates from `first` to `last`: those that the rule gives, or with no rule all of them."""

    first: date
    last: date
    rule: str | None = None
    """Checked, and without COUNT or UNTIL, which `last` stands for."""

    def __contains__(self, day: date) -> bool:
        return self.first <= day <= self.last and (self.rule is None or day in _dates_in(self, day.year))

    def dates_in(self, year: int) -> frozenset[date]:
        if not self.first.year <= year <= self.last.year:
            return frozenset()
        return _dates_in(self, year)


@lru_cache(maxsize=4096)
def read_rule(text: str, first: date, until: date | None) -> Recurrence:
    """Raises `ValueError`, with a sentence for the user, if the rule cannot be read or never occurs."""
    parts = _parts(text)
    count, own_until = parts.pop("COUNT", None), parts.pop("UNTIL", None)
    last = min(until or LAST_DATE, _date(own_until) if own_until else LAST_DATE)
    rule = ";".join(f"{name}={value}" for name, value in parts.items())
    if not _occurs(rule, first, last):
        period = f"from {first}" if last == LAST_DATE else f"between {first} and {last}"
        raise ValueError(f"This rule never occurs {period}. Check the rule and the dates.")
    if count:
        moments = takewhile(lambda moment: moment.date() <= last, _expansion(rule, first))
        *_, final = islice(moments, int(count))
        last = final.date()
    return Recurrence(first, last, rule)


def _parts(text: str) -> dict[str, str]:
    parts: dict[str, str] = {}
    for part in filter(None, "".join(text.upper().split()).removeprefix("RRULE:").split(";")):
        name, equals, value = part.partition("=")
        if not equals:
            raise ValueError(f"'{text}' is not an iCalendar rule. Write one such as FREQ=WEEKLY;INTERVAL=4;BYDAY=SA.")
        if name in _TIMES_OF_DAY or value in _TIMES_OF_DAY:
            raise ValueError("A rule picks dates, and may repeat daily at most. Give the time of day in hours.")
        if name not in _VALUES:
            raise ValueError(f"A rule has no part '{name}'. {suggest(name, _VALUES)}")
        if name in parts:
            raise ValueError(f"{name} is given twice. Keep one.")
        pattern, in_words = _VALUES[name]
        values = value.split(",") if name.startswith("BY") else [value]
        if not all(re.fullmatch(pattern, one) for one in values) or (name == "COUNT" and int(value) > MOST_OCCURRENCES):
            raise ValueError(f"{name} takes {in_words}, not '{value}'.")
        parts[name] = value
    if "FREQ" not in parts:
        raise ValueError("A rule needs FREQ, as in FREQ=WEEKLY;BYDAY=SA. Add it.")
    _check_numbered_days(parts)
    return parts


def _check_numbered_days(parts: dict[str, str]) -> None:
    """dateutil would read 1WE in a weekly rule as every Wednesday, and 1WE,FR as the days that are both."""
    numbers = [day[:-2] for day in parts.get("BYDAY", "").split(",")]
    if not any(numbers):
        return
    if parts["FREQ"] in _DAYS_IN_PERIOD:
        raise ValueError("A numbered day such as 1WE needs FREQ=MONTHLY or FREQ=YEARLY.")
    if not all(numbers):
        raise ValueError("BYDAY mixes numbered days with plain ones. Give each kind an entry of its own.")
    if (parts["FREQ"] == "MONTHLY" or "BYMONTH" in parts) and any(abs(int(number)) > 5 for number in numbers):
        raise ValueError("This rule never occurs: a month has at most 5 of each weekday.")


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text[:8])
    except ValueError:
        raise ValueError(f"UNTIL takes a date such as 20270331, not '{text}'.") from None


def _occurs(rule: str, first: date, last: date) -> bool:
    """dateutil gives up only after the year 9999, so the rule is tried on the same calendar shortly before then."""
    latest = MAXYEAR - 12
    same_calendar = next(
        year
        for year in range(latest, latest - _CALENDAR_CYCLE, -1)
        if year % 4 == first.year % 4 and date(year, 3, 1).weekday() == date(first.year, 3, 1).weekday()
    )
    start = first.replace(year=same_calendar)
    try:
        found = next(iter(_expansion(rule, start)), None)
    except ValueError:  # The week that holds 31 December 9999 runs past the last date that Python has.
        return False
    return found is not None and found.date() - start <= last - first


@lru_cache(maxsize=16_384)
def _dates_in(recurrence: Recurrence, year: int) -> frozenset[date]:
    first, last = max(recurrence.first, date(year, 1, 1)), min(recurrence.last, date(year, 12, 31))
    if recurrence.rule is None:
        return frozenset(first + timedelta(days) for days in range((last - first).days + 1))
    expansion = _expansion(recurrence.rule, _start_near(recurrence.rule, recurrence.first, first))
    return frozenset(moment.date() for moment in expansion.between(_midnight(first), _midnight(last), inc=True))


def _start_near(rule: str, first: date, wanted: date) -> date:
    """A later start, a whole period before `wanted`, that gives the same dates from there on with less work."""
    parts = dict(part.split("=") for part in rule.split(";"))
    if parts["FREQ"] not in _DAYS_IN_PERIOD:
        return first
    period = timedelta(_DAYS_IN_PERIOD[parts["FREQ"]] * int(parts.get("INTERVAL", 1)))
    return first + period * max(0, (wanted - first) // period - 1)


def _expansion(rule: str, start: date) -> rrule:
    expansion = rrulestr(rule, dtstart=_midnight(start))
    assert isinstance(expansion, rrule)
    return expansion


def _midnight(day: date) -> datetime:
    return datetime.combine(day, time())
