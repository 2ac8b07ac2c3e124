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
from app.kit.database import Database
from app.kit.paging import PageQuery, read_page

_DATES_LISTED = 14


def store_config(tx: Transaction, config: ClinicConfig) -> None:
    """Makes the config the next version. Call it before the transaction changes anything else."""
    tx.clinic = tx.clinic.with_config(tx.clinic.version + 1, config)
    tx.clock = tx.clock if config.sandbox else None
    tx.read_clock()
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
    config = tx.config
    return Directory(
        name=config.name,
        sandbox=config.sandbox,
        clock=clock(tx),
        last_bookable_date=last_bookable_date(tx),
        next_bookable_dates=list(islice(_bookable_dates(tx), _DATES_LISTED)),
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
        visit_types=[
            VisitTypeEntry(id=v.id, minutes=v.slots * config.slot_minutes, needs_senior=v.needs_senior)
            for v in config.visit_types
        ],
        patient_classes=list(config.patient_classes),
        priorities=list(config.priority_ids),
    )


def _bookable_dates(tx: Transaction) -> Iterator[date]:
    for day in dates(tx.today, last_bookable_date(tx)):
        if any(end > tx.now for _, end in tx.calendar.open_spans(day, bookable=True)):
            yield day
