"""Columns that hold a date, a time of day or both.

A cell is cut into its date and its time, each of which has few spellings even in a large file. The standard
library and dateutil read those. The order of day and month is settled once for the whole table.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import get_args

import numpy as np
from dateutil.parser import parse, parserinfo
from numpy.typing import NDArray

from app.history.options import DateOrder
from app.history.questions import Ask, question, refuse
from app.history.reading.cells import Cells, convert
from app.history.reading.times import UNREADABLE, cut_moment
from app.history.reading.words import filled
from app.history.records import Floats, Mask, day_number

OUT_OF_RANGE = "out of range (before 1980 or after 2099)"
_FIRST_DAY, _LAST_DAY = day_number(date(1980, 1, 1)), day_number(date(2099, 12, 31))
_MOST_DATES = 50_000
_ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)
_THREE_NUMBERS = re.compile(r"(\d{1,4}) ?[-/.年년] ?(\d{1,2}) ?[-/.月월] ?(\d{1,4})[.日일]?")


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
    out_of_range: Mask
    """Those of the unreadable cells that hold a real date, which no clinic's history would have."""

    @property
    def has_dates(self) -> bool:
        return bool(np.isfinite(self.day).any())

    @property
    def has_times(self) -> bool:
        return bool(np.any(self.second > 0))


def read_moments(
    columns: Mapping[int, Cells], lines: NDArray[np.int64], order: DateOrder | None, ask: Ask = refuse
) -> tuple[dict[int, Moments], DateOrder | None]:
    """Every date column of a table, and the order of day and month if any cell needed one.

    `lines` has each row's line, for messages. `order` is the caller's, or None to tell it from the dates.
    """
    codes_by_text = {"": 0, UNREADABLE: 1}

    def cut(cell: str) -> tuple[float, float, float]:
        text, second, offset = cut_moment(filled(cell))
        if len(codes_by_text) < _MOST_DATES:
            codes_by_text.setdefault(text, len(codes_by_text))
        return codes_by_text.get(text, 1), second, offset

    parts = {index: convert(cells, cut, width=3) for index, cells in columns.items()}
    first_lines: dict[int, int] = {}
    for codes, _, _ in parts.values():
        found, rows = np.unique(codes.astype(np.int64), return_index=True)
        first_lines = dict(zip(found.tolist(), lines[rows].tolist(), strict=True)) | first_lines
    texts = _with_separators(list(codes_by_text))
    doubtful = {text: first_lines[code] for code, text in enumerate(texts) if _needs_order(text)}
    order = _settle_order(doubtful, order, ask) if doubtful else None
    days = np.array([_any_day(text, order or "ymd") for text in texts])
    moments = {}
    for index, (codes, second, offset) in parts.items():
        day = days[codes.astype(np.int64)]
        out_of_range = (day < _FIRST_DAY) | (day > _LAST_DAY)
        unreadable = out_of_range | (np.isnan(day) & (codes > 0))
        day[unreadable] = second[unreadable] = np.nan
        moments[index] = Moments(day, second, offset, unreadable, out_of_range)
    return moments, order


def is_date(text: str) -> bool:
    """Whether the date part of a cell can be read in some order."""
    return any(math.isfinite(_any_day(text, order)) for order in _ORDERS)


def _with_separators(texts: Sequence[str]) -> list[str]:
    """Cuts 160326 in three, and 16032026 too unless the table's dates are of the form 20260316."""
    packed = [text.zfill(8) for text in texts if re.fullmatch(r"\d{7,8}", text)]
    year_first = sum(math.isfinite(_day(text, "ymd")) for text in packed)
    year_last = sum(text[4:6] in ("19", "20") for text in packed)

    def separated(text: str) -> str:
        if re.fullmatch(r"\d{7,8}", text) and year_last > year_first:
            text = text.zfill(8)  # A spreadsheet drops the leading zero.
        elif not re.fullmatch(r"\d{6}", text):
            return text
        return f"{text[:2]}/{text[2:4]}/{text[4:]}"

    return [separated(text) for text in texts]


def _needs_order(text: str) -> bool:
    numbers = _THREE_NUMBERS.fullmatch(text)
    return numbers is not None and len(numbers[1]) <= 2


def _day(text: str, order: DateOrder) -> float:
    day = _any_day(text, order)
    return day if _FIRST_DAY <= day <= _LAST_DAY else math.nan


def _any_day(text: str, order: DateOrder) -> float:
    try:
        if numbers := _THREE_NUMBERS.fullmatch(text):
            part = dict(zip(order if _needs_order(text) else "ymd", map(int, numbers.groups()), strict=True))
            year = part["y"]
            if year < 100:
                year += 1900 if year >= 80 else 2000
            day = date(year, part["m"], part["d"])
        elif len(text) == 8 and text.isdigit():
            day = date.fromisoformat(text)
        elif re.search(r"\d.*\d", text) and re.search(r"[^\W\d]{3}", text):
            day = _with_month_name(text)
        else:
            return math.nan
    except (ValueError, OverflowError):
        return math.nan
    return day_number(day)


def _with_month_name(text: str) -> date:
    """dateutil fills a missing part from its default, so two defaults must give one date."""
    defaults = (datetime(2000, 1, 1), datetime(2004, 3, 3))  # noqa: DTZ001
    one, other = (parse(text, _MonthNames(dayfirst=True), default=day, ignoretz=True) for day in defaults)
    if one != other or one.time() != time():
        raise ValueError("not a whole date")
    return one.date()


def _settle_order(lines: Mapping[str, int], asked: DateOrder | None, ask: Ask) -> DateOrder:
    """The one order that reads every date that any order reads. `lines` says where each first occurs."""
    texts = sorted(lines, key=lines.__getitem__)
    days = {order: np.array([_day(text, order) for text in texts]) for order in _ORDERS}
    readable = np.logical_or.reduce([np.isfinite(found) for found in days.values()])
    if not readable.any():
        return asked or "dmy"
    missed = {order: readable & np.isnan(found) for order, found in days.items()}
    complete = [order for order in _ORDERS if not missed[order].any()]
    # The wrong order scatters the dates: over decades, if it takes a two-digit year for the day.
    span = {order: np.ptp(days[order][readable]) for order in complete}
    fitting = [order for order in sorted(span, key=span.__getitem__) if span[order] <= max(3650, min(span.values()))]

    def example(where: Mask) -> str:
        text = texts[int(np.argmax(where))]
        return f"{text} (line {lines[text]})"

    if asked and not (fitting and missed[asked].sum() > max(1, len(texts) // 10)):
        return asked
    if asked:
        message = f"{example(missed[asked])} cannot be read as {asked}. Give --date-order {fitting[0]}."
    elif not fitting:
        fitting = sorted(_ORDERS, key=lambda order: missed[order].sum())
        message = (
            f"The dates are in more than one order: {example(missed['mdy'])} and {example(missed['dmy'])}. "
            "Mend them, or give --date-order to skip those that differ."
        )
    elif (differing := np.ptp([days[order] for order in fitting], axis=0) > 0).any():
        message = (
            f"The date {example(differing)} is ambiguous: nothing in the file tells the day from the month. "
            f"Give --date-order {' or '.join(sorted(fitting))}."
        )
    else:
        return fitting[0]
    ask(question("date_order", message, fitting))
    return fitting[0]
