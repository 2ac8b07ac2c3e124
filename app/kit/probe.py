"""Finds out whether the database takes writes, by making one."""

import secrets
import time

from sqlalchemy import Column, Integer, LargeBinary, Table, delete, insert

from app.kit.database import Database, metadata
from app.kit.outages import DatabaseUnavailableError, Outage

probes = Table(
    "write_probes",  # Always empty between transactions.
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("filler", LargeBinary, nullable=False),
)

_LARGE_BYTES = 128 * 1024  # More than a decision writes, so that the last free pages do not pass for room.
_FULL_SECONDS = 5


def probe_writing(database: Database) -> None:
    """Raises `UnavailableError` with the cause if a request could not commit now."""
    found_full_at = database.found_full_at
    if found_full_at is not None and time.monotonic() - found_full_at < _FULL_SECONDS:
        raise DatabaseUnavailableError(Outage.FULL)
    # PostgreSQL ships every write to its replicas and archives, so it gets a large one only after it was found full.
    size = 1
    if database.is_sqlite or found_full_at is not None:
        size = _LARGE_BYTES
    with database.write("/probe") as connection:
        connection.execute(insert(probes).values(id=1, filler=secrets.token_bytes(size)))
        connection.execute(delete(probes))
    if database.found_full_at == found_full_at:
        database.found_full_at = None
