from datetime import datetime
from typing import Literal

from app.kit.schemas import Reply

Status = Literal["queued", "running", "ready", "failed"]


class Job(Reply):
    id: str
    status: Status
    progress: float
    """The share done, from 0 to 1."""
    step: str | None
    """A few words on what it is doing, while it is `running`."""
    error: str | None
    """Why it `failed`, and what to do about it."""
    finished_at: datetime | None
    """By the real clock, also in a sandbox."""
