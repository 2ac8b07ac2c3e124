"""Slots, read off the same day sheets that every booking is checked against.

Overtime is for the day policy and the staff to use, so an overtime slot is listed only once it is taken.
"""

import re
from collections.abc import Collection, Iterator
from datetime import date, timedelta
from itertools import islice
from typing import NamedTuple

from app.book.availability import Book
from app.clinics.calendar import dates
from app.clinics.transaction import Transaction
from app.integrations.fhir import names
from app.integrations.fhir.bundles import CURSOR, Page, bad_cursor, page_size
from app.integrations.fhir.outcomes import Json, malformed, unsupported
from app.integrations.fhir.parameters import Parameters
from app.integrations.fhir.periods import Period, searched_period
from app.kit.errors import NotFoundError
from solvers.clinic.day_sheet import Column, bits

_ID = re.compile(r"([0-9]{1,10})-([0-9a-f]{12})")
_STATUSES = ("free", "busy", "busy-tentative", "busy-unavailable", "entered-in-error")


class Cell(NamedTuple):
    start: int
    digest: str
    """Stands for the physician, whose own id could be too long to be part of another."""
    status: str
    column: Column
    position: int

    @property
    def id(self) -> str:
        return f"{self.start}-{self.digest}"


def find_slot(tx: Transaction, slot_id: str) -> Cell:
    if parts := _ID.fullmatch(slot_id):
        for cell in _cells(tx, Period(int(parts[1]), int(parts[1]) + 1), tx.config.physician_by_id):
            if cell.id == slot_id:
                return cell
    raise NotFoundError("slot_not_found", "This clinic has no such slot between today and its horizon.")


def read_slot(tx: Transaction, slot_id: str) -> Json:
    return _resource(tx, find_slot(tx, slot_id))


def search_slots(tx: Transaction, parameters: Parameters) -> Page:
    """In order of time. Only the days that the page needs are looked at, so a total is known only for one page."""
    statuses = parameters.choices("status", meaning=_status)
    services = names.searched_visit_types(tx.config, parameters)
    ids = parameters.choices("_id", meaning=lambda _, text: text)
    period, physician_ids = searched_period(parameters, "start", tx.calendar), _physicians(tx, parameters)
    size, cursor = page_size(parameters), parameters.one(CURSOR, str)
    if parameters.one("_sort", str) not in (None, "start"):
        raise unsupported("_sort", "Use start.")
    passed = (0, "")
    if cursor:
        if not (parts := _ID.fullmatch(cursor)):
            raise bad_cursor()
        passed = (int(parts[1]), parts[2])
    matches = (
        cell
        for cell in _cells(tx, Period(max(period.start, passed[0]), period.end), physician_ids)
        if cell[:2] > passed
        and (statuses is None or cell.status in statuses)
        and (ids is None or cell.id in ids)
        and (services is None or not services.isdisjoint(_services(tx, cell)))
    )
    found = list(islice(matches, size + 1))
    following = found[size - 1].id if len(found) > size else None
    return Page([_resource(tx, cell) for cell in found[:size]], None if cursor or following else len(found), following)


def _resource(tx: Transaction, cell: Cell) -> Json:
    resource: Json = {
        "resourceType": "Slot",
        "id": cell.id,
        "schedule": {"reference": f"Schedule/{names.practitioner_id(cell.column.physician_id)}"},
        "status": cell.status,
        "start": tx.calendar.local(cell.start).isoformat(),
        "end": tx.calendar.local(cell.start + tx.calendar.slot_seconds).isoformat(),
    }
    if services := _services(tx, cell):
        resource["serviceType"] = [names.service_type(name) for name in services]
    if not cell.column.regular >> cell.position & 1:
        resource["overbooked"] = True
    return resource


def _services(tx: Transaction, cell: Cell) -> list[str]:
    """The visit types that can start here and end within hours."""
    kinds = tx.config.visit_types
    return [kind.id for kind in kinds if cell.column.openings(kind.id, kind.slots, overtime=False) >> cell.position & 1]


def _cells(tx: Transaction, period: Period, physician_ids: Collection[str]) -> Iterator[Cell]:
    book = Book(tx)
    horizon = tx.calendar.instant(book.today), tx.calendar.date_span(book.last_day)[1]
    start, end = max(period.start, horizon[0]), min(period.end, horizon[1])
    if end <= start:
        return
    for day in dates(tx.calendar.date_of(start), tx.calendar.date_of(end - 1e-3)):
        columns = (column for column in book.sheet(day).columns if column.physician_id in physician_ids)
        cells = (cell for column in columns for cell in _column_cells(tx, book, day, column))
        yield from sorted(cell for cell in cells if period.start <= cell.start < period.end)


def _column_cells(tx: Transaction, book: Book, day: date, column: Column) -> Iterator[Cell]:
    digest = names.digest(column.physician_id)
    held = [row.slot for row in book.appointments.holds.values() if row.physician_id == column.physician_id]
    since_yesterday = [book.appointments.booked_day(tx, near) for near in (day - timedelta(days=1), day)]
    for position in bits(column.own):
        start = column.starts[position]
        end = start + tx.calendar.slot_seconds
        if column.free >> position & 1:
            status = "free"
        elif any(slot and slot.start < end and start < slot.end for slot in held):
            status = "busy-tentative"
        elif any(booked.is_busy(column.physician_id, start, end) for booked in since_yesterday):
            status = "busy"
        else:
            status = "busy-unavailable"
        if column.regular >> position & 1 or status in ("busy", "busy-tentative"):
            yield Cell(start, digest, status, column, position)


def _physicians(tx: Transaction, parameters: Parameters) -> set[str]:
    def meaning(name: str, text: str) -> str:
        return names.id_in(text, "Schedule" if name == "schedule" else "Practitioner", name)

    ids = parameters.choices("schedule", "schedule.actor", meaning=meaning)
    return {name for name in tx.config.physician_by_id if ids is None or names.practitioner_id(name) in ids}


def _status(name: str, token: str) -> str:
    if (code := token.rpartition("|")[2]) not in _STATUSES:
        raise malformed(name, f"Use one of: {', '.join(_STATUSES)}.")
    return code
