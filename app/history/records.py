"""History in the one form that the estimators take, whether it came from a file or from the service."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import date, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.history.options import FitOptions
from app.history.schemas import FitSource, RowCounts

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
MINUTES_A_DAY = 24 * 60
_LABEL_COLUMNS = 3
_EPOCH = date(1970, 1, 1)


def day_number(day: date) -> int:
    return (day - _EPOCH).days


def day_of(number: float) -> date:
    return _EPOCH + timedelta(days=int(number))


def unknown(count: int) -> Floats:
    """A column with no values, which takes no memory."""
    return np.broadcast_to(np.nan, count)


@dataclass(frozen=True)
class Labels:
    """A column of categories: `codes` index into `names`, and −1 is a blank."""

    codes: NDArray[np.int32]
    names: list[str]

    @classmethod
    def blank(cls, count: int) -> "Labels":
        return cls(np.full(count, -1, dtype=np.int32), [])

    @classmethod
    def of(cls, values: Sequence[str | None]) -> "Labels":
        names = sorted({value for value in values if value})
        code: dict[str | None, int] = {name: number for number, name in enumerate(names)}
        return cls(np.array([code.get(value, -1) for value in values], dtype=np.int32), names)

    @classmethod
    def joined(cls, parts: Sequence["Labels"]) -> "Labels":
        """End to end; names that differ only in letter case become one."""
        spelling = {name.casefold(): name for part in reversed(parts) for name in part.names}
        order = sorted(spelling)
        codes = [
            np.array([*(order.index(name.casefold()) for name in part.names), -1], dtype=np.int32)[part.codes]
            for part in parts
        ]
        return cls(np.concatenate(codes), [spelling[key] for key in order])

    def __getitem__(self, rows: Mask) -> "Labels":
        return Labels(self.codes[rows], self.names)

    def groups(self, within: Mask) -> dict[str, Mask]:
        """For each name that occurs among those rows, which of them have it."""
        found = np.unique(self.codes[within & (self.codes >= 0)])
        return {self.names[code]: within & (self.codes == code) for code in found}


@dataclass(frozen=True)
class Records:
    """One entry per visit or request, NaN where unknown.

    Days count from 1970 on the clinic's clock. A moment is a day, with the time of day as its fraction.
    """

    visit_type: Labels
    priority: Labels
    physician: Labels
    minutes: Floats
    walked_in: Floats
    """The moment at which a walk-in arrived, if they count towards the rates."""
    requested: Floats
    """The day that a request counts towards."""
    lead_days: Floats
    showed: Floats
    """1 or 0."""
    target_days: Floats
    visit_day: Floats
    """The day on which the visit took place, or was to."""
    arrived: Floats
    started: Floats
    appointment: Floats
    """These three are moments, for booked patients and walk-ins alike."""
    wait_minutes: Floats
    visit_count: Floats
    """How many visits a request is for."""

    @classmethod
    def of(cls, count: int, **known: Any) -> "Records":
        """That many entries, with every column unknown but those given."""
        labels = [Labels.blank(count)] * _LABEL_COLUMNS
        numbers = [unknown(count)] * (len(fields(cls)) - _LABEL_COLUMNS)
        columns: list[Any] = [*labels, *numbers]
        return replace(cls(*columns), **known)

    def visit_moments(self) -> Floats:
        """When each visit was: a walk-in's arrival, and otherwise its appointment, its start or its arrival."""
        return first_known(self.walked_in, self.appointment, self.started, self.arrived)

    def informative(self) -> Mask:
        """Which entries count towards some estimate."""
        columns = (self.minutes, self.walked_in, self.requested, self.showed, self.target_days, self.wait_minutes)
        return np.asarray(np.logical_or.reduce([np.isfinite(column) for column in columns]))

    def __getitem__(self, rows: Mask) -> "Records":
        columns = {field.name: getattr(self, field.name) for field in fields(self)}
        known = {name: column[rows] for name, column in columns.items() if not _is_unknown(column)}
        return Records.of(int(rows.sum()), **known)

    @classmethod
    def joined(cls, parts: Sequence["Records"]) -> "Records":
        columns = [[getattr(part, field.name) for part in parts] for field in fields(cls)]
        joined: list[Any] = [
            *map(Labels.joined, columns[:_LABEL_COLUMNS]),
            *map(np.concatenate, columns[_LABEL_COLUMNS:]),
        ]
        return cls(*joined)


def _is_unknown(column: Labels | Floats) -> bool:
    """Whether `unknown` made it: a broadcast array steps through no memory."""
    return isinstance(column, np.ndarray) and column.strides == (0,) and bool(np.isnan(column[:1]).all())


def first_known(*columns: Floats) -> Floats:
    """For each entry, its value in the first of those columns that has one."""
    values = columns[0]
    for column in columns[1:]:
        values = np.where(np.isnan(values), column, values)
    return values


def wait_minutes(arrived: Floats, appointment: Floats, started: Floats) -> Floats:
    """A booked patient waits from their appointment time at the earliest. Being seen early is no wait."""
    minutes = np.maximum(started - np.fmax(arrived, appointment), 0) * MINUTES_A_DAY
    return np.where(started >= arrived, minutes.round(4), np.nan)


@dataclass(frozen=True)
class Choices:
    """Offers and what came of them, as `solvers.fitting.fit_choice` takes them."""

    other_physician: Floats
    hours_away: Floats
    chosen: NDArray[np.int64]


@dataclass
class History:
    records: Records
    request_days: tuple[int, int] | None
    """The first and last day on which a request would have been recorded."""
    rows: RowCounts
    sources: list[FitSource]
    notes: list[str]
    choices: Choices | None = None


def period_of(options: FitOptions) -> tuple[int, int]:
    return day_number(options.since or date.min), day_number(options.until or date.max)


def span_of(days: Floats, options: FitOptions) -> tuple[int, int] | None:
    """From the first of those days to the last, cut to the period asked for."""
    if not np.isfinite(days).any():
        return None
    first, last = period_of(options)
    return int(max(np.nanmin(days), first)), int(min(np.nanmax(days), last))
