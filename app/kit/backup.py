"""A copy of a SQLite database as it stood at one moment.

`VACUUM INTO` reads one snapshot, write-ahead log included, and blocks no writer. The copy gets its name only once it
is whole and on the disk. The source is never migrated, so a backup can be taken just before an upgrade.
"""

import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from sqlalchemy import NullPool, create_engine, exc

from app.kit.database import parse_url
from app.kit.errors import ServiceError
from app.kit.migrate import stored_schema

_WAIT_SECONDS = 60


def write_backup(database_url: str, target: Path, *, replace: bool = False) -> Path:
    """Returns the path of the database that was copied."""
    source = _source(database_url)
    try:
        _check_target(source, target, replace)
        handle, name = tempfile.mkstemp(prefix=f".{target.name}.", suffix=".partial", dir=target.parent)
        partial = Path(name)
        try:
            _copy(source, partial)
            os.fsync(handle)
            _publish(partial, target, replace)
        finally:
            os.close(handle)
            partial.unlink(missing_ok=True)
    except FileExistsError:
        raise _refusal(f"{target} exists. Choose another name, or add --force to replace it.") from None
    except OSError as error:
        raise _refusal(f"Cannot write {target}: {error.strerror}. Choose a folder that you can write to.") from None
    except (exc.DBAPIError, sqlite3.Error) as error:
        cause = getattr(error, "orig", error)
        raise _refusal(f"Cannot copy {source}: {cause}. Check SLOTWISE_DATABASE_URL and the free space.") from None
    return source


def _source(database_url: str) -> Path:
    url = parse_url(database_url)
    if url.get_backend_name() != "sqlite":
        raise _refusal("This command copies SQLite only. Back up PostgreSQL with: pg_dump --format=custom DATABASE")
    source = Path(str(url.database)).resolve()
    if not source.is_file():
        raise _refusal(f"There is no database at {source}. Run this in the server's folder, with its settings.")
    return source


def _check_target(source: Path, target: Path, replace: bool) -> None:
    if target.is_dir():
        raise _refusal(f"{target} is a folder. Name a file in it.")
    if target.resolve() in {Path(f"{source}{ending}") for ending in ("", "-wal", "-shm", "-journal")}:
        raise _refusal(f"{target} is part of the database itself. Choose another name.")
    if Path(f"{target}-wal").exists():  # SQLite would replay that log onto the copy.
        raise _refusal(f"{target}-wal exists, so a database of that name is open or was not closed. Choose another.")
    if target.exists() and not replace:
        raise FileExistsError


def _copy(source: Path, partial: Path) -> None:
    engine = create_engine(
        "sqlite://",
        creator=lambda: sqlite3.connect(source, timeout=_WAIT_SECONDS, isolation_level=None),
        poolclass=NullPool,
    )
    with engine.connect() as connection:
        if stored_schema(connection) is None:
            raise _refusal(f"{source} is not a Slotwise database. Check SLOTWISE_DATABASE_URL.")
        connection.exec_driver_sql("VACUUM INTO ?", (str(partial.resolve()),))
    with closing(sqlite3.connect(partial)) as copy:
        (verdict,) = copy.execute("PRAGMA integrity_check(1)").fetchone()
    if verdict != "ok":
        raise _refusal(f"{source} is damaged ({verdict}). Keep your earlier backups, and restore the latest.")


def _publish(partial: Path, target: Path, replace: bool) -> None:
    if replace:
        partial.replace(target)
    else:
        try:
            target.hardlink_to(partial)  # Unlike a rename, it fails if the name has been taken meanwhile.
        except OSError:
            if os.path.lexists(target):
                raise FileExistsError from None
            partial.rename(target)  # Some network and removable drives have no links.
    folder = os.open(target.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def _refusal(detail: str) -> ServiceError:
    return ServiceError("backup_failed", detail)
