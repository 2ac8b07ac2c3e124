"""Tells a database that cannot do its job from a fault in the service, and says what is wrong with it."""

import sqlite3
from enum import Enum

from sqlalchemy import exc

from app.kit.errors import UnavailableError


class Outage(Enum):
    """Each value is what a caller is told. None names a host or a file, since `/readyz` needs no key."""

    DOWN = "The database is down or busy. Try again in a moment."
    FULL = "The database is full, so nothing was changed. It needs more disk space."
    READ_ONLY = "The database is read-only, so nothing was changed. Try again when it takes writes."
    DISK = "The database cannot use its disk, which may be full, over its quota or failing."
    NO_RIGHTS = "The service's database user lacks a right that it needs. The log names it."
    DAMAGED = "The database file is damaged, or is not a database. Restore a backup."
    REPLACED = (
        "The database's files were deleted or replaced under the running service. Stop every server and worker, "
        "restore the database as docs/operations.md describes, and start them again."
    )


class DatabaseUnavailableError(UnavailableError):
    def __init__(self, outage: Outage) -> None:
        super().__init__("database_unavailable", outage.value)
        self.outage = outage


_BY_SQLSTATE = {"53100": Outage.FULL, "25006": Outage.READ_ONLY, "42501": Outage.NO_RIGHTS}
_BY_SQLITE_CODE = {
    sqlite3.SQLITE_FULL: Outage.FULL,
    sqlite3.SQLITE_IOERR: Outage.DISK,
    sqlite3.SQLITE_READONLY: Outage.READ_ONLY,
    sqlite3.SQLITE_CORRUPT: Outage.DAMAGED,
    sqlite3.SQLITE_NOTADB: Outage.DAMAGED,
}


def busy() -> DatabaseUnavailableError:
    return DatabaseUnavailableError(Outage.DOWN)


def outage_of(error: BaseException, lost_contact: tuple[type[Exception], ...]) -> Outage | None:
    """None if the database is not to blame. `lost_contact` has the driver's errors for one that does not answer."""
    cause = driver_error(error)
    if outage := _BY_SQLSTATE.get(getattr(cause, "sqlstate", "")):
        return outage
    primary_code = getattr(cause, "sqlite_errorcode", 0) & 0xFF  # The higher bits only refine it.
    if outage := _BY_SQLITE_CODE.get(primary_code):
        return outage
    if isinstance(cause, (*lost_contact, exc.TimeoutError)):
        return Outage.DOWN
    return None


def driver_error(error: BaseException) -> BaseException:
    """The driver's own error, which SQLAlchemy may have wrapped."""
    if isinstance(error, exc.DBAPIError) and error.orig:
        return error.orig
    return error


def first_line(error: BaseException) -> str:
    """The cause in the driver's words. Its later lines may quote a patient's reference."""
    return str(driver_error(error)).partition("\n")[0]
