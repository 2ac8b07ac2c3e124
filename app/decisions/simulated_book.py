"""An appointment book in memory, for simulating a day policy."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from app.clinics.calendar import Calendar
from app.clinics.config import ClinicConfig
from app.decisions.advice import MadeToday
from solvers.clinic.courses import Course
from solvers.clinic.day_sheet import DaySheet, Place, span

_DAY = timedelta(days=1)


class SimulatedBook:
    """A `BookView` that takes bookings."""

    def __init__(self, config: ClinicConfig, calendar: Calendar, today: date) -> None:
        self._calendar, self._horizon = calendar, timedelta(days=config.booking_horizon_days)
        self._booked: dict[date, DaySheet] = {}
        self._open: dict[date, DaySheet] = {}
        self._opening_late: set[date] = set()
        self.memory: Mapping[str, Any] = {}
        self.today = today
        self.begin(today)

    def begin(self, day: date) -> None:
        """Moves to the start of that date."""
        for changed in (self.today, day, *self._opening_late):
            self._open.pop(changed, None)
        self._opening_late.clear()
        self.today, self.last_day = day, day + self._horizon
        self._now: float = self._calendar.instant(day)
        self._made: list[MadeToday] = []

    def pass_time(self, now: float) -> None:
        """Moves on within today."""
        self._now = now
        self._open.pop(self.today, None)

    def sheet(self, day: date) -> DaySheet:
        if day not in self._open:
            sheet = self.whole_sheet(day)
            if any(column.releases for column in sheet.columns):
                self._opening_late.add(day)
            if day == self.today or day in self._opening_late:
                sheet = replace(sheet, columns=tuple(column.as_of(self._now) for column in sheet.columns))
            self._open[day] = sheet
        return self._open[day]

    def made_today(self) -> Sequence[MadeToday]:
        return self._made

    def book(self, day: date, visit_type: str, slots: int, *, follow_up: bool = False) -> int:
        """Books the best place, and returns how many of its slots are within hours."""
        place = self.sheet(day).best_place(visit_type, slots)
        assert place is not None
        self.take(day, place, slots)
        self._made.append(MadeToday(day, follow_up))
        return max(0, slots - place.overtime)

    def book_course(self, course: Course) -> None:
        for day, sheet, place in zip(course.days, course.sheets, course.places, strict=True):
            # The course may have been placed on one team's part of the sheet.
            column = self.whole_sheet(day).column_of[sheet.columns[place.column].physician_id]
            self.take(day, place._replace(column=column), course.wanted.slots)

    def whole_sheet(self, day: date) -> DaySheet:
        """A date with its past and unreleased slots still free."""
        return self._booked.get(day) or self._calendar.empty_sheet(day)

    def take(self, day: date, place: Place, slots: int) -> None:
        sheet = self.whole_sheet(day)
        column = sheet.columns[place.column]
        self.store(day, sheet.with_booking(place, slots))
        # Where work goes on through midnight, two dates' columns list the same slots.
        start, step = column.starts[place.slot], self._calendar.slot_seconds
        if span(place.slot, slots) & ~column.own:
            self._block(day + _DAY, column.physician_id, start, start + slots * step)
        elif column.starts[0] - step < self._calendar.instant(day):
            self._block(day - _DAY, column.physician_id, start, start + slots * step)

    def _block(self, day: date, physician_id: str, start: int, end: int) -> None:
        sheet = self.whole_sheet(day)
        if physician_id not in sheet.column_of:
            return
        columns, number = list(sheet.columns), sheet.column_of[physician_id]
        column = columns[number]
        taken = column.touched_by(start, end, self._calendar.slot_seconds)
        columns[number] = column._replace(free=column.free & ~taken, booked=column.booked | taken)
        booked_slots = sheet.booked_slots + (taken & column.own).bit_count()
        self.store(day, replace(sheet, columns=tuple(columns), booked_slots=booked_slots))

    def store(self, day: date, sheet: DaySheet) -> None:
        """Replaces a date's whole sheet."""
        self._booked[day] = sheet
        self._open.pop(day, None)
