"""Cells that hold a duration: 12.5, 12,5, 750 (seconds), 0:12:30 or 12 min."""

import math
import re

import numpy as np

from app.history.options import DurationUnit, FitOptions
from app.history.questions import Ask, question
from app.history.reading.cells import Cells, convert
from app.history.reading.names import unit_in
from app.history.reading.words import filled
from app.history.records import Floats, Mask

_MINUTES: dict[DurationUnit, float] = {"seconds": 1 / 60, "minutes": 1, "hours": 60}
_CLOCK = re.compile(r"(?:0 days,? )?(-?)(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_PART = re.compile(r"(\d{1,9}(?:[.,]\d+)?) ?([a-z]+)\.? ?")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?")
_EITHER_MARK = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")

# The forms of a cell. The last two are numbers such as 1.250 and 1,250, whose mark may group thousands.
_BLANK, _UNREADABLE, _STATED, _TWO_PARTS, _WHOLE, _POINT, _COMMA, _POINT_OR_GROUP, _COMMA_OR_GROUP = range(9)

_USUAL_MINUTES = (2, 90)
"""Bare numbers whose median is in this range are minutes: as seconds or hours, no clinic would have them."""
_POSSIBLE_MINUTES = (1, 480)
_SHORTEST_STATED_MINUTES = 0.1
_DAY_MINUTES = 24 * 60


def _read(cell: str) -> tuple[float, int]:
    text = filled(cell).lower().replace("−", "-")
    if not text:
        return math.nan, _BLANK
    if _EITHER_MARK.fullmatch(text):
        return float(text.replace(",", ".")), _COMMA_OR_GROUP if "," in text else _POINT_OR_GROUP
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    if len(text) < 40 and _NUMBER.fullmatch(text):
        if "," in text:
            return float(text.replace(",", ".")), _COMMA
        return float(text), _POINT if "." in text else _WHOLE
    if clock := _CLOCK.fullmatch(text):
        sign, first, second = -1 if clock[1] else 1, int(clock[2]), int(clock[3])
        if clock[4] is None:
            return sign * (first + second / 60), _TWO_PARTS
        return sign * (first * 60 + second + float(clock[4]) / 60), _STATED
    text = re.sub(r"^pt", "", re.sub(r"^\d+ ?h ?[0-5]\d$", r"\g<0>m", text))
    parts = [(float(number.replace(",", ".")), unit_in(word)) for number, word in _PART.findall(text)]
    if parts and not _PART.sub("", text) and all(unit for _, unit in parts):
        return sum(number * _MINUTES[unit] for number, unit in parts if unit), _STATED
    return math.nan, _UNREADABLE


def is_length(cell: str) -> bool:
    return _read(cell)[1] > _UNREADABLE


def read_minutes(
    cells: Cells, name: str, options: FitOptions, ask: Ask, *, point_is_decimal: bool
) -> tuple[Floats, Mask, str]:
    """The minutes, which cells could not be read, and a few words on how the rest were.

    `name` is the header, which may state the unit. `point_is_decimal` is true where the file's form implies it.
    """
    values, forms = convert(cells, _read, width=2)
    unit = options.duration_unit or unit_in(name)
    for mark, form in (("point", _POINT_OR_GROUP), ("comma", _COMMA_OR_GROUP)):
        if not np.any(forms == form):
            continue
        groups = _groups_thousands(mark, values, forms, unit, options, point_is_decimal)
        if groups is None:
            message = (
                f'In "{name}", a {mark} followed by three digits could mark decimals or thousands. '
                "Give --decimal-mark point or comma."
            )
            ask(question("decimal_mark", message, ["point", "comma"]))
        if groups:
            values[forms == form] *= 1000

    how = "as written"
    if np.any(two_parts := forms == _TWO_PARTS):
        first = _clock_unit(_median(values[two_parts]), options.duration_unit, name, ask)
        values[two_parts] *= 60 if first == "hours" else 1
        how = "hours:minutes" if first == "hours" else "minutes:seconds"
    if np.any(bare := forms >= _WHOLE):
        scale, how = (_MINUTES[unit], unit) if unit else _bare_unit(_median(values[bare]), name, ask)
        values[bare] *= scale
    overruled = bare.any() and unit_in(name) not in (None, unit)
    if overruled or not options.duration_unit:
        _check_size(_median(values), name, how, ask, is_stated=not overruled)
    return values, forms == _UNREADABLE, how


