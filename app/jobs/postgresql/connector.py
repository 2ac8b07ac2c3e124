"""Gives Procrastinate the service's own connections.

So it needs no pool or settings of its own, works behind the same poolers, and meets an outage as a delay.
"""

import asyncio
import json
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, LiteralString, TypeVar

from procrastinate import BaseConnector, SyncPsycopgConnector
from procrastinate.connector import BaseAsyncConnector, Notify
from procrastinate.exceptions import ConnectorException
from sqlalchemy import Connection

from app.jobs.wakeup import Wakeup
from app.kit.errors import UnavailableError
from app.kit.runtime import Runtime

T = TypeVar("T")

_PAUSE_SECONDS = 1
_NEW_JOB = json.dumps({"type": "job_inserted", "job_id": 0})


class InTransaction(BaseConnector):
    """Runs Procrastinate's queries in a transaction that is already open."""

    def __init__(self, connection: Connection) -> None:
        self._driver: Any = connection.connection.dbapi_connection

    def get_sync_connector(self) -> BaseConnector:
        return self

    def execute_query(self, query: LiteralString, **arguments: Any) -> None:
        self.execute_query_all(query, **arguments)

    def execute_query_all(self, query: LiteralString, **arguments: Any) -> list[dict[str, Any]]:
        try:
            return SyncPsycopgConnector().execute_query_all_with_connection(self._driver, query, **arguments)
        except ConnectorException as wrapped:
            driver_error = wrapped.__cause__ or wrapped
        raise driver_error  # `Database` tells an outage by the driver's own error.


class WorkerConnector(BaseAsyncConnector):
    """Runs each query in its own transaction, and waits out an outage unless the process is stopping."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime

    async def execute_query_async(self, query: LiteralString, **arguments: Any) -> None:
        await self.execute_query_all_async(query, **arguments)

    async def execute_query_one_async(self, query: LiteralString, **arguments: Any) -> dict[str, Any]:
        return (await self.execute_query_all_async(query, **arguments))[0]

    async def execute_query_all_async(self, query: LiteralString, **arguments: Any) -> list[dict[str, Any]]:
        def execute() -> list[dict[str, Any]]:
            with self._runtime.database.read() as connection:
                return InTransaction(connection).execute_query_all(query, **arguments)

        while True:
            try:
                return await in_new_thread(execute)
            except UnavailableError:
                if self._runtime.stopping.is_set():
                    raise
                await asyncio.sleep(_PAUSE_SECONDS)

    async def listen_notify(self, on_notification: Notify, channels: Iterable[str]) -> None:
        """Hears only of this process's jobs, since LISTEN does not pass a pooler. Polling finds the others."""
        loop, woken = asyncio.get_running_loop(), asyncio.Event()

        def wake() -> None:
            with suppress(RuntimeError):  # The loop may have just closed.
                loop.call_soon_threadsafe(woken.set)

        with self._runtime.part(Wakeup).calling(wake):
            while True:
                await woken.wait()
                woken.clear()
                await on_notification(channel="", payload=_NEW_JOB)


async def in_new_thread(work: Callable[[], T]) -> T:
    """Unlike a pool's thread, it never waits for a free one, and a frozen database cannot keep the process alive."""
    outcome: Future[T] = Future()
    outcome.set_running_or_notify_cancel()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name="job", daemon=True).start()
    return await asyncio.wrap_future(outcome)
