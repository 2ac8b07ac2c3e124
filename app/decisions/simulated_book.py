"""An appointment book in memory, for simulating a day policy."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from app.clinics.calendar import Calendar
from app.clinics.config import ClinicConfig
from app.decisions.advice import MadeToday
from solvers.clinic.courses import Course
from solvers.clinic.day_sheet import Column, DaySheet, Place, span

_DAY = timedelta(days=1)


class SimulatedBook:
    """A `BookView` that takes bookings."""

    def __init__(self, config: ClinicConfig, calendar: Calendar, today: date, notice_seconds: float = 0) -> None:
        """No time is free that is nearer than `notice_seconds`."""
        self._notice = notice_seconds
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
        self.now: float = self._calendar.instant(day)
        self._made: list[MadeToday] = []

    @property
    def first_day(self) -> date:
        """The first date that the notice allows."""
        return self._calendar.date_of(self.now + self._notice) if self._notice else self.today

    def pass_time(self, now: float) -> None:
        """Moves on within today."""
        self.now = now
        for changed in (self.today, self.first_day):
            self._open.pop(changed, None)

    def sheet(self, day: date) -> DaySheet:
        if day not in self._open:
            sheet = self.whole_sheet(day)
            if any(column.releases for column in sheet.columns):
                self._opening_late.add(day)
            if day == self.today or day in self._opening_late:
                sheet = replace(sheet, columns=tuple(column.as_of(self.now) for column in sheet.columns))
            if self._notice and day == self.first_day:
                sheet = replace(sheet, columns=tuple(map(self._with_notice, sheet.columns)))
            self._open[day] = sheet
        return self._open[day]

    def made_today(self) -> Sequence[MadeToday]:
        return self._made

    def book(self, day: date, visit_type: str, slots: int, *, follow_up: bool = False) -> int:
        """Books the best place, and returns how many of its slots are within hours."""
        place = self.sheet(day).best_place(visit_type, slots)
        assert place is not None
        self.book_at(day, place, slots, follow_up=follow_up)
        return max(0, slots - place.overtime)

    def book_at(self, day: date, place: Place, slots: int, *, follow_up: bool = False) -> None:
        self.take(day, place, slots)
        self._made.append(MadeToday(day, follow_up))

    def cancel(self, day: date, physician_id: str, start: int, slots: int) -> None:
        """Frees a visit that was booked before today, on its own date and on any that lists the same slots."""
        step = self._calendar.slot_seconds
        for near in (day - _DAY, day, day + _DAY):
            sheet = self._booked.get(near)
            if sheet is None or physician_id not in sheet.column_of:
                continue
            columns, number = list(sheet.columns), sheet.column_of[physician_id]
            column = columns[number]
            if freed := column.touched_by(start, start + slots * step, step) & column.booked:
                columns[number] = column._replace(free=column.free | freed, booked=column.booked & ~freed)
                booked_slots = sheet.booked_slots - (freed & column.own).bit_count()
                self.store(
                    near, DaySheet(tuple(columns), sheet.sizes, booked_slots, sheet.booked_visits - (near == day))
                )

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

    def _with_notice(self, column: Column) -> Column:
        """What is free stays as it is, since a policy reads the day's load from it."""
        too_near = span(0, bisect_left(column.starts, self.now + self._notice))
        return column._replace(usable={name: mask & ~too_near for name, mask in column.usable.items()})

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
