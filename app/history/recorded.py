"""The service's own visits, appointments and offers as a `History`. No query reads a patient's reference.

Rates and show rates use whole days only, since today's arrivals and no-shows are still coming in.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row, Select, func, select

from app.book.models import appointments
from app.clinics.calendar import Calendar
from app.history.reading.clock import zone_offsets
from app.history.reading.times import DAY
from app.history.records import Choices, History, Labels, Records, day_number, wait_minutes
from app.history.schemas import RowCounts
from app.offers.models import offers
from app.visits.models import NO_VISIT, visits

_BATCH = 20_000
_MOST_OFFERS = 50_000
_WITHDRAWN = ("cancelled", "expired")
_CAME = {"arrived": 1, "completed": 1, "no_show": 0}


@dataclass(frozen=True)
class Window:
    clinic_id: str
    calendar: Calendar
    since: date
    until: date
    last_whole_day: date
    answered_by: float
    """An offer made after this instant may yet be taken."""


def recorded_history(connection: Connection, window: Window) -> History:
    parts = [_visits(rows, window) for rows in _batches(connection, _visits_query(window))]
    parts += [_appointments(rows, window) for rows in _batches(connection, _appointments_query(window))]
    records = Records.joined(parts or [_appointments([], window)])
    used = int(records.informative().sum())
    first = connection.scalar(
        select(func.min(appointments.c.requested_on)).where(
            appointments.c.clinic_id == window.clinic_id, appointments.c.made_elsewhere.is_not(True)
        )
    )
    span = (day_number(max(first, window.since)), day_number(window.last_whole_day)) if first else None
    rows = RowCounts(read=used, used=used, skipped=0, reasons=[], incomplete=[])
    return History(records, span, rows, sources=[], notes=[], choices=_choices(connection, window))


def _batches(connection: Connection, query: Select[*tuple[Any, ...]]) -> Iterator[Sequence[Row[*tuple[Any, ...]]]]:
    return connection.execute(query.execution_options(yield_per=_BATCH)).partitions()


def _visits_query(window: Window) -> Select[*tuple[Any, ...]]:
    column = visits.c
    return select(
        column.visit_type,
        column.physician_id,
        column.status == "completed",
        column.appointment_id.is_(None) & (column.day <= window.last_whole_day),
        column.arrived_at,
        column.called_at,
        column.appointment_at,
        column.ended_at - column.called_at,
    ).where(
        column.clinic_id == window.clinic_id,
        column.day.between(window.since, window.until),
        func.coalesce(column.end_cause, "").not_in(NO_VISIT),
    )


def _visits(rows: Sequence[Row[*tuple[Any, ...]]], window: Window) -> Records:
    completed, walk_in, *instants, seconds = np.array([row[2:] for row in rows], dtype=np.float64).T
    arrived, called, appointment = ((at + zone_offsets(at, window.calendar.zone)) / DAY for at in instants)
    started = np.where(completed == 1, called, np.nan)
    return Records.of(
        len(rows),
        visit_type=Labels.of([row.visit_type for row in rows]),
        physician=Labels.of([row.physician_id for row in rows]),
        minutes=np.where((completed == 1) & (seconds > 0), seconds / 60, np.nan),
        walked_in=np.where(walk_in == 1, arrived, np.nan),
        visit_day=np.floor(arrived),
        arrived=arrived,
        started=started,
        appointment=appointment,
        wait_minutes=wait_minutes(arrived, appointment, started),
    )


def _appointments_query(window: Window) -> Select[*tuple[Any, ...]]:
    column, period = appointments.c, (window.since, window.last_whole_day)
    standing = (column.clinic_id == window.clinic_id) & column.status.not_in(_WITHDRAWN)
    series = (
        select(column.series_id, func.min(column.series_position).label("first"), func.count().label("visits"))
        .where(standing, column.series_id.is_not(None))
        .group_by(column.series_id)
        .subquery()
    )
    return (
        select(
            column.visit_type,
            column.priority,
            column.status,
            column.requested_on,
            column.day,
            column.made_elsewhere,
            (column.series_position > series.c.first).label("continues_a_series"),
            series.c.visits,
        )
        .outerjoin(series, series.c.series_id == column.series_id)
        .where(standing, column.requested_on.between(*period) | column.day.between(*period))
    )


def _appointments(rows: Sequence[Row[*tuple[Any, ...]]], window: Window) -> Records:
    """A series is one request. Of a booking made elsewhere, nothing says when it was asked for."""
    requested = np.array([day_number(row.requested_on) for row in rows], dtype=np.float64)
    requested[[bool(row.made_elsewhere or row.continues_a_series) for row in rows]] = np.nan
    day = np.array([row.day and day_number(row.day) for row in rows], dtype=np.float64)
    came = np.array([_CAME.get(row.status) for row in rows], dtype=np.float64)
    first, last = day_number(window.since), day_number(window.last_whole_day)
    is_counted = (first <= requested) & (requested <= last)
    return Records.of(
        len(rows),
        visit_type=Labels.of([row.visit_type for row in rows]),
        priority=Labels.of([row.priority for row in rows]),
        requested=np.where(is_counted, requested, np.nan),
        lead_days=np.maximum(day - requested, 0),
        showed=np.where((first <= day) & (day <= last), came, np.nan),
        visit_count=np.where(is_counted, [row.visits or 1 for row in rows], np.nan),
    )


def _choices(connection: Connection, window: Window) -> Choices:
    """The latest offers. One whose booking has since been moved is left out: what was picked is lost."""
    start, end = map(window.calendar.instant, (window.since, window.until + timedelta(days=1)))
    shown = connection.execute(
        select(offers.c.id, offers.c.preferred_physician_id, offers.c.preferred_minute, offers.c.slots)
        .where(offers.c.clinic_id == window.clinic_id, offers.c.slots != "[]")
        .where(offers.c.created_at.between(start, min(end, window.answered_by)))
        .order_by(offers.c.created_at.desc(), offers.c.id)
        .limit(_MOST_OFFERS)
    ).all()
    column, wanted = appointments.c, {offer.id for offer in shown}
    bookings = select(column.offer_id, column.physician_id, column.starts_at).where(
        column.clinic_id == window.clinic_id, column.offer_id.is_not(None)
    )
    taken = {
        offer_id: slot
        for rows in _batches(connection, bookings.order_by(column.seq))
        for offer_id, *slot in rows
        if offer_id in wanted
    }
    chosen: list[int] = []
    cells = []
    for offer_id, physician, minute, text in shown:
        slots = json.loads(text)
        if offer_id in taken and taken[offer_id] not in slots:
            continue
        cells += [
            (len(chosen), place, physician not in (None, name), at, minute) for place, (name, at) in enumerate(slots)
        ]
        chosen.append(slots.index(taken[offer_id]) if offer_id in taken else -1)

    offer, place, is_other, starts, preferred = np.array(cells, dtype=np.float64).reshape(-1, 5).T
    minutes = (starts + zone_offsets(starts, window.calendar.zone)) % DAY / 60
    other, hours = np.full((2, len(chosen), int(place.max(initial=0)) + 1), np.nan)
    where = offer.astype(np.int64), place.astype(np.int64)
    other[where], hours[where] = is_other, np.nan_to_num(np.abs(minutes - preferred) / 60)
    return Choices(other, hours, np.array(chosen, dtype=np.int64))
