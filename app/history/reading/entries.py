"""Turns a table's columns into `Records`, and marks the rows at fault.

A row that cannot be placed in time is of no use. Any other fault or blank only keeps its row out of the
estimates that need that value.
"""

from collections.abc import Mapping
from zoneinfo import ZoneInfo

import numpy as np

from app.history.reading import keywords
from app.history.reading.clock import minutes_between, on_clinic_clock
from app.history.reading.columns import Columns
from app.history.reading.events import fold_events
from app.history.reading.times import DAY
from app.history.reading.totals import TOTALS, summed_foot
from app.history.records import MINUTES_A_DAY, Floats, Labels, Mask, Records, first_known, unknown, wait_minutes

LATER_EVENT = "a later event of a visit that is counted"
_STRAY_DAYS = 180
_LEAST_TO_STRAY_FROM = 20


class Entries:
    def __init__(self, columns: Columns, count: int, zone: ZoneInfo | None, renamed: Mapping[str, str]) -> None:
        self._columns, self._count = columns, count
        self.moments, self.notes = on_clinic_clock(columns.moments, zone)
        self.not_visits: dict[str, Mask] = {}
        """By reason, the rows that are sound but stand for no visit of their own."""
        self.bad_rows = dict(columns.bad_rows)
        self.gaps = dict(columns.bad_cells)
        """By reason, the rows that lack a value."""
        self._labels = {name: getattr(columns, name) for name in ("visit_type", "priority", "physician")}
        if columns.case and columns.activity:
            self._fold_events(columns.case, columns.activity, renamed)
        elif columns.case:
            self._mark_repeats(columns.case)
        self.records = self._records()

    def _fold_events(self, case: Labels, activity: Labels, renamed: Mapping[str, str]) -> None:
        at, until = self.moments["event_at"], self.moments.get("ended_at")
        visits, starts = fold_events(case.codes.astype(np.int64), activity, at, until, renamed)
        self.moments = visits.moments
        self.not_visits[LATER_EVENT] = visits.later_events
        self.notes.append(visits.note)
        for name, labels in self._labels.items():
            if labels:
                known = labels.codes >= 0
                if name == "physician":
                    known &= starts  # The other steps are those of clerks and nurses.
                codes = visits.gather(np.where(known, labels.codes, np.nan))
                self._labels[name] = Labels(np.nan_to_num(codes, nan=-1).astype(np.int32), labels.names)

    def _mark_repeats(self, case: Labels) -> None:
        """Some exports repeat a visit's row for each of its diagnoses, or for each step without naming the step."""
        if not self.moments:
            return
        parts = [column.day for column in self.moments.values()]
        if set(self.moments) - {"date"} != {"arrived_at"}:
            parts += [column.second for column in self.moments.values()]
        in_order = np.argsort(self._moment("arrived_at"), kind="stable")
        keys = np.nan_to_num([case.codes, *parts], nan=-1)[:, in_order]
        repeats = case.codes >= 0
        repeats[in_order[np.unique(keys, axis=1, return_index=True)[1]]] = False
        self.not_visits["the same visit again"] = repeats

    def _records(self) -> Records:
        columns = self._columns
        walk_in = self._who_walked_in()
        booked, booked_for = (np.where(walk_in, np.nan, self._day(role)) for role in ("booked_at", "appointment_at"))
        showed = unknown(self._count)
        if columns.showed is not None and not columns.activity:
            showed = np.where(walk_in, np.nan, columns.showed)
            self._gap("no outcome (blank, cancelled or still to come)", np.isnan(showed) & ~walk_in)
            if "appointment_at" not in self.moments:
                booked_for = np.where(walk_in, np.nan, self._day("started_at"))
        self.bad_rows["the appointment is before its booking"] = booked_for < booked
        minutes = self._minutes(showed)
        arrived, appointment = self._moment("arrived_at"), self._moment("appointment_at")
        started = self._starts(arrived, appointment, minutes)
        records = Records.of(
            self._count,
            **{name: labels for name, labels in self._labels.items() if labels},
            minutes=minutes,
            walked_in=self._walk_in_arrivals(arrived, walk_in),
            requested=self._request_days(booked, booked_for, walk_in),
            lead_days=booked_for - booked,
            showed=showed,
            target_days=self._day("due_at") - self._first_day("ready_at", "booked_at"),
            visit_day=self._first_day("arrived_at", "started_at", "appointment_at", "date"),
            arrived=arrived,
            started=started,
            appointment=appointment,
            wait_minutes=wait_minutes(arrived, appointment, started) if columns.wait is None else columns.wait,
            visit_count=unknown(self._count) if columns.visit_count is None else columns.visit_count,
        )
        self.bad_rows["a date far from all the others"] = _strays(np.fmax(records.requested, records.walked_in))
        if self._labels["visit_type"] and records.informative().any():
            self.gaps["no visit type"] = records.visit_type.codes < 0
        if self._labels["priority"] and records.informative().any():
            self.gaps["no priority"] = (records.priority.codes < 0) & ~walk_in
        return records

    def _gap(self, reason: str, rows: Mask) -> None:
        """A cell that is unreadable is not also called blank."""
        unreadable = np.logical_or.reduce([np.zeros_like(rows), *self._columns.bad_cells.values()])
        self.gaps[reason] = rows & ~unreadable

    def _day(self, role: str) -> Floats:
        return self.moments[role].day if role in self.moments else unknown(self._count)

    def _first_day(self, *roles: str) -> Floats:
        """Each row's day in the first of those roles that it has."""
        return first_known(unknown(self._count), *(self._day(role) for role in roles if role in self.moments))

    def _moment(self, role: str) -> Floats:
        column = self.moments.get(role)
        if column is None or not column.has_times:
            return unknown(self._count)
        return column.day + column.second / DAY

    def _is_booked(self) -> Mask:
        return np.isfinite(self._first_day("booked_at", "appointment_at"))

    def _who_walked_in(self) -> Mask:
        if self._columns.walk_in is not None:
            return np.asarray(self._columns.walk_in == 1)
        arrived = np.isfinite(self._day("arrived_at"))
        if arrived.any() and not {"booked_at", "appointment_at"} & set(self.moments):
            self.notes.append(
                "Every arrival was taken for a walk-in. If some were booked, name the column that says so "
                "with --column walk_in= or --column appointment_at=."
            )
        return np.asarray(arrived & ~self._is_booked())

    def _walk_in_arrivals(self, arrived: Floats, walk_in: Mask) -> Floats:
        if "arrived_at" not in self.moments:
            return arrived
        if np.isnan(arrived).all():
            self.notes.append(
                "Walk-in rates need both the date and the time of each arrival. If they are in two columns, "
                "give --column arrived_at= once for each."
            )
            return arrived
        self.gaps["no arrival time"] = np.isnan(arrived) & (walk_in | ~self._is_booked())
        return np.where(walk_in, arrived, np.nan)

    def _starts(self, arrived: Floats, appointment: Floats, minutes: Floats) -> Floats:
        """When each consultation started, as given or as a wait or an end implies."""
        if "started_at" in self.moments:
            started = self._moment("started_at")
            if "ended_at" in self.moments:  # Telephone systems write 0:00:00 twice for a caller who hung up.
                never = (self.moments["started_at"].second == 0) & (self.moments["ended_at"].second == 0)
                started = np.where(never, np.nan, started)
            self.gaps["it starts before the arrival"] = started < arrived
            return started
        if self._columns.wait is not None:
            return np.fmax(arrived, appointment) + self._columns.wait / MINUTES_A_DAY
        if "ended_at" in self.moments and not keywords.is_leaving(self._columns.choices.name_of("ended_at")):
            return self._moment("ended_at") - minutes / MINUTES_A_DAY
        return unknown(self._count)

    def _minutes(self, showed: Floats) -> Floats:
        start, end = self.moments.get("started_at"), self.moments.get("ended_at")
        end_name = self._columns.choices.name_of("ended_at")
        if self._columns.minutes is not None:
            minutes, negative = self._columns.minutes, "a negative duration"
            self.not_visits[TOTALS] = summed_foot(minutes)
        elif start and end and start.has_times and end.has_times:
            minutes, negative = minutes_between(start, end), "it ends before it starts"
            if keywords.is_leaving(end_name):
                self.notes.append(f'Durations run until "{end_name}", which may be long after the physician was free.')
        else:
            if end and "arrived_at" in self.moments:
                self.notes.append(f'The time from arrival to "{end_name}" includes the wait, so it is no duration.')
            return unknown(self._count)
        came = showed != 0
        self.gaps[negative] = minutes < 0
        self.gaps["a duration of over 24 hours"] = minutes > MINUTES_A_DAY
        self._gap("no duration", np.isnan(minutes) & came)
        self.gaps["a duration of zero"] = (minutes == 0) & came
        return np.where((minutes > 0) & (minutes <= MINUTES_A_DAY) & came, minutes, np.nan)

    def _request_days(self, booked: Floats, booked_for: Floats, walk_in: Mask) -> Floats:
        """An export is cut by one date and thins out at both ends of the other, so count by the first."""

        def spread(days: Floats) -> float:
            known = days[np.isfinite(days)]
            return float(np.ptp(np.quantile(known, [0.005, 0.995]))) if len(known) else np.inf

        if self._columns.walk_in is not None and not self._is_booked().any():
            booked_for = np.where(self._columns.walk_in == 0, self._first_day("arrived_at", "started_at"), np.nan)
        if spread(booked_for) < spread(booked):
            self.notes.append(
                "Requests were counted by the day of the appointment, since the file does not hold every "
                "booking of a period. Their mean is right; they may be burstier than shown."
            )
            self.gaps["no appointment date"] = np.isnan(booked_for) & ~walk_in
            return booked_for
        if np.isfinite(booked).any():
            self.gaps["no booking date"] = np.isnan(booked) & ~walk_in
        return booked


def _strays(days: Floats) -> Mask:
    """The odd row that lies half a year before or after all the rest, as a mistyped year does."""
    known = np.sort(days[np.isfinite(days)])
    if len(known) < _LEAST_TO_STRAY_FROM:
        return np.zeros(len(days), dtype=np.bool_)
    few = max(2, len(known) // 500)
    after_gap = np.flatnonzero(np.diff(known) > _STRAY_DAYS) + 1
    first = after_gap[after_gap <= few].max(initial=0)
    last = after_gap[after_gap >= len(known) - few].min(initial=len(known)) - 1
    return np.asarray((days < known[first]) | (days > known[last]))
