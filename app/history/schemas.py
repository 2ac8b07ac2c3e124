"""The report of a fit, as `slotwise fit --json` prints it and the API returns it."""

from datetime import date
from typing import Any

from app.kit.schemas import Reply
from solvers.fitting import ChoiceFit, DurationFit, Interval, MedianFit, RateFit, ShowCurveFit

LISTED_LINES = 100


class ColumnUse(Reply):
    role: str
    header: str
    read_as: str | None = None
    """The unit or the order of day and month, where the cells needed one."""


class FitSource(Reply):
    """One table that was read."""

    file: str
    sheet: str | None
    columns: list[ColumnUse]
    ignored_columns: list[str]


class RowGroup(Reply):
    reason: str
    count: int
    lines: list[int]
    """The first 100, numbered as in the file or sheet."""
    file: str
    sheet: str | None


class RowCounts(Reply):
    read: int
    """Rows below the header that are not blank: `used` plus `skipped`."""
    used: int
    skipped: int
    reasons: list[RowGroup]
    """Why rows were skipped."""
    incomplete: list[RowGroup]
    """Rows that were used, but lack a value for some estimate."""


class RateFits(Reply):
    all: RateFit
    by_visit_type: dict[str, RateFit]


class WalkInRates(RateFits):
    """Per open hour."""

    first_day: date
    last_day: date
    by_hour: dict[str, RateFit]
    """By clock hour, "00" to "23"."""


class RequestRates(RateFits):
    """Per open day. A request made on a closed day counts towards the next open one."""

    first_day: date
    last_day: date
    on_closed_days: int
    by_priority: dict[str, RateFits]
    by_year: dict[str, RateFit]


class NotEstimated(Reply):
    estimate: str
    reason: str


class Estimates(Reply):
    durations: dict[str, DurationFit]
    """By visit type, and `all`."""
    walk_ins: WalkInRates | None
    requests: RequestRates | None
    target_days: dict[str, MedianFit]
    """Days from the ready day (or else the request) to the due day, by priority."""
    show_rate: ShowCurveFit | None
    choice: ChoiceFit | None
    not_estimated: list[NotEstimated]


class Difference(Reply):
    field: str
    """A path in the config, such as `visit_types[0].duration.mean_minutes`."""
    label: str
    """The same in words."""
    current: float | str | None
    proposed: float | str | None
    count: int | None = None
    """The size of the sample behind it; null for a change that only follows from another."""
    interval: Interval | None = None
    drifted: bool = False
    """Whether the gap is too large for chance, and large enough to matter."""


class FitReport(Estimates):
    sources: list[FitSource]
    rows: RowCounts
    notes: list[str]
    differences: list[Difference]
    config: dict[str, Any]
    """The proposed config, ready to PUT. Nothing has been applied."""


class DriftReport(Reply):
    drifted: bool
    since: date
    until: date
    items: list[Difference]
    """The config's values that the recorded history contradicts."""
    not_estimated: list[NotEstimated]
    """What could not be compared."""
