"""Reads a table's dates and times by role, and settles from their cells what the vaguely named ones are."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from app.history.options import FitOptions
from app.history.questions import Ask
from app.history.reading.choices import ColumnChoices
from app.history.reading.clock import with_midnights
from app.history.reading.dates import OUT_OF_RANGE, Moments, read_moments
from app.history.reading.headers import Heading
from app.history.reading.names import words_of
from app.history.reading.numeric_times import as_clock_times
from app.history.reading.tables import Table

_TIME_ROLES = ("arrived_at", "started_at", "ended_at", "event_at", "time")
_DATE_ROLES = ("booked_at", "appointment_at", "scheduled", "ready_at", "due_at", "date")
_SMALL_HOURS = 6 * 3600
_NIGHT_SHARE = 0.1
"""No office takes this share of its bookings in the small hours, so such times are arrivals."""


def read_moment_columns(
    table: Table, choices: ColumnChoices, options: FitOptions, ask: Ask
) -> tuple[dict[str, Moments], dict[Heading, Moments]]:
    """The values by role, and by the columns that they came from."""
    headings = choices.candidates(*_TIME_ROLES, *_DATE_ROLES)
    cells = {heading.index: table.cells[heading.index] for heading in sorted(headings, key=lambda h: h.index)}
    for heading in headings:
        if _may_hold_numeric_times(heading):
            cells[heading.index] = as_clock_times(cells[heading.index], heading.name, options.time_format, ask)
    read, order = read_moments(cells, table.lines, options.date_order, ask)
    if table.sheet:
        read = {index: with_midnights(column) for index, column in read.items()}

    by_role: dict[str, list[Heading]] = {}
    for heading in headings:
        found = read[heading.index]
        fault = OUT_OF_RANGE if found.out_of_range.sum() > found.unreadable.sum() / 2 else "not dates or times"
        if choices.is_usable(heading, np.isfinite(np.fmax(found.day, found.second)), found.unreadable, fault):
            by_role.setdefault(heading.role, []).append(heading)
        if order and found.has_dates:
            choices.read_as[heading.index] = order
    _settle_vague_names(by_role, read)

    moments = {}
    for role, candidates in by_role.items():
        dated = [heading for heading in candidates if read[heading.index].has_dates]
        day = choices.take(role, [heading for heading in dated if read[heading.index].has_times] or dated)
        clock = None
        if not (day and read[day.index].has_times):
            clock = choices.take(role, [heading for heading in candidates if heading not in dated])
        parts = [read[heading.index] for heading in (day, clock) if heading]
        moments[role] = replace(parts[-1], day=parts[0].day)
    return moments, {heading: read[heading.index] for role in moments for heading in choices.taken[role]}


def _may_hold_numeric_times(heading: Heading) -> bool:
    words = words_of(heading.name)
    if re.search(r"\b(date|day)\b", words) and "time" not in words:
        return False
    return heading.role in _TIME_ROLES or heading.named_by_caller or bool(re.search("time|hour|hora|heure", words))


def _settle_vague_names(by_role: dict[str, list[Heading]], read: Mapping[int, Moments]) -> None:
    """Beside an appointment's own date, "Scheduled" is when it was booked. "Time" goes with a bare date."""

    def has_dates(*roles: str) -> bool:
        return any(read[heading.index].has_dates for role in roles for heading in by_role.get(role, []))

    is_booking = has_dates("scheduled") and has_dates("appointment_at", "date") and "booked_at" not in by_role
    if scheduled := by_role.pop("scheduled", None):
        by_role.setdefault("booked_at" if is_booking else "appointment_at", []).extend(scheduled)
    if times := by_role.pop("time", None):
        owners = (role for role in ("date", "arrived_at", "appointment_at", "booked_at") if has_dates(role))
        by_role.setdefault(next(owners, "date"), []).extend(times)


def settle_what_dates_mean(moments: dict[str, Moments], choices: ColumnChoices, *, has_no_shows: bool) -> None:
    """Moves a column to the role that the rest of the table shows it to have."""

    def move(role: str, to: str) -> None:
        is_the_callers = role != "date" and any(heading.named_by_caller for heading in choices.taken[role])
        if to not in moments and not is_the_callers:
            moments[to], choices.taken[to] = moments.pop(role), choices.taken.pop(role)

    # A registration days before the appointment is its booking.
    if {"arrived_at", "appointment_at"} <= set(moments):
        days_before = moments["appointment_at"].day - moments["arrived_at"].day
        if np.sum(days_before > 0) > np.sum(days_before <= 0):
            move("arrived_at", "booked_at")
    # A record that is always made on the day of arrival, with no appointment, is no booking.
    if {"arrived_at", "booked_at"} <= set(moments) and "appointment_at" not in moments:
        _drop_if_made_on_arrival(moments, choices)
    # An admission at any hour of the night, with nothing booked to follow, is an arrival.
    only_booked = "booked_at" in moments and not set(moments) & {"appointment_at", "due_at", "ready_at", "date"}
    if only_booked and "admi" in words_of(choices.name_of("booked_at")) and _runs_at_night(moments["booked_at"]):
        move("booked_at", "arrived_at")
    if "date" in moments and (role := _role_of_plain_date(moments, choices, has_no_shows=has_no_shows)):
        move("date", role)


def _drop_if_made_on_arrival(moments: dict[str, Moments], choices: ColumnChoices) -> None:
    name = choices.name_of("booked_at")
    arrival = moments["arrived_at"] if moments["arrived_at"].has_dates else moments.get("date")
    if arrival is None or "book" in words_of(name) or choices.taken["booked_at"][0].named_by_caller:
        return
    days_before = arrival.day - moments["booked_at"].day
    if np.sum(days_before > 0) < 0.02 * np.sum(days_before <= 0):
        del moments["booked_at"], choices.taken["booked_at"]
        choices.notes.append(
            f'"{name}" is not before the day of arrival, so it was not taken for a booking. '
            "If it is one, name it with --column booked_at=."
        )


def _role_of_plain_date(moments: Mapping[str, Moments], choices: ColumnChoices, *, has_no_shows: bool) -> str | None:
    """A column called just "Date" is the date of whatever the table is about."""
    has_outcomes = bool(choices.taken.get("showed") or choices.taken.get("no_show"))
    has_priorities = bool(choices.taken.get("priority"))
    if has_no_shows or "booked_at" in moments or (has_outcomes and "arrived_at" not in moments):
        return "appointment_at"
    if moments["date"].has_times and not {"started_at", "appointment_at", "event_at"} & set(moments):
        came_in = _runs_at_night(moments["date"]) or "visit" in words_of(choices.name_of("date"))
        return "booked_at" if has_priorities and not came_in else "arrived_at"
    if has_priorities and set(moments) <= {"date", "ready_at", "due_at"}:
        return "booked_at"
    return None


def _runs_at_night(column: Moments) -> bool:
    return bool(np.mean((column.second > 0) & (column.second < _SMALL_HOURS)) > _NIGHT_SHARE)
