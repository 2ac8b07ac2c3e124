"""A kind of background work, with processes of its own so that no kind holds up another."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sqlalchemy import ColumnElement, Connection

from app.jobs import queue
from app.kit.child import Caps


@dataclass(frozen=True)
class Lane:
    name: str
    processes: int
    caps: Caps
    target: str
    """The function that the child process runs."""
    takes: ColumnElement[bool]
    """Which queued jobs it can start now."""
    load: Callable[[Connection, str], Sequence[bytes]]
    """A job's input, by its id."""
    store: Callable[[Connection, str, Sequence[bytes]], None]
    mends: dict[str, str]
    """What to tell the user, by the reason for a failure."""

    def publish(self, connection: Connection, job_id: str, result: Sequence[bytes]) -> None:
        """Idempotent. The result and the `ready` status commit together."""
        if queue.finish(connection, job_id):
            self.store(connection, job_id, result)
