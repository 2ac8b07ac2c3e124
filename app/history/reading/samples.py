"""What a column holds, judged from the first rows of its table."""

from collections.abc import Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from app.history.reading.dates import is_date
from app.history.reading.lengths import is_length
from app.history.reading.times import DAY, cut_moment
from app.history.reading.words import filled
from app.history.records import Floats

Holds = Literal["nothing", "dates", "times of day", "dates with times", "lengths of time", "numbers", "text"]

_JUDGED_CELLS = 40
_MOST = 0.8
_NEARLY_ALL = 0.9
_LONGEST_USUAL_LENGTH = 2 * 3600
"""If nearly all of a column's clock readings are below this, they are lengths such as 0:12:30."""


class Sample:
    def __init__(self, cells: Sequence[str], *, is_named_a_time: bool) -> None:
        self._raw = cells
        self._is_named_a_time = is_named_a_time

    @cached_property
    def cells(self) -> list[str]:
        return [filled(cell[:200]) for cell in self._raw]

    @cached_property
    def values(self) -> list[str]:
        """The distinct cells that are not blank."""
        return [cell for cell in dict.fromkeys(self.cells) if cell]

    @cached_property
    def seconds(self) -> Floats:
        """Each row's time of day, or NaN."""
        return np.array([cut_moment(cell).second for cell in self.cells])

    @cached_property
    def holds(self) -> Holds:
        judged = self.values[:_JUDGED_CELLS]
        if not judged:
            return "nothing"
        parts = [cut_moment(cell) for cell in judged]
        # Spreadsheets and Unix count time in numbers, but an id or a price might look the same.
        counts_time = self._is_named_a_time and _most([part.second >= 0 for part in parts])
        if _most([_is_number(cell) for cell in judged]) and not counts_time:
            return "numbers"
        if _most([is_date(part.date) for part in parts]):
            return "dates with times" if any(part.second > 0 for part in parts) else "dates"
        if _most([not part.date for part in parts]):
            if np.nanquantile(self.seconds, _NEARLY_ALL) >= _LONGEST_USUAL_LENGTH:
                return "times of day"
            return "lengths of time"
        return "lengths of time" if _most([is_length(cell) for cell in judged]) else "text"

    @property
    def has_times(self) -> bool:
        return self.holds in ("times of day", "dates with times")

    @property
    def may_be_moments(self) -> bool:
        """Under the name of a time, numbers may be: 20260302, or 905 for five past nine."""
        if self.holds == "numbers":
            large = [_is_number(cell) and float(cell.replace(",", ".")) >= 100 for cell in self.values[:_JUDGED_CELLS]]
            return self._is_named_a_time and _most(large)
        return self.has_times or self.holds == "dates"

    @property
    def is_on_a_grid(self) -> bool:
        """Whether every time is a multiple of five minutes, as appointments are."""
        return bool(np.all(self.seconds[np.isfinite(self.seconds)] % 300 == 0))

    def seconds_after(self, earlier: "Sample") -> float | None:
        """The usual time from the other column to this one, if nearly every row has them in that order."""
        gaps = (self.seconds - earlier.seconds) % DAY
        gaps = gaps[np.isfinite(gaps)]
        if not gaps.any() or np.mean(gaps < DAY / 2) < _NEARLY_ALL:
            return None
        return float(np.median(gaps))


def _most(answers: Sequence[bool]) -> bool:
    return sum(answers) >= _MOST * len(answers)


def _is_number(cell: str) -> bool:
    digits = cell.removeprefix("-").replace(",", ".").replace(".", "", 1)
    return digits.isascii() and digits.isdigit()
