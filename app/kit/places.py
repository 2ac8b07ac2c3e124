"""A cap on how much heavy work of one kind a process does at once. Work over the cap is refused, not queued."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from app.kit.errors import LimitError


class Places:
    def __init__(self, most: int, code: str, work: str) -> None:
        """`code` is the refusal's, and `work` names the work in the plural."""
        self._free = threading.BoundedSemaphore(most)
        self._refusal = code, f"{most} {work} are running already. Try again in a moment."

    @contextmanager
    def take(self) -> Iterator[None]:
        """Take one before reading an upload, so that waiting uploads cannot fill the memory."""
        if not self._free.acquire(blocking=False):
            raise LimitError(*self._refusal)
        try:
            yield
        finally:
            self._free.release()
