"""Cells that hold a date, a time of day or both.

A cell is cut into its date and its time, each of which has few spellings even in a large file. The standard
library and dateutil read those. The order of day and month is settled once for the whole table.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import lru_cache
from typing import get_args

import numpy as np
from dateutil.parser import parse, parserinfo
from numpy.typing import NDArray

from app.history.options import DateOrder, FitError
from app.history.reading.cells import Cells, as_cells, convert, spellings
from app.history.reading.words import filled
from app.history.records import Floats, Mask, day_number, day_of

DAY = 86_400
_YEARS = range(1980, 2100)
_MOST_DATES = 50_000
_SPREADSHEET_EPOCH = day_number(date(1899, 12, 30))
_NO_DATE = {"1899-12-30", "30/12/1899", "12/30/1899", "30.12.1899", "1900-01-01"}
"""What databases and spreadsheets write before a bare time of day."""
_TIME = re.compile(
    r"(?:^|(?<=\d)T|,? (?:at |- |à |um |às |a las )?)(\d{1,2}[:h]\d\d(?::\d\d)?)(?:[.,]\d+)? ?(?:([ap])\.? ?m\.?)? ?"
    r"(?:(z|utc|gmt)?([+-]\d\d(?::?\d\d)?)?|[a-z]{1,3}t|uhr|h|hrs)$",
    re.IGNORECASE,
)
_RESPELLINGS = [
    (re.compile(pattern, re.IGNORECASE), usual)
    for pattern, usual in (
        (r"^((?:19|20)\d{6})[T ]?(\d\d)(\d\d)(\d\d)", r"\1 \2:\3:\4"),  # 20260302T081500
        (r"^((?:19|20)\d{6})[T ]?(\d\d)(\d\d)(?!\d)", r"\1 \2:\3"),  # 202603020815
        (r"^(\S{6,}) (\d\d?)\.(\d\d)\.(\d\d)", r"\1 \2:\3:\4"),  # 02-MAR-26 08.15.00
        (r"^(\S{6,}) (\d\d?)\.(\d\d)(?![\d.])", r"\1 \2:\3"),  # 02.03.2026 08.15
        (r"^([^:]{6,})[:_](\d\d:\d\d)", r"\1 \2"),  # 02MAR2026:08:15:00
        (r"^(.+) (\d\d:\d\d:\d\d) (\d{4})$", r"\1 \3 \2"),  # Mon Mar 2 08:15:00 2026
        (r"^(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? (.{6,})$", r"\2 \1"),  # 08:15 02/03/2026
    )
]
"""Rarer ways to write a date with its time, and how to put each in the usual way."""
_BARE_CLOCK = re.compile(r"([01]?\d|2[0-3])\.[0-5]\d|([01]\d|2[0-3])[0-5]\d")
_THREE_NUMBERS = re.compile(r"(\d{1,4}) ?[-/.年년] ?(\d{1,2}) ?[-/.月월] ?(\d{1,4})[.日일]?")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.IGNORECASE)
_NUMBER = re.compile(r"\d{1,13}([.,]\d+)?")


class _MonthNames(parserinfo):
    JUMP = [*parserinfo.JUMP, "de"]  # noqa: RUF012
    MONTHS = [  # noqa: RUF012
        (*english, *others.split())  # type: ignore[misc]
        for english, others in zip(
            parserinfo.MONTHS,
            (
                "janv janvier januar ene enero janeiro",
                "févr février februar febrero fev fevereiro",
                "mars mär märz mrz marzo março",
                "avr avril abr abril",
                "mai mayo maio",
                "juin juni junio junho",
                "juil juillet juli julio julho",
                "août ago agosto",
                "septembre septiembre set setembro",
                "octobre okt oktober octubre out outubro",
                "novembre noviembre novembro",
                "déc décembre dez dezember dic diciembre dezembro",
            ),
            strict=True,
        )
    ]


@dataclass(frozen=True)
class Moments:
    """NaN marks a part that a cell does not have."""

    day: Floats
    second: Floats
    """Since midnight."""
    offset: Floats
    """Seconds ahead of UTC."""
    unreadable: Mask

    @property
    def has_dates(self) -> bool:
        return bool(np.isfinite(self.day).any())

    @property
    def has_times(self) -> bool:
        return bool(np.any(self.second > 0))


def read_moments(
    columns: Mapping[int, Cells], lines: NDArray[np.int64], order: DateOrder | None
) -> tuple[dict[int, Moments], DateOrder | None]:
    """Every date column of a table, and the order of day and month if any cell needed one."""
    dates = {"": 0, "?": 1}

    def cut(cell: str) -> tuple[float, float, float]:
        text, second, offset = _cut(filled(cell))
        return (
            dates.setdefault(text, len(dates)) if len(dates) < _MOST_DATES else dates.get(text, 1),
            second,
            offset,
        )

    parts = {index: convert(_with_colons(cells), cut, width=3) for index, cells in columns.items()}
    first_lines: dict[int, int] = {}
    for codes, _, _ in parts.values():
        found, rows = np.unique(codes.astype(np.int64), return_index=True)
        first_lines = dict(zip(found.tolist(), lines[rows].tolist(), strict=True)) | first_lines
    doubtful = {text: first_lines[code] for text, code in dates.items() if _needs_order(text)}
    order = _settle_order(doubtful, order) if doubtful else None
    days = np.array([_day(text, order or "ymd") for text in dates])
    moments = {}
    for index, (codes, second, offset) in parts.items():
        day = days[codes.astype(np.int64)]
        unreadable = np.isnan(day) & (codes > 0)
        second[unreadable] = np.nan
        moments[index] = Moments(day, second, offset, unreadable)
    return moments, order


def _with_colons(cells: Cells) -> Cells:
    """08.30 and 0830 are times of day if the whole column is, and a leading zero shows that they are no numbers."""
    seen = {filled(cell) for cell in spellings(cells, DAY // 60) or ()} - {""}
    if not (all(map(_BARE_CLOCK.fullmatch, seen)) and any(re.match(r"0\d", text) for text in seen)):
        return cells
    return as_cells([re.sub(r"\.?(\d\d)$", r":\1", filled(cell)) for cell in cells.tolist()])


def _cut(text: str) -> tuple[str, float, float]:
    """The date still as text ("?" if the cell is unreadable), the second of the day, and the offset."""
    if len(text) > 60:
        return "?", math.nan, math.nan
    respelled = (_TIME.search(pattern.sub(usual, text)) for pattern, usual in _RESPELLINGS)
    if found := _TIME.search(text) or next(filter(None, respelled), None):
        second, offset = _second(found[1], found[2]), _offset(found[3], found[4])
        day = _WEEKDAY.sub("", found.string[: found.start()])
        return "?" if math.isnan(second) else "" if day in _NO_DATE else day, second, offset
    if _NUMBER.fullmatch(text) and not (len(text) == 8 and text.isdigit()):
        return _from_number(float(text.replace(",", ".")))
    return _WEEKDAY.sub("", text), math.nan, math.nan


def _from_number(number: float) -> tuple[str, float, float]:
    """A spreadsheet's count of days, or Unix time in seconds or milliseconds."""
    if 0 < number < 1:
        return "", round(number * DAY), math.nan
    if 20_000 < number < 80_000:
        day, second = divmod(round((number + _SPREADSHEET_EPOCH) * DAY), DAY)
        return day_of(day).isoformat(), second, math.nan
    if 1e9 < number < 4e9 or 1e12 < number < 4e12:
        day, second = divmod(round(number if number < 1e12 else number / 1000), DAY)
        return day_of(day).isoformat(), second, 0
    return "?", math.nan, math.nan


