"""The database, and the locked transaction that every write runs in.

SQLite: WAL, `synchronous=FULL` and `BEGIN IMMEDIATE`, behind one fair lock for the process, because its busy
handler sleeps and starves writers. PostgreSQL: a fair lock for each name within the process, then a
transaction-scoped advisory lock on that name under READ COMMITTED.
"""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakValueDictionary

from sqlalchemy import URL, Connection, MetaData, create_engine, event, exc, make_url

from app.kit import postgresql, sqlite_files
from app.kit.errors import InvalidError
from app.kit.locks import FairLock
from app.kit.outages import DatabaseUnavailableError, Outage, busy, first_line, outage_of
from app.kit.statements import run_sql

THREADS = 32
"""How many requests a process works on at once, each with one connection at most."""

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
    }
)
_log = logging.getLogger("slotwise.database")
_log.addHandler(logging.NullHandler())  # A command prints the cause itself.


def parse_url(text: str) -> URL:
    advice = "Set SLOTWISE_DATABASE_URL to sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE."
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        raise InvalidError("invalid_setting", f"The database URL cannot be read. {advice}") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise InvalidError("invalid_setting", f"The database must be a SQLite file or PostgreSQL. {advice}")
    return url


class Database:
    """A pool of connections, and the locks that put transactions in order.

    Args:
        url: As in SLOTWISE_DATABASE_URL.
        wait_seconds: How long to wait for a lock or a connection before giving up.
    """

    def __init__(self, url: str, wait_seconds: float = 5) -> None:
        self.url = parse_url(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.wait_seconds = wait_seconds
        self.found_full_at: float | None = None
        """When a write last failed for want of space, by `time.monotonic`."""
        arguments: dict[str, Any] = postgresql.CONNECT_ARGUMENTS
        if self.is_sqlite:
            arguments = {"timeout": wait_seconds}
        self.engine = create_engine(
            self.url,
            connect_args={name: value for name, value in arguments.items() if name not in self.url.query},
            pool_size=8,
            max_overflow=THREADS,
            pool_timeout=wait_seconds,
            pool_use_lifo=True,
            hide_parameters=True,  # They hold patient references.
        )
        event.listen(self.engine, "connect", self._set_up, insert=True)
        driver = self.engine.dialect.loaded_dbapi
        self._lost_contact = (driver.OperationalError, driver.InterfaceError)
        self._locks: WeakValueDictionary[str, FairLock] = WeakValueDictionary()
        self._locks_guard = threading.Lock()
        self._files: sqlite_files.SqliteFiles | None = None
        self._files_guard = threading.Lock()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """Takes no lock and sees committed rows only. An outage raises `UnavailableError`."""
        with self._naming_outages(), self._begin("SELECT 1") as connection:
            yield connection
            connection.commit()  # On a rollback, psycopg would drop the connection's prepared statements.

    @contextmanager
    def write(self, name: str, since: float | None = None) -> Iterator[Connection]:
        """A transaction that excludes all others of that name, in any process. Do not nest them.

        It commits as the block ends. `since` is when the caller began to wait, by `time.monotonic`.
        """
        with self.turn(name, since), self.transaction(name) as connection:
            yield connection

    @contextmanager
    def turn(self, name: str, since: float | None = None) -> Iterator[None]:
        """The first half of `write`: this process's own lock, which also guards what it caches."""
        with self._locks_guard:
            lock = self._locks.setdefault("" if self.is_sqlite else name, FairLock())
        waited = 0.0
        if since is not None:
            waited = time.monotonic() - since
        if waited > self.wait_seconds or not lock.acquire(self.wait_seconds - waited):
            raise busy()
        try:
            yield
        finally:
            lock.release()

    @contextmanager
    def transaction(self, name: str) -> Iterator[Connection]:
        """The second half of `write`: the database's lock."""
        with self._naming_outages(), self._begin(self._lock_statement(name)) as connection:
            yield connection
            connection.commit()
            self._check_files()  # They may have been replaced since the transaction began.

    def empty_log(self, wait_seconds: float = 0.25) -> bool:
        """Folds SQLite's write-ahead log into the database, so that what was overwritten leaves the disk.

        Returns False if a reader still needs the log after `wait_seconds`, for which writers are held up.
        """
        if not self.is_sqlite:
            return True
        try:
            with self.turn(""), self._naming_outages():
                return self._intact_files().empty_log(wait_seconds)
        except DatabaseUnavailableError:
            return False

    def also_lock(self, connection: Connection, name: str) -> None:
        """Takes a second name's lock inside a `write`. All callers must take the two in the same order."""
        if not self.is_sqlite:
            run_sql(connection, self._lock_statement(name)).fetchall()

    def allow_long_work(self, connection: Connection) -> None:
        """Lets this one transaction think for up to an hour between statements, without being taken for dead."""
        if not self.is_sqlite:
            run_sql(connection, "SET LOCAL idle_in_transaction_session_timeout = '1h'")

    def close(self) -> None:
        self.engine.dispose()
        with self._files_guard:
            if self._files:
                self._files.close()
            self._files = None

    def _lock_statement(self, name: str) -> str:
        if self.is_sqlite:
            return "BEGIN IMMEDIATE"
        return postgresql.lock_statement(name)

    def _begin(self, sql: str, *, retry: bool = True) -> Connection:
        """The first statement also finds out a pooled connection that a restart of the server has broken."""
        self._check_files()
        connection = self.engine.connect()
        driver = connection.connection.dbapi_connection
        try:
            connection.begin()
            if self.is_sqlite:
                run_sql(connection, sql).fetchall()
            else:
                postgresql.begin(driver, sql, self.wait_seconds)
        except BaseException:
            broken = getattr(driver, "broken", False)
            if broken:
                connection.invalidate()
                self.engine.pool.dispose()
            connection.close()
            if broken and retry:
                return self._begin(sql, retry=False)
            raise
        return connection

    def _check_files(self) -> None:
        if self.is_sqlite:
            self._intact_files()

    def _intact_files(self) -> sqlite_files.SqliteFiles:
        with self._files_guard:
            if self._files is None:
                self._files = sqlite_files.SqliteFiles(str(self.url.database), self.wait_seconds)
            files = self._files
        if not files.are_intact():
            _log.error("database unavailable", extra={"cause": f"{self.url.database} was deleted or replaced"})
            raise DatabaseUnavailableError(Outage.REPLACED)
        return files

    @contextmanager
    def _naming_outages(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            outage = outage_of(error, self._lost_contact)
            if outage is None:
                raise
            _log.warning("database unavailable", extra={"cause": first_line(error)})
            if outage is Outage.FULL:
                self.found_full_at = time.monotonic()
            if outage is Outage.READ_ONLY:
                # A connection stays read-only, and stays with a demoted server. A new one may do better.
                self.engine.dispose()
            raise DatabaseUnavailableError(outage) from error

    def _set_up(self, driver: Any, record: object) -> None:
        if self.is_sqlite:
            sqlite_files.set_up(driver)
        else:
            postgresql.set_up(driver)
