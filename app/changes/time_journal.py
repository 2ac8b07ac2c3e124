"""A record of what the passing of time did to a clinic, kept for a few days in case the clock was wrong.

A clock that leaps forward looks just like the end of an outage, so the service acts on it at once. Only a return
to the earlier time shows that it was wrong, and `app.changes.wrong_clock` then takes these entries back.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import Date, delete, func, insert, select

from app.changes.models import time_journal
from app.clinics.models import events
from app.clinics.service import update_clinic
from app.clinics.transaction import RowChange, Transaction
from app.kit.database import metadata
from app.kit.runtime import Runtime

TOLERANCE_SECONDS = 5 * 60
"""Clocks that differ by less than this are taken to agree."""
_STEADY_SECONDS = 30 * 60
_DAYS_KEPT = 3

# How an added row is taken back. Time adds nothing but holds, for patients who want to be seen sooner.
_AS_IF_LAPSED = {"status": "expired", "hold_expires_at": None}


class Change(NamedTuple):
    """The fields of one row that changed. A patient's reference is never among them."""

    table: str
    row_id: str
    old: dict[str, Any]
    new: dict[str, Any]


class Entry(NamedTuple):
    """One transaction's changes. See the table for the other fields."""

    revision: int
    since: float
    at: float
    open_day: date
    memory: str
    changes: list[Change]


class _Readings:
    """Watches the machine's clock. The ticker reads it several times a minute, so a gap means a leap."""

    def __init__(self, runtime: Runtime) -> None:
        self._first = self._last = 0.0

    def is_steady(self, now: float) -> bool:
        """Whether the clock has come to this reading without a leap for a good while."""
        if abs(now - self._last) > TOLERANCE_SECONDS:
            self._first = now
        self._last = now
        return now - self._first >= _STEADY_SECONDS


@contextmanager
def journalled(tx: Transaction) -> Iterator[None]:
    """Records what the block changes through the mirrors, and the clinic's open day before it."""
    steady = tx.runtime.part(_Readings).is_steady(tx.now)
    revision, earlier_changes, open_day, memory = tx.revision, len(tx.changes), tx.open_day, tx.memory
    yield
    if tx.revision == revision:
        return
    changes = [_fields_changed(change) for change in tx.changes[earlier_changes:]]
    tx.connection.execute(
        insert(time_journal).values(
            clinic_id=tx.clinic.id,
            revision=revision,
            since=tx.now if steady else last_event_time(tx),
            at=tx.now,
            open_day=open_day,
            memory=memory,
            changes=json.dumps(changes, default=date.isoformat),
        )
    )
    update_clinic(tx, time_kept_at=tx.now)


def last_event_time(tx: Transaction) -> float:
    """When the last event before this transaction happened."""
    last = select(events.c.at).where(events.c.clinic_id == tx.clinic.id, events.c.seq == tx.base_revision)
    return tx.connection.scalar(last) or 0


def entries_after(tx: Transaction, instant: float) -> list[Entry]:
    """Oldest first."""
    later = select(time_journal).where(time_journal.c.clinic_id == tx.clinic.id, time_journal.c.at > instant)
    return [
        Entry(row.revision, row.since, row.at, row.open_day, row.memory, _read_changes(row.changes))
        for row in tx.connection.execute(later.order_by(time_journal.c.revision))
    ]


def forget_from(tx: Transaction, revision: int) -> None:
    """Drops the entries that have been taken back."""
    ours = time_journal.c.clinic_id == tx.clinic.id
    tx.connection.execute(delete(time_journal).where(ours, time_journal.c.revision >= revision))
    update_clinic(tx, time_kept_at=select(func.max(time_journal.c.at)).where(ours).scalar_subquery())


def forget_old_entries(tx: Transaction) -> None:
    """Counts the clinic's days, not the calendar's, which one leap could pass all at once."""
    ours, open_day = time_journal.c.clinic_id == tx.clinic.id, time_journal.c.open_day
    kept = select(open_day).where(ours).distinct().order_by(open_day.desc()).limit(_DAYS_KEPT)
    tx.connection.execute(delete(time_journal).where(ours, open_day.not_in(kept)))


def time_before_leaps(tx: Transaction) -> float | None:
    """The earliest time to which the clock could yet turn out to belong, if it has leapt lately."""
    leapt = time_journal.c.at - time_journal.c.since > TOLERANCE_SECONDS
    leaps = select(func.min(time_journal.c.since)).where(time_journal.c.clinic_id == tx.clinic.id, leapt)
    earliest: float | None = tx.connection.scalar(leaps)
    return earliest


def _fields_changed(change: RowChange) -> Change:
    after = change.after._asdict()
    before = change.before._asdict() if change.before else after | _AS_IF_LAPSED
    names = [name for name in after if after[name] != before[name] and name != "revision"]
    old, new = ({name: values[name] for name in names} for values in (before, after))
    return Change(change.table, after["id"], old, new)


def _read_changes(stored: str) -> list[Change]:
    return [
        Change(table, row_id, _with_dates(table, old), _with_dates(table, new))
        for table, row_id, old, new in json.loads(stored)
    ]


def _with_dates(table: str, values: dict[str, Any]) -> dict[str, Any]:
    columns = metadata.tables[table].c
    dated = [name for name, value in values.items() if value and isinstance(columns[name].type, Date)]
    return values | {name: date.fromisoformat(values[name]) for name in dated}
