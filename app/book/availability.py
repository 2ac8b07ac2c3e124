"""The one availability rule, for offers, holds, bookings and moves alike.

A slot is free if it lies in a physician's bookable hours or the overtime after them, on an open date within
the horizon, in a shift that is for the visit type and has been released, and is not past, lost to an absence,
held or booked.
"""

import json
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from app.book.mirrors import Absences, Appointments
from app.book.models import Slot
from app.book.sheets import Sheets
from app.clinics.service import last_bookable_date
from app.clinics.transaction import Transaction
from app.clinics.visit_types import VisitType
from app.decisions.advice import MadeToday
from app.kit.errors import ConflictError
from solvers.clinic.day_sheet import CLOSED, DaySheet, Place

SLOT_CONFLICTS = [
    "slot_taken",
    "slot_in_past",
    "slot_beyond_horizon",
    "slot_outside_hours",
    "slot_during_absence",
    "slot_not_released",
]
"""The codes that `Book.require_free` can raise."""


class Book:
    """The book as of one transaction; a `BookView` for the day policies."""

    def __init__(self, tx: Transaction, *, from_yesterday: bool = False) -> None:
        """`from_yesterday` counts days as from the end of yesterday, so that today is the policy's day 1."""
        self._tx = tx
        self.appointments = tx.mirror(Appointments)
        self.absences = tx.mirror(Absences)
        self._sheets = tx.mirror(Sheets)
        self.today = tx.today - timedelta(days=from_yesterday)
        self.last_day = last_bookable_date(tx) - timedelta(days=from_yesterday)

    @property
    def memory(self) -> Mapping[str, Any]:
        stored: dict[str, Any] = json.loads(self._tx.memory)
        return stored

    def made_today(self) -> Sequence[MadeToday]:
        return list(self.appointments.made_on(self._tx, self.today))

    def sheet(self, day: date) -> DaySheet:
        if not self.today <= day <= self.last_day:
            return CLOSED
        return self._sheets.sheet(self._tx, day, self.appointments, self.absences)

    def slot_at(self, sheet: DaySheet, place: Place, visit_type: VisitType) -> Slot:
        column = sheet.columns[place.column]
        start = column.starts[place.slot]
        return Slot(column.physician_id, start, start + visit_type.slots * self._tx.calendar.slot_seconds)

    def require_free(self, physician_id: str, start: float, visit_type: VisitType, field: str) -> Slot:
        """The slot, or a conflict that says why it cannot be had."""
        calendar = self._tx.calendar
        slot = Slot(physician_id, start, start + visit_type.slots * calendar.slot_seconds)
        day = calendar.date_of(start)
        if self._opens(self.sheet(day), slot, visit_type):
            return slot
        if start < self._tx.now:
            code, cause = "slot_in_past", "That time has passed."
        elif day > self.last_day:
            code, cause = "slot_beyond_horizon", f"Bookings are taken up to {self.last_day}."
        elif not self._opens(calendar.empty_sheet(day), slot, visit_type):
            code, cause = "slot_outside_hours", "The physician's bookable hours have no such slot for this visit."
        elif (opens := self._released_at(slot)) > self._tx.now:
            code, cause = "slot_not_released", f"That slot can be booked from {calendar.date_of(opens)}."
        elif self.absences.take_from(self._tx, slot):
            code, cause = "slot_during_absence", "The physician is away then."
        else:
            code, cause = "slot_taken", "That slot has gone."
        raise ConflictError(code, f"{cause} Ask for a fresh offer.", field)

    def _released_at(self, slot: Slot) -> float:
        calendar = self._tx.calendar
        duties = calendar.bookable_duties(slot.physician_id, calendar.date_of(slot.start))
        touched = (duty for duty in duties if duty.start < slot.end and slot.start < duty.end + duty.overtime)
        return max((duty.released_at for duty in touched), default=0)

    @staticmethod
    def _opens(sheet: DaySheet, slot: Slot, visit_type: VisitType) -> bool:
        for column in sheet.columns:
            if column.physician_id == slot.physician_id and slot.start in column.starts:
                return bool(column.openings(visit_type.id, visit_type.slots) >> column.starts.index(slot.start) & 1)
        return False
