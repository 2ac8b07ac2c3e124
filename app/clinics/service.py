"""Reading and storing a clinic's config. What a new config does to bookings is in `app.changes`."""

import json
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import islice
from typing import Any

from sqlalchemy import insert, select, update

from app.access.schemas import Caller
from app.clinics.calendar import dates
from app.clinics.config import ClinicConfig
from app.clinics.models import clinics, versions
from app.clinics.reading import config_json
from app.clinics.registry import load_config
from app.clinics.schemas import (
    ClinicList,
    ClinicSummary,
    Clock,
    Directory,
    PhysicianEntry,
    StoredClinic,
    VersionPage,
    VersionSummary,
    VisitTypeEntry,
)
from app.clinics.transaction import Transaction
from app.clinics.visit_types import VisitType
from app.kit.database import Database
from app.kit.paging import PageQuery, read_page
from solvers.clinic.rota import Duty

_DATES_LISTED = 14


def store_config(tx: Transaction, config: ClinicConfig) -> None:
    """Makes the config the next version. Call it before the transaction changes anything else."""
    tx.clinic = tx.clinic.with_config(tx.clinic.version + 1, config)
    if tx.clock is not None and not config.sandbox:
        tx.clock = None
        tx.read_clock()
    tx.today = tx.calendar.date_of(tx.now)
    tx.connection.execute(
        insert(versions).values(
            clinic_id=tx.clinic.id,
            version=tx.clinic.version,
            config=json.dumps(config_json(config)),
            created_at=tx.now,
            key_id=tx.key_id,
        )
    )
    update_clinic(tx, version=tx.clinic.version, clock=tx.clock)
    tx.emit("clinic.configured", version=tx.clinic.version)


def update_clinic(tx: Transaction, **values: Any) -> None:
    tx.connection.execute(update(clinics).where(clinics.c.id == tx.clinic.id).values(values))


def stored_clinic(tx: Transaction, version: int | None = None) -> StoredClinic:
    if version is None:
        return StoredClinic(id=tx.clinic.id, version=tx.clinic.version, config=tx.config)
    return StoredClinic(id=tx.clinic.id, version=version, config=load_config(tx.connection, tx.clinic.id, version))


def list_versions(tx: Transaction, query: PageQuery) -> VersionPage:
    columns = select(versions.c.version, versions.c.created_at, versions.c.key_id)
    statement = columns.where(versions.c.clinic_id == tx.clinic.id)
    rows, cursor = read_page(tx.connection, statement, versions.c.version, query)
    items = [VersionSummary(version=n, created_at=tx.calendar.local(at), key_id=key) for n, at, key in rows]
    return VersionPage(items=items, next_cursor=cursor)


def list_clinics(database: Database, caller: Caller) -> ClinicList:
    current = (versions.c.clinic_id == clinics.c.id) & (versions.c.version == clinics.c.version)
    statement = select(clinics.c.id, clinics.c.version, versions.c.config).join(versions, current)
    if caller.clinics is not None:
        statement = statement.where(clinics.c.id.in_(caller.clinics))
    with database.read() as connection:
        rows = connection.execute(statement.order_by(clinics.c.id)).all()
    configs = ((row, json.loads(row.config)) for row in rows)
    return ClinicList(
        items=[
            ClinicSummary(id=row.id, version=row.version, name=config["name"], sandbox=config.get("sandbox", False))
            for row, config in configs
        ]
    )


def last_bookable_date(tx: Transaction) -> date:
    return tx.today + timedelta(days=tx.config.booking_horizon_days)


def clock(tx: Transaction) -> Clock:
    return Clock(now=tx.calendar.local(tx.now), today=tx.today, timezone=tx.config.timezone, running=tx.clock is None)


def directory(tx: Transaction) -> Directory:
    config, bookable = tx.config, dict(islice(_bookable_dates(tx), _DATES_LISTED))
    return Directory(
        name=config.name,
        sandbox=config.sandbox,
        clock=clock(tx),
        last_bookable_date=last_bookable_date(tx),
        next_bookable_dates=list(bookable),
        physicians=[
            PhysicianEntry(
                id=p.id,
                name=p.display_name,
                level=p.level,
                room=p.room,
                visit_types=[name for name in config.visit_type_by_id if config.may_see(p.id, name)],
            )
            for p in config.physicians
        ],
        visit_types=[_visit_type_entry(tx, visit_type, bookable) for visit_type in config.visit_types],
        patient_classes=list(config.patient_classes),
        priorities=list(config.priority_ids),
        slot_minutes=config.slot_minutes,
        late_after_minutes=config.rules.late_after_minutes,
        pooled=config.call_in is not None and config.call_in.pool != "none",
    )


def _bookable_dates(tx: Transaction) -> Iterator[tuple[date, set[Duty]]]:
    """Each date that has bookable duties still to come, with those duties."""
    for day in dates(tx.today, last_bookable_date(tx)):
        duties = (duty for name in tx.config.physician_by_id for duty in tx.calendar.duties_on(name, day))
        if to_come := {duty for duty in duties if duty.bookable and duty.end > tx.now}:
            yield day, to_come


def _visit_type_entry(tx: Transaction, visit_type: VisitType, bookable: dict[date, set[Duty]]) -> VisitTypeEntry:
    offered = [(day, duty) for day, duties in bookable.items() for duty in duties if visit_type.id in duty.visit_types]
    hours: set[int] = set()
    for _, duty in offered:
        hours.update(range(tx.calendar.local(duty.start).hour, tx.calendar.local(duty.end - 1).hour + 1))
    return VisitTypeEntry(
        id=visit_type.id,
        minutes=visit_type.slots * tx.config.slot_minutes,
        needs_senior=visit_type.needs_senior,
        next_bookable_dates=sorted({day for day, _ in offered}),
        bookable_hours=sorted(hours),
    )
