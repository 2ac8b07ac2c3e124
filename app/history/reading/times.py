"""Cuts a cell into its date and its time of day, and reads the time."""

import math
import re
from datetime import date, time
from functools import lru_cache
from typing import NamedTuple

from app.history.records import day_number, day_of

DAY = 86_400
UNREADABLE = "?"
_LONGEST_CELL = 60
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
_RANGE = re.compile(
    r"(?P<day>[^:]* |)(?P<first>\d\d?[:h]\d\d)(?P<seconds>:\d\d)? ?(?P<half>[ap]m)?(?P<dash> ?(?:--?|[–—~～至]|to) ?)"
    r"(?P<last>\d\d?[:h]\d\d)(?::\d\d)? ?(?P<last_half>[ap]m)?",
    re.IGNORECASE,
)
_LONGEST_SLOT = 4 * 3600
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.IGNORECASE)
_NUMBER = re.compile(r"\d{1,13}([.,]\d+)?")
_PACKED_DATE = re.compile(r"(\d{6,8})(?:\.0)?")


class Parts(NamedTuple):
    date: str
    """Still as text: empty if the cell has none, and `UNREADABLE` if the cell is."""
    second: float = math.nan
    """Since midnight."""
    offset: float = math.nan
    """Seconds ahead of UTC."""


def cut_moment(text: str) -> Parts:
    if len(text) > _LONGEST_CELL:
        return Parts(UNREADABLE)
    if text.count(":") + text.count("h") >= 2:
        text = _start_of_range(text)
    if found := _find_time(text):
        second = _second(found[1], found[2])
        if math.isnan(second):
            return Parts(UNREADABLE)
        day = _WEEKDAY.sub("", found.string[: found.start()])
        return Parts("" if day in _NO_DATE else day, second, _offset(found[3], found[4]))
    if packed := _PACKED_DATE.fullmatch(text):
        return Parts(packed[1])
    if _NUMBER.fullmatch(text):
        return _from_number(float(text.replace(",", ".")))
    return Parts(_WEEKDAY.sub("", text))


def _find_time(text: str) -> re.Match[str] | None:
    if found := _TIME.search(text):
        return found
    respelled = (_TIME.search(pattern.sub(usual, text)) for pattern, usual in _RESPELLINGS)
    return next(filter(None, respelled), None)


def _start_of_range(text: str) -> str:
    """A slot such as 09:00-09:15 stands for its start. After a date, -05:00 may be an offset instead."""
    if not (found := _RANGE.fullmatch(text)):
        return text
    half = found["half"] or found["last_half"]
    length = _second(found["last"], found["last_half"]) - _second(found["first"], half)
    if length < 0 and half and not found["half"]:
        half = "am"  # As in 11:45-12:00 pm.
    could_be_an_offset = found["day"] and found["dash"].endswith("-") and found["dash"].strip() == "-" and not half
    if could_be_an_offset and (found["seconds"] or not 0 < length <= _LONGEST_SLOT):
        return text
    return f"{found['day']}{found['first']} {half or ''}".strip()


def _from_number(number: float) -> Parts:
    """A spreadsheet's count of days, or Unix time in seconds or milliseconds."""
    if 0 < number < 1:
        return Parts("", round(number * DAY))
    if 20_000 < number < 80_000:
        day, second = divmod(round((number + _SPREADSHEET_EPOCH) * DAY), DAY)
        return Parts(day_of(day).isoformat(), second)
    if 1e12 < number < 4e12:
        number /= 1000
    if 1e9 < number < 4e9:
        day, second = divmod(round(number), DAY)
        return Parts(day_of(day).isoformat(), second, 0)
    return Parts(UNREADABLE)


@lru_cache(maxsize=DAY)
def _second(clock: str, half: str | None) -> float:
    """`half` starts with a or p on a twelve-hour clock."""
    clock = clock.lower().replace("h", ":")
    if clock in ("24:00", "24:00:00"):
        return DAY
    try:
        read = time.fromisoformat(clock if clock[2] == ":" else f"0{clock}")
    except ValueError:
        return math.nan
    hour = read.hour
    if half and hour <= 12:
        hour = hour % 12 + 12 * half.lower().startswith("p")
    return hour * 3600 + read.minute * 60 + read.second


@lru_cache(maxsize=256)
def _offset(utc: str | None, signed: str | None) -> float:
    if not signed:
        return 0 if utc else math.nan
    try:
        offset = time.fromisoformat(f"00:00{signed}").utcoffset()
    except ValueError:
        return math.nan
    return math.nan if offset is None else offset.total_seconds()
