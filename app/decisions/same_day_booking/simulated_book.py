"""An appointment book in memory, for simulating a day policy."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from app.clinics.calendar import Calendar
from app.clinics.config import ClinicConfig
from app.decisions.advice import MadeToday
from solvers.clinic.day_sheet import DaySheet


class SimulatedBook:
    """A `BookView` that takes bookings."""

    def __init__(self, config: ClinicConfig, calendar: Calendar, today: date) -> None:
        self._calendar, self._horizon = calendar, timedelta(days=config.booking_horizon_days)
        self.sheets: dict[date, DaySheet] = {}
        self.memory: Mapping[str, Any] = {}
        self.begin(today)

    def begin(self, day: date) -> None:
        self.today, self.last_day = day, day + self._horizon
        self._made: list[MadeToday] = []

    def sheet(self, day: date) -> DaySheet:
        return self.sheets.get(day) or self._calendar.empty_sheet(day)

    def made_today(self) -> Sequence[MadeToday]:
        return self._made

    def pass_time(self, now: float) -> None:
        """Takes today's slots that have begun off the sheet."""
        sheet = self.sheet(self.today)
        columns = tuple(column.as_of(now) for column in sheet.columns)
        if columns != sheet.columns:
            self.sheets[self.today] = replace(sheet, columns=columns)

    def book(self, day: date, visit_type: str, slots: int, *, follow_up: bool = False) -> int:
        """Books the best place, and returns how many of its slots are within hours."""
        place = self.sheet(day).best_place(visit_type, slots)
        assert place is not None
        self.sheets[day] = self.sheet(day).with_booking(place, slots)
        self._made.append(MadeToday(day, follow_up))
        return max(0, slots - place.overtime)
