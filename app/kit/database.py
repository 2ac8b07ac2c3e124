"""The database, and the locked transaction that every write runs in.

SQLite: WAL, `synchronous=FULL` and `BEGIN IMMEDIATE`, behind one fair lock for the process, because its busy
handler sleeps and starves writers. PostgreSQL: a fair lock for each name within the process, then a
transaction-scoped advisory lock on that name under READ COMMITTED.
"""

import hashlib
import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from weakref import WeakValueDictionary

from sqlalchemy import URL, Connection, MetaData, create_engine, event, exc, make_url

from app.kit.errors import InvalidError, UnavailableError
from app.kit.locks import FairLock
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
    mend = "Set SLOTWISE_DATABASE_URL to sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE."
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        raise InvalidError("invalid_setting", f"The database URL cannot be read. {mend}") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise InvalidError("invalid_setting", f"The database must be a SQLite file or PostgreSQL. {mend}")
    return url


def busy() -> UnavailableError:
    return UnavailableError("database_unavailable", "The database is down or busy. Try again in a moment.")


class Database:
    def __init__(self, url: str, wait_seconds: float = 5) -> None:
        self.url = parse_url(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.wait_seconds = wait_seconds
        arguments: dict[str, Any] = (
            {"timeout": wait_seconds}
            if self.is_sqlite
            else {"connect_timeout": 3, "keepalives_idle": 10, "tcp_user_timeout": 15_000}
        )
        self.engine = create_engine(
            self.url,
            connect_args={name: value for name, value in arguments.items() if name not in self.url.query},
            pool_size=8,
            max_overflow=THREADS,
            pool_timeout=wait_seconds,
            pool_use_lifo=True,
            hide_parameters=True,  # They hold patient references.
        )
        event.listen(self.engine, "connect", self._set_up)
        driver = self.engine.dialect.loaded_dbapi
        self._outages = (
            *(driver.OperationalError, driver.InterfaceError),
            *(exc.OperationalError, exc.InterfaceError, exc.TimeoutError),
        )
        self._locks: WeakValueDictionary[str, FairLock] = WeakValueDictionary()
        self._locks_guard = threading.Lock()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """Takes no lock and sees committed rows only. An outage raises `UnavailableError`."""
        try:
            with self._begin("SELECT 1") as connection:
                yield connection
                connection.commit()  # On a rollback, psycopg would drop the connection's prepared statements.
        except self._outages as error:
            raise self._unavailable(error) from error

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
        waited = 0 if since is None else time.monotonic() - since
        if waited > self.wait_seconds or not lock.acquire(self.wait_seconds - waited):
            raise busy()
        try:
            yield
        finally:
            lock.release()

    @contextmanager
    def transaction(self, name: str) -> Iterator[Connection]:
        """The second half of `write`: the database's lock."""
        try:
            with self._begin(self._lock_statement(name)) as connection:
                yield connection
                connection.commit()
        except self._outages as error:
            raise self._unavailable(error) from error

    def empty_log(self) -> None:
        """Folds SQLite's write-ahead log into the database, so that what was overwritten leaves the disk."""
        if self.is_sqlite:
            with suppress(UnavailableError), self.read() as connection:
                run_sql(connection, "PRAGMA wal_checkpoint(TRUNCATE)").fetchall()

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

    def _lock_statement(self, name: str) -> str:
        if self.is_sqlite:
            return "BEGIN IMMEDIATE"
        key = int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest(), signed=True)
        return f"SELECT pg_advisory_xact_lock({key})"

    def _begin(self, sql: str, *, retry: bool = True) -> Connection:
        """The first statement also finds out a pooled connection that a restart of the server has broken."""
        connection = self.engine.connect()
        try:
            connection.begin()
            if self.is_sqlite:
                run_sql(connection, sql).fetchall()
            else:
                _begin_postgresql(connection, sql)
        except BaseException:
            broken = getattr(connection.connection.dbapi_connection, "broken", False)
            if broken:
                connection.invalidate()
                self.engine.pool.dispose()
            connection.close()
            if broken and retry:
                return self._begin(sql, retry=False)
            raise
        return connection

    def _unavailable(self, error: BaseException) -> UnavailableError:
        cause = str(getattr(error, "orig", error)).partition("\n")[0]
        _log.warning("database unavailable", extra={"cause": cause})
        return busy()

    def _set_up(self, driver: Any, record: object) -> None:
        if self.is_sqlite:
            driver.isolation_level = None
            for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "secure_delete=ON"):
                driver.execute(f"PRAGMA {pragma}")
        else:
            driver.execute(f"SET lock_timeout = {int(self.wait_seconds * 1000)}")
            driver.execute("SET default_transaction_isolation = 'read committed'")
            driver.execute("SET idle_in_transaction_session_timeout = '120s'")
            driver.commit()


def _begin_postgresql(connection: Connection, sql: str) -> None:
    """Sends BEGIN with the first statement. psycopg would give it a round trip of its own."""
    from psycopg import OperationalError, pq

    driver: Any = connection.connection.dbapi_connection
    result = driver.pgconn.exec_(f"BEGIN; {sql}".encode())
    if result.status != pq.ExecStatus.TUPLES_OK:
        raise OperationalError(result.get_error_message())
