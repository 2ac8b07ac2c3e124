"""The database adds the records up for each date, physician and visit type. No query reads a patient's reference."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import BigInteger, ColumnElement, Connection, Row, Select, String, case, cast, func, select

from app.book.models import appointments
from app.clinics.models import IS_OVERRIDE, events
from app.visits.models import NO_VISIT, visits

_BOOKED = ("booked", "arrived", "completed", "cancelled", "no_show")
_Rows = Sequence[Row[*tuple[Any, ...]]]


class Period(NamedTuple):
    clinic_id: str
    first: date
    last: date


class Group(NamedTuple):
    day: date
    physician_id: str | None
    visit_type: str


class Values(NamedTuple):
    """One number for each of some visits."""

    values: NDArray[np.int64]
    groups: NDArray[np.intp]
    """The position of each one's group."""


class Counts(NamedTuple):
    groups: list[Group]
    sums: dict[str, NDArray[np.float64]]
    """By name, one sum for each group."""
    waits: Values
    """In seconds."""
    calls: Values
    ends: Values
    """With `calls`, when each consultation that was seen to end began and ended."""


def count(connection: Connection, period: Period) -> Counts:
    sums = {"visits": _visit_sums(), "appointments": _appointment_sums(connection.dialect.name)}
    visited = connection.execute(_visits(period, [*sums["visits"].values(), *_visit_lists()])).all()
    booked = connection.execute(_appointments(period, sums["appointments"])).all()
    overridden = connection.execute(_overrides(period)).all()

    positions: dict[Group, int] = {}
    placed = [
        [positions.setdefault(Group(*row[:3]), len(positions)) for row in rows]
        for rows in (visited, booked, overridden)
    ]
    totals = {}
    for rows, places, names in zip((visited, booked, overridden), placed, (*sums.values(), ["overrides"]), strict=True):
        for column, name in enumerate(names, start=len(Group._fields)):
            totals[name] = np.zeros(len(positions))
            totals[name][places] = [row[column] or 0 for row in rows]
    waits, calls, ends = (_values(visited, column, placed[0]) for column in (-3, -2, -1))
    return Counts(list(positions), totals, waits, calls, ends)


def _how_many(condition: ColumnElement[bool]) -> ColumnElement[int]:
    return func.count(case((condition, 1)))


def _was_seen() -> ColumnElement[bool]:
    return visits.c.status.in_(("called", "completed")) & visits.c.called_at.is_not(None)


def _visit_sums() -> dict[str, ColumnElement[Any]]:
    visit = visits.c
    waited = case((_was_seen(), (visit.called_at - visit.arrived_at) / 60))
    return {
        "arrivals": func.count(),
        "seen": _how_many(visit.status.in_(("called", "completed"))),
        "sent_home": _how_many(visit.status == "deferred"),
        "left_unseen": _how_many(visit.status == "left"),
        "estimates": func.count(waited - visit.told_wait),
        "estimate_error": func.sum(func.abs(waited - visit.told_wait)),
        "estimate_bias": func.sum(waited - visit.told_wait),
        # A range is told to the tenth of a minute, and a call takes a moment to enter.
        "estimates_held": _how_many(waited.between(visit.told_low - 0.5, visit.told_high + 0.5)),
    }


def _visit_lists() -> list[ColumnElement[str]]:
    """Whole seconds with commas between, which are read many times faster than a row for each visit."""
    visit = visits.c
    waiting_since = case((visit.appointment_at > visit.arrived_at, visit.appointment_at), else_=visit.arrived_at)
    has_ended = _was_seen() & visit.ended_at.is_not(None)
    lists = ((_was_seen(), visit.called_at - waiting_since), (has_ended, visit.called_at), (has_ended, visit.ended_at))
    return [func.aggregate_strings(case((when, cast(cast(value, BigInteger), String))), ",") for when, value in lists]


def _visits(period: Period, aggregates: Sequence[ColumnElement[Any]]) -> Select[*tuple[Any, ...]]:
    visit = visits.c
    group = visit.day, visit.physician_id, visit.visit_type
    return (
        select(*group, *aggregates)
        .where(visit.clinic_id == period.clinic_id, visit.day.between(period.first, period.last))
        .where(func.coalesce(visit.end_cause, "").not_in(NO_VISIT))
        .group_by(*group)
    )


def _appointment_sums(dialect: str) -> dict[str, ColumnElement[Any]]:
    booking = appointments.c
    lead: ColumnElement[Any] = booking.day - booking.requested_on
    if dialect == "sqlite":
        lead = func.julianday(booking.day) - func.julianday(booking.requested_on)
    waited_for = (booking.status != "cancelled") & ~booking.made_elsewhere
    waited_for &= func.coalesce(booking.series_position, 1) == 1
    return {
        "appointments": func.count(),
        "requests": _how_many(waited_for),
        "lead_days": func.sum(case((waited_for, lead))),
        "came": _how_many(booking.status.in_(("arrived", "completed"))),
        "no_shows": _how_many(booking.status == "no_show"),
        "cancellations": _how_many(booking.status == "cancelled"),
        "lost_by_clinic": _how_many(booking.stranded_by.is_not(None)),
    }


def _appointments(period: Period, sums: Mapping[str, ColumnElement[Any]]) -> Select[*tuple[Any, ...]]:
    booking = appointments.c
    group = booking.day, booking.physician_id, booking.visit_type
    released_hold = (booking.status == "cancelled") & (func.coalesce(booking.previous_status, "") == "held")
    return (
        select(*group, *sums.values())
        .where(booking.clinic_id == period.clinic_id, booking.day.between(period.first, period.last))
        .where(booking.status.in_(_BOOKED), ~released_hold)
        .group_by(*group)
    )


def _overrides(period: Period) -> Select[*tuple[Any, ...]]:
    """Each counts on the date of the visit or the appointment that it was about."""
    made = (
        select(events.c.physician_id, events.c.visit_id, events.c.appointment_id)
        .where(events.c.clinic_id == period.clinic_id, IS_OVERRIDE)
        .subquery()
    )
    day = func.coalesce(visits.c.day, appointments.c.day)
    group = day, made.c.physician_id, func.coalesce(visits.c.visit_type, appointments.c.visit_type)
    return (
        select(*group, func.count())
        .select_from(made)
        .outerjoin(visits, visits.c.id == made.c.visit_id)
        .outerjoin(appointments, appointments.c.id == made.c.appointment_id)
        .where(day.between(period.first, period.last))
        .group_by(*group)
    )


def _values(rows: _Rows, column: int, places: list[int]) -> Values:
    lists = [row[column] or "" for row in rows]
    sizes = [text.count(",") + 1 if text else 0 for text in lists]
    values = np.fromstring(",".join(filter(None, lists)), np.int64, sep=",")
    return Values(values, np.repeat(np.array(places, np.intp), sizes))
