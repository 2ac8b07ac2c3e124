"""Reading the event log. `Transaction.emit` writes it."""

import json
from typing import Any

from sqlalchemy import Row, select

from app.clinics.calendar import Calendar
from app.clinics.decision import Decision
from app.clinics.models import events
from app.clinics.transaction import Transaction
from app.events.schemas import Event, EventPage, EventQuery
from app.kit.paging import read_page

_ID_FILTERS = ("visit_id", "appointment_id", "physician_id")


def list_events(tx: Transaction, query: EventQuery) -> EventPage:
    statement = select(events).where(events.c.clinic_id == tx.clinic.id)
    if query.type:
        statement = statement.where(events.c.type.in_(query.type))
    for name, value in _wanted_ids(query).items():
        statement = statement.where(events.c[name] == value)
    rows, cursor = read_page(tx.connection, statement, events.c.seq, query)
    return EventPage(items=[event_from_row(row, tx.calendar) for row in rows], next_cursor=cursor)


def matches(event: Event, query: EventQuery) -> bool:
    """The filters of `list_events`, for an event that has already been read."""
    if query.type and event.type not in query.type:
        return False
    return all(getattr(event, name) == value for name, value in _wanted_ids(query).items())


def event_from_row(row: Row[*tuple[Any, ...]], calendar: Calendar) -> Event:
    decision = None
    if row.decision:
        decision = Decision.model_validate_json(row.decision)
    return Event(
        id=row.seq,
        type=row.type,
        at=calendar.local(row.at),
        key_id=row.key_id,
        visit_id=row.visit_id,
        appointment_id=row.appointment_id,
        physician_id=row.physician_id,
        decision=decision,
        details=json.loads(row.details or "{}"),
    )


def _wanted_ids(query: EventQuery) -> dict[str, str]:
    return {name: value for name in _ID_FILTERS if (value := getattr(query, name)) is not None}