def read_waits(cells: Cells, name: str, usual_unit: str | None) -> Floats | None:
    """Minutes, or None if the unit is in doubt: waits are only reported, so they are worth no question."""
    values, forms = convert(cells, _read, width=2)
    unit = unit_in(name) or usual_unit
    if np.all(forms <= _STATED):
        return np.asarray(values)
    if unit not in _MINUTES or np.any(np.isin(forms, (_TWO_PARTS, _COMMA_OR_GROUP))):
        return None
    return np.asarray(np.where(forms == _STATED, values, values * _MINUTES[unit]))


def _check_size(median: float, name: str, how: str, ask: Ask, *, is_stated: bool) -> None:
    shortest = _SHORTEST_STATED_MINUTES if is_stated else _POSSIBLE_MINUTES[0]
    if median < shortest:
        fault, choices = "short", ["minutes", "hours"] if how == "seconds" else ["hours"]
    elif median > _POSSIBLE_MINUTES[1]:
        fault, choices = "long", ["minutes", "seconds"] if how == "hours" else ["seconds", "minutes"]
    else:
        return
    message = (
        f'The values of "{name}" ({how}) are too {fault} for visits. '
        "Give --duration-unit seconds, minutes or hours, or another column with --column duration=."
    )
    ask(question("duration_unit", message, choices))


def _median(values: Floats) -> float:
    positive = values[values > 0]
    return float(np.median(positive)) if len(positive) else math.nan


def _bare_unit(median: float, name: str, ask: Ask) -> tuple[float, str]:
    """Minutes to the unit, and its name. A spreadsheet's time that has lost its format is a part of a day."""
    if _USUAL_MINUTES[0] / _DAY_MINUTES <= median < _USUAL_MINUTES[0] / _MINUTES["hours"]:
        return _DAY_MINUTES, "parts of a day, judged by their size"
    choices: list[DurationUnit]
    if median < _USUAL_MINUTES[0]:
        either, choices = "minutes or hours", ["hours", "minutes"]
    elif median > _USUAL_MINUTES[1]:
        either, choices = "seconds or minutes", ["seconds", "minutes"]
    else:
        return 1, "minutes, judged by their size"
    message = (
        f'"{name}" states no unit, and its numbers could be {either}. Give --duration-unit seconds, minutes or hours.'
    )
    ask(question("duration_unit", message, choices))
    return _MINUTES[choices[0]], choices[0]


def _clock_unit(median: float, asked: DurationUnit | None, name: str, ask: Ask) -> DurationUnit:
    """The unit of the first part. Whoever says that 00:15 is in minutes means fifteen of them."""
    if median < (_POSSIBLE_MINUTES if asked else _USUAL_MINUTES)[0]:
        return "hours"
    if stated := asked or unit_in(name):
        return stated
    message = (
        f'"{name}" could be minutes:seconds or hours:minutes. Give --duration-unit minutes or hours for '
        f'the first part, or --column "started_at={name}" if these are times of day.'
    )
    ask(question("duration_unit", message, ["minutes", "hours"]))
    return "minutes"


def _groups_thousands(
    mark: str,
    values: Floats,
    forms: Floats,
    unit: DurationUnit | None,
    options: FitOptions,
    point_is_decimal: bool,
) -> bool | None:
    """Whether the mark in the likes of 1,250 groups thousands, going by the column's other numbers. None if unsure."""
    if options.decimal_mark:
        return options.decimal_mark != mark
    decimal, other, doubtful = _POINT, _COMMA, _POINT_OR_GROUP
    if mark == "comma":
        decimal, other, doubtful = _COMMA, _POINT, _COMMA_OR_GROUP
    if np.any(forms == decimal) or (mark == "point" and point_is_decimal and not np.any(forms == other)):
        return False
    if np.any(forms == other):
        return True
    if unit == "seconds":
        return _median(values[forms == doubtful]) < 10
    if np.sum(forms == doubtful) > np.sum(forms == _WHOLE) or _median(values) > _USUAL_MINUTES[1]:
        return False
    return None
