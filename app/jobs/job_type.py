"""What a feature tells the worker about its background work."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from sqlalchemy import Connection, true

from app.jobs import queue
from app.jobs.models import jobs

Ending = Callable[[Connection], object]
"""Stores how an attempt ended. The connection holds the queue's lock."""


class ProcessDiedError(Exception):
    """The attempt ended without an answer, so the job is tried again. The message is for the user."""


@dataclass(eq=False)
class Attempt:
    """One run of one job."""

    job_id: str
    held: queue.Condition
    """Matches the job's row until the job is withdrawn or given to another worker."""
    share: float = 0.0
    step: str | None = None
    cancelled: bool = False
    """Once this is true, the work should stop and release the job."""

    def report(self, share: float, step: str) -> None:
        self.share, self.step = round(share, 3), step[:200]


@dataclass(frozen=True, eq=False)
class JobType:
    """A sort of background work. Each has its own places in a worker, so that none holds up another."""

    name: str
    tasks: Sequence[str]
    """The values of `jobs.task` that it runs."""
    at_once: int
    """How many of its jobs one worker runs at a time."""
    run: Callable[[Attempt], Ending]
    """Does the work, in a thread of its own."""
    can_start: queue.Condition = field(default_factory=true)
    """A queued job is passed over while this is false of it."""
    may_give_up: bool = True
    """Whether a job fails once its process has died `queue.MOST_LOSSES` times."""

    @property
    def ours(self) -> queue.Condition:
        return jobs.c.task.in_(self.tasks)

    def startable(self) -> queue.Condition:
        """Its jobs that could start now."""
        return self.ours & queue.waiting() & self.can_start
