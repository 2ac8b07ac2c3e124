"""Hard limits on an offer, as opposed to the preferences that the policy weighs."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date, timedelta

from app.book.availability import Book
from app.clinics.calendar import Calendar
from solvers.clinic.day_sheet import Column, DaySheet, span


@dataclass(frozen=True, slots=True)
class Within:
    """The whole visit lies between two instants, with one of these physicians if any are named."""

    start: float = -math.inf
    end: float = math.inf
    physician_ids: Collection[str] = ()

    def days(self, book: Book, calendar: Calendar) -> list[date]:
        """The days of the horizon that the period touches."""
        first = max(book.today, calendar.date_of(self.start)) if self.start > -math.inf else book.today
        last = min(book.last_day, calendar.date_of(self.end - 1e-3)) if self.end < math.inf else book.last_day
        return [first + timedelta(days=ahead) for ahead in range((last - first).days + 1)]

    def narrow(self, sheet: DaySheet, slot_seconds: int) -> DaySheet:
        """The day with only those of its free slots that are within the limits."""
        columns = (column._replace(free=column.free & self._mask(column, slot_seconds)) for column in sheet.columns)
        return replace(sheet, columns=tuple(columns))

    def _mask(self, column: Column, slot_seconds: int) -> int:
        if self.physician_ids and column.physician_id not in self.physician_ids:
            return 0
        first = bisect_left(column.starts, self.start)
        return span(first, max(0, bisect_right(column.starts, self.end - slot_seconds) - first))
