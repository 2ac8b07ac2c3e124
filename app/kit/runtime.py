"""What one process shares between its requests."""

import asyncio
import contextvars
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast
from weakref import WeakValueDictionary

from app.kit.database import THREADS, Database
from app.kit.outages import busy
from app.kit.settings import Settings

T = TypeVar("T")

_GIVE_UP_SECONDS = 60


class Runtime:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings.database_url, settings.database_wait_seconds)
        self.stopping = threading.Event()
        """Set when the process has been told to stop, so that streams and loops can end."""
        self._threads = ThreadPoolExecutor(THREADS, thread_name_prefix="request")
        self._turns: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        self._parts: dict[object, Any] = {}
        self._parts_guard = threading.RLock()

    def part(self, make: Callable[["Runtime"], T]) -> T:
        """The process's one instance of a feature's cache or service, made on first use."""
        if make not in self._parts:
            with self._parts_guard:
                if make not in self._parts:
                    self._parts[make] = make(self)
        return cast(T, self._parts[make])

    async def in_thread(self, work: Callable[[], T]) -> T:
        """Runs database work off the event loop. A database that has frozen still gets the caller an answer."""
        future = asyncio.get_running_loop().run_in_executor(self._threads, contextvars.copy_context().run, work)
        try:
            async with asyncio.timeout(_GIVE_UP_SECONDS):
                return await future
        except TimeoutError:
            raise busy() from None

    async def in_turn(self, name: str, work: Callable[[], T]) -> T:
        """As `in_thread`, but one at a time for each name, in order of arrival.

        Those who wait hold no thread and no connection, so a crowd at one clinic cannot stall the others.
        """
        turn = self._turns.get(name) or self._turns.setdefault(name, asyncio.Lock())
        try:
            async with asyncio.timeout(self.settings.database_wait_seconds):
                await turn.acquire()
        except TimeoutError:
            raise busy() from None
        try:
            return await self.in_thread(work)
        finally:
            turn.release()

    def close(self) -> None:
        self.stopping.set()
        self._threads.shutdown(cancel_futures=True)
        self.database.close()
