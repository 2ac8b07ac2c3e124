"""Reading the event log. `Transaction.emit` writes it."""

import json

from sqlalchemy import func, select

from app.clinics.decision import Decision
from app.clinics.models import events
from app.clinics.transaction import Transaction
from app.events.schemas import Event, EventPage, EventQuery
from app.kit.database import Database
from app.kit.paging import read_page


def list_events(tx: Transaction, query: EventQuery) -> EventPage:
    statement = select(events).where(events.c.clinic_id == tx.clinic.id)
    if query.type:
        statement = statement.where(events.c.type.in_(query.type))
    for name in ("visit_id", "appointment_id", "physician_id"):
        if (value := getattr(query, name)) is not None:
            statement = statement.where(events.c[name] == value)
    rows, cursor = read_page(tx.connection, statement, events.c.seq, query)
    items = [
        Event(
            id=row.seq,
            type=row.type,
            at=tx.calendar.local(row.at),
            key_id=row.key_id,
            visit_id=row.visit_id,
            appointment_id=row.appointment_id,
            physician_id=row.physician_id,
            decision=Decision.model_validate_json(row.decision) if row.decision else None,
            details=json.loads(row.details or "{}"),
        )
        for row in rows
    ]
    return EventPage(items=items, next_cursor=cursor)


def latest_event(database: Database, clinic_id: str) -> int:
    with database.read() as connection:
        latest = select(func.max(events.c.seq)).where(events.c.clinic_id == clinic_id)
        return connection.execute(latest).scalar() or 0
