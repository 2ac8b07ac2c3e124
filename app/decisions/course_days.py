"""The dates on which the visits of a course fall, going by the rota and whether or not they have room."""

from collections.abc import Iterator
from datetime import date
from itertools import islice
from typing import NamedTuple

from app.clinics.calendar import Calendar, dates
from solvers.clinic.courses import Bookable, Every, open_days
from solvers.clinic.day_sheet import CLOSED, DaySheet

_MOST_DAYS = 2 / 3
"""Working this share of the open days is working most of them: five days in seven are, and every other day is not."""


class CourseDays(NamedTuple):
    """The days of a course of one visit type: those on which anybody does it, or else one physician's."""

    calendar: Calendar
    visit_type: str
    every: Every
    physician_id: str | None = None

    def within(self, bookable: Bookable) -> Bookable:
        """The same dates, with those closed that are not the course's."""

        def sheet(day: date) -> DaySheet:
            whole = bookable.sheet(day)
            return whole if any(self._workers(day, whole)) else CLOSED

        return bookable._replace(sheet=sheet)

    def first_few(self, bookable: Bookable, count: int) -> list[date]:
        """The dates of a course that starts on the first bookable one. Fewer if those run out."""
        return [day for day, _ in islice(open_days(self.within(bookable), self.visit_type, self.every), count)]

    def nobody_works_them_all(self, bookable: Bookable, count: int, latest_start: date, only: str | None) -> bool:
        """Whether, on whatever date the course starts, every physician (or the `only` one) is off on one of its days.

        False if the course would run past the bookable dates anyway.
        """
        fits_the_dates = False
        for first in dates(bookable.first, min(bookable.last, latest_start)):
            days = self.first_few(bookable._replace(first=first), count)
            if len(days) < count or days[0] > latest_start:
                continue
            fits_the_dates = True
            throughout = set.intersection(*(set(self._workers(day, bookable.sheet(day))) for day in days))
            if only in throughout or (throughout and only is None):
                return False
        return fits_the_dates

    def of_regular_staff(self, bookable: Bookable) -> list["CourseDays"]:
        """The days of each physician who works most of these, once for each such rota."""
        worked: dict[str, list[date]] = {}
        all_days = list(open_days(self.within(bookable), self.visit_type, "open_day"))
        for day, sheet in all_days:
            for physician_id in self._workers(day, sheet):
                worked.setdefault(physician_id, []).append(day)
        regulars = {tuple(days): name for name, days in worked.items() if len(days) >= _MOST_DAYS * len(all_days)}
        return [self._replace(physician_id=name) for name in regulars.values()]

    def _workers(self, day: date, sheet: DaySheet) -> Iterator[str]:
        """The small hours that end a night are no new day of a daily course, or it would have two visits that night."""
        for column in sheet.columns:
            name = column.physician_id
            if self.physician_id not in (None, name) or self.visit_type not in column.usable:
                continue
            if self.every == "week" or not self.calendar.only_ends_a_night(name, day):
                yield name
