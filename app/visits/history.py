"""What undo needs: for each change of a visit's status, the fields that it changed as they were before."""

import json
from typing import Any

from app.visits.models import VisitRow

_LONGEST = 100


def with_step(row: VisitRow, changes: dict[str, Any]) -> str:
    """The row's `history` once these changes have been made."""
    steps = [*_steps(row), {name: getattr(row, name) for name in changes}]
    return json.dumps(steps[-_LONGEST:])


def step_back(row: VisitRow) -> dict[str, Any] | None:
    """The changes that take back the last change of status; None if that was the check-in."""
    steps = _steps(row)
    if not steps:
        return None
    return {**steps[-1], "history": json.dumps(steps[:-1])}


def _steps(row: VisitRow) -> list[dict[str, Any]]:
    if row.history is not None:
        stored: list[dict[str, Any]] = json.loads(row.history)
        return stored
    # A visit that was stored with no history is taken to have come the shortest way.
    to_waiting = {"status": "waiting", "called_at": None, "ended_at": None}
    if row.status == "completed":
        return [to_waiting, {"status": "called", "ended_at": None}]
    if row.status in ("called", "absent", "left"):
        return [to_waiting]
    return []
