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


class HeaderRole(Reply):
    header: str
    role: str | None
    """As the `column` option takes it."""
    basis: str | None
    """How the role was found: `option`, `name`, `words` or `values`; `guess` if it is only likely, and not used."""
    holds: str
    """The kind of the column's values, such as `dates` or `numbers`."""


class FitSource(Reply):
    """One table that was read."""

    file: str
    sheet: str | None
    columns: list[ColumnUse]
    ignored_columns: list[str]
    headers: list[HeaderRole]
    """Every column in order, with its likeliest role."""


class Question(Reply):
    option: str
    """The option that settles it."""
    message: str
    choices: list[str]
    """Values for that option, the likeliest first."""
    suggested: list[str]
    """The likeliest answer: one value, or several for an option that repeats."""


class OpenQuestions(Reply):
    """What a `history_unclear` problem has besides the usual fields, when the file could be opened."""

    questions: list[Question]
    sources: list[FitSource]
    options: dict[str, str | list[str]]
    """The options to send next: those that were given, and the likeliest answers."""
    command: str
    """The same as a command line."""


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


class Waits(Reply):
    """Minutes until the consultation started, from the arrival or else the appointment, whichever was later."""

    count: int
    mean_minutes: float
    median_minutes: float
    p90_minutes: float


class CourseCount(Reply):
    visits: int
    count: int
    """How many requests were for that many visits."""
    mean_minutes: float | None
    """The length of one of their visits."""


class CourseLengths(Reply):
    """How many visits a request is for."""

    count: int
    mean_visits: float
    most_visits: int
    by_visits: list[CourseCount]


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
    waits: Waits | None
    """As they were observed. They go into no config."""
    courses: dict[str, CourseLengths]
    """By priority, and `all`."""
    physicians: dict[str, int]
    """How many visits each had."""
    closed_dates: list[date]
    """Days that would usually be open, and were too quiet for chance. They are in no rate."""
    not_estimated: list[NotEstimated]


class Placeholder(Reply):
    """A value in the proposed config that the history does not give."""

    field: str
    """A path in the config, such as `visit_types[0].duration`."""
    reason: str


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
    placeholders: list[Placeholder]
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