@lru_cache(maxsize=DAY)
def _second(clock: str, half: str | None) -> float:
    clock = clock.lower().replace("h", ":")
    if clock in ("24:00", "24:00:00"):
        return DAY
    try:
        read = time.fromisoformat(clock if clock[2] == ":" else f"0{clock}")
    except ValueError:
        return math.nan
    hour = read.hour if half is None or read.hour > 12 else read.hour % 12 + 12 * (half.lower() == "p")
    return hour * 3600 + read.minute * 60 + read.second


@lru_cache(maxsize=256)
def _offset(utc: str | None, signed: str | None) -> float:
    try:
        offset = time.fromisoformat(f"00:00{signed or ('Z' if utc else '')}").utcoffset()
    except ValueError:
        return math.nan
    return math.nan if offset is None else offset.total_seconds()


def _needs_order(text: str) -> bool:
    numbers = _THREE_NUMBERS.fullmatch(text)
    return numbers is not None and len(numbers[1]) <= 2


def _day(text: str, order: DateOrder) -> float:
    try:
        if numbers := _THREE_NUMBERS.fullmatch(text):
            part = dict(zip(order if _needs_order(text) else "ymd", map(int, numbers.groups()), strict=True))
            year = part["y"] if part["y"] > 99 else 1980 + (part["y"] + 20) % 100
            day = date(year, part["m"], part["d"])
        elif text.isdigit():
            day = date.fromisoformat(text)
        elif re.search(r"\d.*\d", text) and re.search(r"[^\W\d]{3}", text):
            day = _with_month_name(text)
        else:
            return math.nan
    except (ValueError, OverflowError):
        return math.nan
    return day_number(day) if day.year in _YEARS else math.nan


