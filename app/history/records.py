"""History in the one form that the estimators take, whether it came from a file or from the service."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from app.history.options import FitOptions
from app.history.schemas import FitSource, RowCounts

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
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
    """One entry per visit or request, NaN where unknown. Days count from 1970 on the clinic's clock."""

    visit_type: Labels
    priority: Labels
    minutes: Floats
    walked_in: Floats
    """When a walk-in arrived: the day, and the time of day as its fraction."""
    requested: Floats
    """The day that a request counts towards."""
    lead_days: Floats
    showed: Floats
    """1 or 0."""
    target_days: Floats

    def informative(self) -> Mask:
        """Which entries count towards some estimate."""
        columns = (self.minutes, self.walked_in, self.requested, self.showed, self.target_days)
        return np.asarray(np.logical_or.reduce([np.isfinite(column) for column in columns]))

    def __getitem__(self, rows: Mask) -> "Records":
        return Records(*(getattr(self, field.name)[rows] for field in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence["Records"]) -> "Records":
        columns = [[getattr(part, field.name) for part in parts] for field in fields(cls)]
        return cls(Labels.joined(columns[0]), Labels.joined(columns[1]), *map(np.concatenate, columns[2:]))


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
