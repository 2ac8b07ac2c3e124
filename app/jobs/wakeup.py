"""Lets a process that has queued a job tell its own worker, which then need not wait for its next look."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from app.kit.runtime import Runtime


class Wakeup:
    def __init__(self, runtime: Runtime) -> None:
        self._listeners: set[Callable[[], object]] = set()

    def send(self) -> None:
        for listener in self._listeners.copy():
            listener()

    @contextmanager
    def calling(self, listener: Callable[[], object]) -> Iterator[None]:
        """Calls the listener, in the sender's thread, until the block ends."""
        self._listeners.add(listener)
        try:
            yield
        finally:
            self._listeners.discard(listener)