def _with_month_name(text: str) -> date:
    """dateutil fills a missing part from its default, so two defaults must give one date."""
    defaults = (datetime(2000, 1, 1), datetime(2004, 3, 3))  # noqa: DTZ001
    one, other = (parse(text, _MonthNames(dayfirst=True), default=day, ignoretz=True) for day in defaults)
    if one != other or one.time() != time():
        raise ValueError("not a whole date")
    return one.date()


def _settle_order(lines: Mapping[str, int], asked: DateOrder | None) -> DateOrder:
    """The one order that reads every date that any order reads. `lines` says where each first occurs."""
    orders: tuple[DateOrder, ...] = get_args(DateOrder)
    texts = sorted(lines, key=lines.__getitem__)
    days = np.array([[_day(text, order) for text in texts] for order in orders])
    read = np.isfinite(days)
    # Taking a two-digit year for the day scatters the dates over decades.
    spans = np.array([np.ptp(row[found]) if found.any() else np.inf for row, found in zip(days, read, strict=True)])
    complete = (read == read.any(axis=0)).all(axis=1)
    if complete.any():
        complete &= spans <= max(10 * 365, spans[complete].min())
    fitting = [number for number in range(3) if complete[number]]

    def example(where: Mask) -> str:
        text = texts[int(np.argmax(where))]
        return f"{text} (line {lines[text]})"

    if asked:
        missed = read.any(axis=0) & ~read[orders.index(asked)]
        if fitting and missed.sum() > max(1, len(texts) // 10):
            raise FitError(
                f"{example(missed)} cannot be read as {asked}. Give --date-order {orders[fitting[0]]}.",
                "date_order",
            )
        return asked
    if not fitting:
        raise FitError(
            f"The dates are in more than one order: {example(read.any(axis=0) & ~read[1])} and "
            f"{example(read.any(axis=0) & ~read[0])}. "
            "Mend them, or give --date-order to skip those that differ.",
            "date_order",
        )
    differing = np.ptp(days[fitting], axis=0) > 0
    if differing.any():
        raise FitError(
            f"The date {example(differing)} is ambiguous: nothing in the file tells the day from the month. "
            f"Give --date-order {' or '.join(orders[number] for number in fitting)}.",
            "date_order",
        )
    return orders[fitting[0]]
