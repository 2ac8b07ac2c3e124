"""Puts a table's dates and times on the clinic's clock."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from app.history.reading.dates import Moments
from app.history.reading.times import DAY
from app.history.records import Floats

_SAME_DAY_ROLES = ("date", "event_at", "arrived_at", "started_at", "appointment_at", "ended_at")
_LONGEST_PAST_MIDNIGHT = 4 * 3600
_NEAR_MIDNIGHT = 3 * 3600
_QUARTER_HOUR = 900


def zone_offsets(instants: Floats, zone: ZoneInfo) -> Floats:
    """Seconds ahead of UTC at each instant; NaN for NaN. Clocks change only on a quarter hour."""
    quarters, rows = np.unique(instants // _QUARTER_HOUR, return_inverse=True)
    offsets = [
        (datetime.fromtimestamp(quarter * _QUARTER_HOUR, zone).utcoffset() or timedelta()).total_seconds()
        for quarter in quarters[np.isfinite(quarters)].tolist()
    ]
    return np.array([*offsets, np.nan])[rows]


def on_clinic_clock(moments: Mapping[str, Moments], zone: ZoneInfo | None) -> tuple[dict[str, Moments], list[str]]:
    """Converts times that state an offset, and gives a bare time its row's date. Also returns notes."""
    found, notes = dict(moments), []
    stamped = [role for role, column in found.items() if np.isfinite(column.offset + column.day).any()]
    if any(not found[role].has_times for role in stamped):
        notes.append(
            "Plain dates are written as midnight with a time zone, so the file's zone was taken for a "
            "formality and all its times were read as written."
        )
    elif stamped and zone:
        found |= {role: _converted(found[role], zone) for role in stamped}
    elif any(np.nanmax(np.abs(found[role].offset)) == 0 for role in stamped):
        notes.append("Times in UTC were read as written. Give --clinic to put them on the clinic's clock.")

    dated = [found[role].day for role in _SAME_DAY_ROLES if role in found and found[role].has_dates]
    for role in _SAME_DAY_ROLES:
        if dated and role in found and not found[role].has_dates:
            found[role] = replace(found[role], day=np.where(np.isnan(found[role].second), np.nan, dated[0]))
            if role in ("started_at", "ended_at") and "arrived_at" in found:
                # Only the time is given, and it is far earlier than the arrival's: midnight has passed.
                next_day = found[role].second < found["arrived_at"].second - DAY / 2
                found[role] = replace(found[role], day=found[role].day + next_day)
    return found, notes


def with_midnights(column: Moments) -> Moments:
    """A workbook gives midnight as a plain date. In a column with other times near midnight, that is what it is."""
    near_midnight = (column.second < _NEAR_MIDNIGHT) | (column.second > DAY - _NEAR_MIDNIGHT)
    if not (column.has_times and near_midnight.any()):
        return column
    return replace(column, second=np.where(np.isfinite(column.day), np.nan_to_num(column.second), column.second))


def _converted(column: Moments, zone: ZoneInfo) -> Moments:
    instants = column.day * DAY + column.second - column.offset
    offsets = zone_offsets(instants, zone)
    day, second = np.divmod(instants + offsets, DAY)
    known = np.isfinite(instants)
    return replace(
        column,
        day=np.where(known, day, column.day),
        second=np.where(known, second, column.second),
        offset=offsets,
    )


def minutes_between(start: Moments, end: Moments) -> Floats:
    """An end just after midnight that shares its start's date is taken to be on the next day.

    Spreadsheets write midnight as a plain date, so a date is midnight if the visit's other end is near it.
    """
    days = np.nan_to_num(end.day - start.day)
    seconds = days * DAY + end.second - start.second - np.nan_to_num(end.offset - start.offset)
    one_time = np.isfinite(end.day - start.day) & (np.isnan(start.second) != np.isnan(end.second))
    if one_time.any():
        near = days * DAY + np.nan_to_num(end.second) - np.nan_to_num(start.second)
        seconds = np.where(one_time & (near > 0) & (near < _LONGEST_PAST_MIDNIGHT), near, seconds)
    past_midnight = (days == 0) & (seconds < _LONGEST_PAST_MIDNIGHT - DAY)
    return np.asarray((seconds + DAY * past_midnight) / 60)
