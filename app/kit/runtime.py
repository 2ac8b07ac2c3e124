"""What one process shares between its requests."""

import asyncio
import contextvars
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

from app.kit.database import THREADS, Database, busy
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

    def close(self) -> None:
        self.stopping.set()
        self._threads.shutdown(cancel_futures=True)
        self.database.close()
