"""The one availability rule, for offers, holds, bookings and moves alike.

A slot is free if it lies in a physician's bookable hours or the overtime after them, on an open date within
the horizon, and is not past, lost to an absence, held or booked.
"""

import json
import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, Literal

from app.book.mirrors import Absences, Appointments
from app.book.models import AppointmentRow, Slot
from app.clinics.service import last_bookable_date
from app.clinics.staff import Physician
from app.clinics.transaction import Transaction
from app.clinics.visit_types import VisitType
from app.decisions.advice import MadeToday
from app.kit.errors import ConflictError
from solvers.clinic.day_sheet import Column, DaySheet, Place, span

Cause = Literal["absence", "outside_hours", "physician_removed", "needs_senior", "visit_type_removed"]

SLOT_CONFLICTS = ["slot_taken", "slot_in_past", "slot_beyond_horizon", "slot_outside_hours", "slot_during_absence"]
"""The codes that `Book.require_free` can raise."""

_NOTHING = DaySheet((), (), False)


@dataclass
class _Day:
    """A sheet, with what it was built from."""

    sheet: DaySheet = _NOTHING
    edits: int = -1
    built_at: float = 0
    valid_until: float = math.inf
    """When its next slot becomes past."""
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

    def booked_visits(self) -> Mapping[date, int]:
        days = (item for item in self.appointments.taken.items() if item[0] >= self.today)
        return {day: count for day, taken in days if (count := sum(map(len, taken.values())))}

    def made_today(self) -> Sequence[MadeToday]:
        return list(self.appointments.made_on[self.today].values())

    def sheet(self, day: date) -> DaySheet:
        if not self.today <= day <= self.last_day:
            return _NOTHING
        sheets = self._sheets
        if sheets.absence_edits != self.absences.edits:
            sheets.absence_edits, sheets.days = self.absences.edits, {}
        kept = sheets.days.get(day) or sheets.days.setdefault(day, _Day())
        if kept.edits != self.appointments.day_edits[day] or not kept.built_at <= self._tx.now <= kept.valid_until:
            self._rebuild(day, kept)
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
        if visit_type.needs_senior and not physician.senior:
            return "needs_senior"
        if self._is_away(slot):
            return "absence"
        return None if self._within_hours(physician, slot) else "outside_hours"

    def _is_away(self, slot: Slot) -> bool:
        lost = self._lost(slot.physician_id, self._tx.calendar.date_of(slot.start))
        return any(start < slot.end and slot.start < end for start, end in lost)

    def _lost(self, physician_id: str, day: date) -> list[tuple[float, float]]:
        """What absences take from a day. Overtime runs on from hours, so one that reaches closing time ends the day."""
        away = self.absences.by_physician[physician_id].values()
        spans = self._tx.calendar.bookable_spans(self._tx.config.physician_by_id[physician_id], day) if away else ()
        closing = spans[-1][1] if spans else math.inf
        return [(row.starts_at, row.ends_at if row.ends_at < closing else math.inf) for row in away]

    def _within_hours(self, physician: Physician, slot: Slot) -> bool:
        """Goes by the hours and not by the slots, whose length may have changed since the booking."""
        calendar = self._tx.calendar
        day = calendar.date_of(slot.start)
        spans = calendar.bookable_spans(physician, day)
        return any(
            start <= slot.start
            and slot.end <= (calendar.with_overtime(physician, day, end) if end == spans[-1][1] else end)
            for start, end in spans
        )

    @staticmethod
    def _opens(sheet: DaySheet, slot: Slot, visit_type: VisitType) -> bool:
        for column in sheet.columns:
            if column.physician_id == slot.physician_id and slot.start in column.starts:
                return bool(column.openings(visit_type.slots) >> column.starts.index(slot.start) & 1)
        return False

    def _rebuild(self, day: date, kept: _Day) -> None:
        empty, now = self._tx.calendar.empty_sheet(day), self._tx.now
        edits, taken = self.appointments.edits[day], self.appointments.taken[day]
        columns, booked_slots, valid_until = [], 0, math.inf
        for blank in empty.columns:
            entry = kept.columns.get(blank.physician_id)
            if entry is None or entry[0] != edits[blank.physician_id]:
                entry = kept.columns[blank.physician_id] = (edits[blank.physician_id], *self._fill(blank, day))
            _, column, booked = entry
            past = bisect_left(column.starts, now)
            if past < len(column.starts):
                valid_until = min(valid_until, column.starts[past])
            columns.append(_with_masks(column, column.present, column.free >> past << past) if past else column)
            booked_slots += booked
        visits = sum(len(taken[column.physician_id]) for column in columns)
        kept.sheet = DaySheet(tuple(columns), empty.sizes, empty.spare_seniors, booked_slots, visits)
        kept.edits, kept.built_at, kept.valid_until = self.appointments.day_edits[day], now, valid_until

    def _fill(self, blank: Column, day: date) -> tuple[Column, int]:
        step = self._tx.calendar.slot_seconds

        def covering(start: float, end: float) -> int:
            first = bisect_right(blank.starts, start - step)
            return span(first, max(0, bisect_left(blank.starts, end) - first))

        present, booked = blank.present, 0
        for start, end in self._lost(blank.physician_id, day):
            present &= ~covering(start, end)
        for slot in self.appointments.taken[day][blank.physician_id].values():
            booked |= covering(slot.start, slot.end)
        return _with_masks(blank, present, present & ~booked), (booked & present).bit_count()


def _with_masks(column: Column, present: int, free: int) -> Column:
    return Column(column.physician_id, column.senior, column.starts, column.regular, column.joined, present, free)
