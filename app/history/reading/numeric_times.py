"""Times of day written as plain numbers: 905, 09.05, or 9.08 in decimal hours."""

import re
from collections.abc import Sequence

from app.history.options import TimeFormat
from app.history.questions import Ask, question
from app.history.reading.cells import Cells, as_cells, spellings
from app.history.reading.times import DAY
from app.history.reading.words import filled

_NUMBER = re.compile(r"\d{1,6}(?:[.,]\d+)?")
_GROUPED = re.compile(r"^([12])[ .,'](\d{3})$")
_SECONDS_IN = {"hours": 3600, "minutes": 60, "seconds": 1}
_TELLING_VALUES = 12
"""This many decimal hours would all pass for hours and minutes only once in 450 files."""
_NEARLY_ALL = 0.9


def as_clock_times(cells: Cells, name: str, asked: TimeFormat | None, ask: Ask) -> Cells:
    """The column with each number written as a time, if it holds times as numbers. Otherwise it is unchanged."""
    if not any(_NUMBER.fullmatch(filled(cell)) for cell in cells[:200].tolist()):
        return cells
    seen = _without_thousands_marks({cell: filled(cell) for cell in spellings(cells, DAY) or ()})
    numbers = [text.replace(",", ".") for text in seen.values() if _NUMBER.fullmatch(text)]
    if len(numbers) < len(seen) / 2:
        return cells
    formats = _possible_formats(numbers)
    if asked and _fits(numbers, asked):
        formats = [asked]
    if not formats:
        return cells
    if len(formats) > 1:
        message = (
            f'The numbers in "{name}" could be times of day in more than one way. Give --time-format '
            f"{' or '.join(formats)}: hhmm reads 905 and 9.05 as 09:05, and the others count from midnight."
        )
        ask(question("time_format", message, formats))
    written = {cell: _written(text, formats[0]) for cell, text in seen.items()}
    return as_cells([written[cell] for cell in cells.tolist()])


def _without_thousands_marks(texts: dict[str, str]) -> dict[str, str]:
    """A spreadsheet may write 1015 as 1,015. That is what it is, beside whole numbers such as 905."""
    others = [text for text in texts.values() if _NUMBER.fullmatch(text) and not _GROUPED.fullmatch(text)]
    if not others or not all(re.fullmatch(r"\d{3}", text) for text in others):
        return texts
    return {cell: _GROUPED.sub(r"\1\2", text) for cell, text in texts.items()}


def _possible_formats(numbers: Sequence[str]) -> list[TimeFormat]:
    """The likeliest first. Parts of a day and spreadsheets' dates are not for this module."""
    values = [float(text) for text in numbers]
    if not values or max(values) < 1:
        return []
    has_leading_zero = any(re.match(r"0\d", text) for text in numbers)
    is_clock = _fits(numbers, "hhmm")
    if all(value <= 24 for value in values):
        if all(value.is_integer() for value in values) or not all(_second(text, "hhmm") >= 0 for text in numbers):
            return ["hours"]
        parts = {text.partition(".")[2] for text in numbers}
        return ["hhmm"] if has_leading_zero or len(parts) >= _TELLING_VALUES else ["hhmm", "hours"]
    if not all(value.is_integer() for value in values):
        return ["minutes", "seconds"] if _fits(numbers, "minutes") else []
    if not _fits(numbers, "minutes"):
        is_short = sorted(values)[len(values) // 2] <= 2400
        return ["hhmm"] if is_clock and (is_short or has_leading_zero or max(values) >= DAY) else []
    if has_leading_zero or all(_second(text, "hhmm") >= 0 for text in numbers):
        return ["hhmm"]
    return ["hhmm", "minutes"] if is_clock else ["minutes", "hhmm"]


def _fits(numbers: Sequence[str], time_format: TimeFormat) -> bool:
    return sum(_second(text, time_format) >= 0 for text in numbers) >= _NEARLY_ALL * len(numbers)


def _second(text: str, time_format: TimeFormat) -> int:
    """The second of the day, or −1 if the number is no time in that format."""
    number = float(text)
    if time_format != "hhmm":
        second = round(number * _SECONDS_IN[time_format])
        return second if second <= DAY else -1
    if "." in text and number <= 24:
        number = round(number * 100, 6)
    if not number.is_integer():
        return -1
    digits = int(number)
    if len(text.partition(".")[0]) <= 4:
        digits *= 100  # It has no seconds.
    hours, minutes, seconds = digits // 10_000, digits // 100 % 100, digits % 100
    second = hours * 3600 + minutes * 60 + seconds
    return second if max(minutes, seconds) < 60 and second <= DAY else -1


def _written(text: str, time_format: TimeFormat) -> str:
    if not _NUMBER.fullmatch(text):
        return text
    second = _second(text.replace(",", "."), time_format)
    if second < 0:
        return "not a time"
    return f"{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}"
