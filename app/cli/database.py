"""Opens the database for a command, or says why that cannot be done."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import typer
from sqlalchemy.exc import DatabaseError

from app.kit.database import Database
from app.kit.errors import ServiceError
from app.kit.migrate import migrate, stored_schema
from app.kit.outages import DatabaseUnavailableError, Outage, driver_error, first_line
from app.kit.probe import probe_writing
from app.kit.settings import Settings

_WAIT_SECONDS = 60  # Another process may be in the middle of migrating.
_NO_USABLE_SCHEMA = "3F000"
_GRANT_RIGHTS = (
    "The user lacks rights. Make it the database's owner, or grant it USAGE and CREATE on the schema and all "
    "privileges on its tables."
)
_ADVICE = {
    Outage.NO_RIGHTS: _GRANT_RIGHTS,
    Outage.READ_ONLY: "The database is read-only. Name the primary in SLOTWISE_DATABASE_URL, or allow writes.",
    Outage.FULL: "The database is full. Give it more disk space.",
    Outage.DAMAGED: "Check SLOTWISE_DATABASE_URL, or restore a backup.",
}


@contextmanager
def migrated_database(settings: Settings) -> Iterator[Database]:
    with closing(Database(settings.database_url, _WAIT_SECONDS)) as database:
        try:
            _check_encoding(database)
            migrate(database)
            _check_writing(database)
        except (DatabaseUnavailableError, DatabaseError) as error:
            raise _cannot_open(database, error) from None
        yield database


def _check_encoding(database: Database) -> None:
    """A database that already holds a clinic's data is not locked away for this."""
    if database.is_sqlite:
        return
    with database.read() as connection:
        encoding = connection.exec_driver_sql("SHOW server_encoding").scalar()
        if encoding == "UTF8":
            return
        fault = (
            f"The encoding of {database.url} is {encoding}, and names and references need UTF-8. "
            "Use a database made with: createdb --encoding=UTF8 --template=template0 NAME"
        )
        if stored_schema(connection) is None:
            raise ServiceError("database_not_utf8", fault)
    typer.echo(f"Warning: {fault}", err=True)


def _check_writing(database: Database) -> None:
    """One that is full or read-only can still be read, and may recover, so it only earns a warning."""
    try:
        probe_writing(database)
    except DatabaseUnavailableError as error:
        if error.outage is Outage.NO_RIGHTS:
            raise
        typer.echo(f"Warning: Cannot write to {database.url}: {_explain(database, error)}", err=True)


def _cannot_open(database: Database, error: Exception) -> ServiceError:
    return ServiceError("database_unavailable", f"Cannot open {database.url}: {_explain(database, error)}")


def _explain(database: Database, error: Exception) -> str:
    """The driver's own words, and what to do about them."""
    cause: BaseException = error
    advice = "Check SLOTWISE_DATABASE_URL."
    if isinstance(error, DatabaseUnavailableError):
        cause = error.__cause__ or error
        advice = _ADVICE.get(error.outage, advice)
    if getattr(driver_error(cause), "sqlstate", None) == _NO_USABLE_SCHEMA:
        advice = _GRANT_RIGHTS
    if database.is_sqlite:
        advice = _file_advice(Path(str(database.url.database)).absolute()) or advice
    return f"{first_line(cause).rstrip('.')}. {advice}"


def _file_advice(path: Path) -> str | None:
    """SQLite says "unable to open database file" for all of these."""
    if not os.path.lexists(path.parent):
        return f"The folder {path.parent} does not exist or cannot be entered. Check SLOTWISE_DATABASE_URL."
    for needed in (path.parent, path, Path(f"{path}-wal"), Path(f"{path}-shm")):
        if os.path.lexists(needed) and not os.access(needed, os.R_OK | os.W_OK):
            return f"This user lacks the right to read and write {needed}. Change its owner or its permissions."
    if path.is_dir():
        return f"{path} is a folder. Name a file in SLOTWISE_DATABASE_URL."
    return None
