"""The one availability rule, for offers, holds, bookings and moves alike.

A slot is free if it lies in a physician's bookable hours or the overtime after them, on an open date within
the horizon, in a shift that is for the visit type and has been released, and is not past, lost to an absence,
held or booked.
"""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, Literal

from app.book.mirrors import Absences, Appointments
from app.book.models import AppointmentRow, Slot
from app.clinics.service import last_bookable_date
from app.clinics.transaction import Transaction
from app.clinics.visit_types import VisitType
from app.decisions.advice import MadeToday
from app.kit.errors import ConflictError
from solvers.clinic.day_sheet import CLOSED, Column, DaySheet, Place

Cause = Literal["absence", "outside_hours", "physician_removed", "needs_senior", "visit_type_removed"]

SLOT_CONFLICTS = [
    "slot_taken",
    "slot_in_past",
    "slot_beyond_horizon",
    "slot_outside_hours",
    "slot_during_absence",
    "slot_not_released",
]
"""The codes that `Book.require_free` can raise."""


@dataclass
class _Day:
    """A sheet, with what it was built from."""

    sheet: DaySheet = CLOSED
    edits: int = -1
    built_at: float = 0
    valid_until: float = math.inf
    """When its next slot begins or is released."""
    columns: dict[str, tuple[int, Column, int]] = field(default_factory=dict)
    """By physician: their count of edits, their column with the past still in it, and its booked slots."""


class _Sheets:
    """Lives as long as the mirrors that it was built from."""

    def __init__(self, tx: Transaction) -> None:
        self.revision = tx.base_revision
        self.absence_edits = -1
        self.days: dict[date, _Day] = {}

    def catch_up(self, tx: Transaction) -> None:
        self.revision = tx.base_revision


class Book:
    """The book as of one transaction; a `BookView` for the day policies."""

    def __init__(self, tx: Transaction, *, eve: bool = False) -> None:
        """With `eve`, days are counted as from the end of yesterday, so that today is the policy's day 1."""
        self._tx = tx
        self.appointments = tx.mirror(Appointments)
        self.absences = tx.mirror(Absences)
        self._sheets = tx.mirror(_Sheets)
        self.today = tx.today - timedelta(days=eve)
        self.last_day = last_bookable_date(tx) - timedelta(days=eve)

    @property
    def memory(self) -> Mapping[str, Any]:
        stored: dict[str, Any] = json.loads(self._tx.memory)
        return stored

    def made_today(self) -> Sequence[MadeToday]:
        return list(self.appointments.made_on[self.today].values())

    def sheet(self, day: date) -> DaySheet:
        if not self.today <= day <= self.last_day:
            return CLOSED
        sheets = self._sheets
        if sheets.absence_edits != self.absences.edits:
            sheets.absence_edits, sheets.days = self.absences.edits, {}
        kept = sheets.days.get(day) or sheets.days.setdefault(day, _Day())
        edits = sum(self.appointments.day_edits[near] for near in _around(day))
        if kept.edits != edits or not kept.built_at <= self._tx.now < kept.valid_until:
            self._rebuild(day, kept)
            kept.edits = edits
        return kept.sheet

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
        elif self._is_away(slot):
            code, cause = "slot_during_absence", "The physician is away then."
        else:
            code, cause = "slot_taken", "That slot has gone."
        raise ConflictError(code, f"{cause} Ask for a fresh offer.", field)

    def stranding(self, row: AppointmentRow) -> Cause | None:
        """Why an absence or a new config keeps the appointment from going ahead, if it does."""
        visit_type, slot = self._tx.config.visit_type_by_id.get(row.visit_type), row.slot
        if visit_type is None:
            return "visit_type_removed"
        if slot is None:
            return None
        physician = self._tx.config.physician_by_id.get(slot.physician_id)
        if physician is None:
            return "physician_removed"
        if not self._tx.config.may_see(physician.id, visit_type.id):
            return "needs_senior" if visit_type.needs_senior and not physician.senior else "outside_hours"
        if self._is_away(slot):
            return "absence"
        # Goes by the hours and not by the slots, whose length may have changed since the booking.
        in_hours = self._tx.calendar.takes_booking(physician.id, visit_type.id, slot.start, slot.end)
        return None if in_hours else "outside_hours"

    def _is_away(self, slot: Slot) -> bool:
        lost = self._lost(slot.physician_id, self._tx.calendar.date_of(slot.start))
        return any(start < slot.end and slot.start < end for start, end in lost)

    def _lost(self, physician_id: str, day: date) -> list[tuple[float, float]]:
        """What absences take from a day. One that reaches the end of the hours takes the overtime after them."""
        lost = [(row.starts_at, row.ends_at) for row in self.absences.by_physician[physician_id].values()]
        for duty in self._tx.calendar.bookable_duties(physician_id, day) if lost else ():
            if duty.overtime:
                limit = duty.end + duty.overtime
                lost = [(start, limit if duty.end <= end < limit else end) for start, end in lost]
        return lost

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

    def _rebuild(self, day: date, kept: _Day) -> None:
        empty, now = self._tx.calendar.empty_sheet(day), self._tx.now
        edits = [self.appointments.edits[near] for near in _around(day)]
        columns, booked_slots, valid_until = [], 0, math.inf
        for blank in empty.columns:
            own_edits = sum(counts.get(blank.physician_id, 0) for counts in edits)
            entry = kept.columns.get(blank.physician_id)
            if entry is None or entry[0] != own_edits:
                entry = kept.columns[blank.physician_id] = (own_edits, *self._fill(blank, day))
            _, column, booked = entry
            valid_until = min(valid_until, column.unchanged_until(now))
            columns.append(column.as_of(now))
            booked_slots += booked
        visits = sum(len(self.appointments.taken[day][column.physician_id]) for column in columns)
        kept.sheet = DaySheet(tuple(columns), empty.sizes, booked_slots, visits)
        kept.built_at, kept.valid_until = now, valid_until

    def _fill(self, blank: Column, day: date) -> tuple[Column, int]:
        step = self._tx.calendar.slot_seconds
        present, booked = blank.present, 0
        for start, end in self._lost(blank.physician_id, day):
            present &= ~blank.touched_by(start, end, step)
        for near in _around(day):
            for slot in self.appointments.taken[near][blank.physician_id].values():
                if slot.end > blank.starts[0] and slot.start < blank.starts[-1] + step:
                    booked |= blank.touched_by(slot.start, slot.end, step)
        column = blank._replace(present=present, free=present & ~booked)
        return column, (booked & present & blank.own).bit_count()


def _around(day: date) -> tuple[date, date, date]:
    """A visit that spans midnight takes slots from two dates."""
    return day - timedelta(days=1), day, day + timedelta(days=1)
