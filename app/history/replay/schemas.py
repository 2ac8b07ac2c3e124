from datetime import date

from app.kit.schemas import Reply
from solvers.comparison import Estimate


class ReplayWaits(Reply):
    """A wait runs from the later of arrival and appointment time."""

    mean_minutes: float
    median_minutes: float
    p90_minutes: float
    """Nine in ten waited no longer."""


class ReplayFigures(Reply):
    """The same patients, three ways."""

    patients: int
    observed: ReplayWaits | None
    """Null if the history does not say when patients were called."""
    usual_practice: ReplayWaits
    slotwise: ReplayWaits


class ReplayGroup(ReplayFigures):
    name: str


class ReplayDay(ReplayFigures):
    date: date
    physicians: int


class Replay(ReplayFigures):
    verdict: str
    """`agrees` if the mean wait under usual practice is within 10% of the observed one (or half a minute),
    `disagrees` if not, and `unchecked` if no waits were observed or too few."""
    trusted: bool
    """Whether to believe `slotwise`. True only if the verdict is `agrees`."""
    summary: list[str]
    """The result, in sentences."""
    doubts: list[str]
    """Why the first two figures might differ, or what would let them be compared. Empty if `trusted`."""
    saved_minutes: Estimate | None
    """The mean wait under usual practice less that under Slotwise, with its 95% interval. Null for a single day."""
    staff_from: str
    """`physicians` that the history names, `overlaps` of its consultations, or the `config`."""
    queues: str
    """Usual practice had `one_line`, `one_line_for_walk_ins` or `own_queues`."""
    method: list[str]
    """What the replay took from the history, and what it assumed."""
    left_out: dict[str, int]
    """The number of visits that were not replayed, by reason."""
    notes: list[str]
    by_booking: list[ReplayGroup]
    """For `walk_in` and `appointment`."""
    by_visit_type: list[ReplayGroup]
    by_day: list[ReplayDay]
