"""Turns exported files into a `History`, and accounts for every row.

A row with a cell that cannot be read, or with values that contradict each other, is skipped whole. A blank
cell only keeps its row out of the estimates that need it.
"""

import hashlib
import re
from collections.abc import Iterable, Mapping, Sequence
from zoneinfo import ZoneInfo

import numpy as np

from app.clinics.config import ClinicConfig
from app.history.options import FitError, FitOptions, quoted
from app.history.reading.clock import minutes_between, on_clinic_clock
from app.history.reading.columns import Columns
from app.history.reading.dates import DAY
from app.history.reading.encodings import WESTERN
from app.history.reading.tables import Table, read_tables
from app.history.reading.totals import TOTALS, summed_foot
from app.history.reading.words import label_key, tidy
from app.history.records import Floats, History, Labels, Mask, Records, period_of, span_of, unknown
from app.history.schemas import LISTED_LINES, FitSource, RowCounts, RowGroup
from app.kit.errors import ServiceError

_LONGEST_MINUTES = 24 * 60
_SKIPPED_SHARE_TO_MENTION = 0.02


def read_history(files: Iterable[tuple[str, bytes]], options: FitOptions, clinic: ClinicConfig | None) -> History:
    """`files` are (name, content) pairs. An error's message starts with the name of the file at fault."""
    parts: list[History] = []
    seen: dict[bytes, str] = {}
    for name, data in files:
        try:
            if (digest := hashlib.sha256(data).digest()) in seen:
                raise FitError(f"This is the same as {seen[digest]}, and would count twice. Give it once.")
            seen[digest] = name
            tables, other_sheets = read_tables(data, options)
            parts += [_TableHistory(name, table, options, clinic).history() for table in tables]
        except ServiceError as error:
            error.detail = f"{name}: {error.detail}"
            raise
        if other_sheets and not options.sheet:
            parts[-1].notes.append(
                f'Read the sheet "{tables[0].sheet}" of {name}, and not {quoted(other_sheets)}, which repeat '
                "its rows, are hidden or hold no table. --sheet chooses others."
            )
    history = _joined(parts)
    if not history.rows.used:
        reasons = "; ".join(f"{g.reason} ({g.count:,}, from line {g.lines[0]})" for g in history.rows.reasons)
        raise FitError(f"{', '.join(seen.values())}: Every row was skipped: {reasons}.")
    return history


def _joined(parts: Sequence[History]) -> History:
    spans = [part.request_days for part in parts if part.request_days]
    rows = RowCounts(
        read=sum(part.rows.read for part in parts),
        used=sum(part.rows.used for part in parts),
        skipped=sum(part.rows.skipped for part in parts),
        reasons=[group for part in parts for group in part.rows.reasons],
        incomplete=[group for part in parts for group in part.rows.incomplete],
    )
    return History(
        Records.joined([part.records for part in parts]) if len(parts) > 1 else parts[0].records,
        (min(first for first, _ in spans), max(last for _, last in spans)) if spans else None,
        rows,
        [source for part in parts for source in part.sources],
        list(dict.fromkeys(note for part in parts for note in part.notes)),
    )


def _renamings(options: FitOptions, clinic: ClinicConfig | None) -> Mapping[str, str]:
    known = (*clinic.visit_type_by_id, *clinic.priority_ids) if clinic else ()
    ids = {label_key(name): name for name in known}
    return ids | {label_key(label): ids.get(label_key(new), tidy(new)) for label, new in options.renamings()}


class _TableHistory:
    def __init__(self, file: str, table: Table, options: FitOptions, clinic: ClinicConfig | None) -> None:
        if not len(table.lines):
            raise FitError("There are no rows below the header. Export a period that has some.")
        self._file, self._table, self._options = file, table, options
        self._columns = columns = Columns(table, options, _renamings(options, clinic))
        table.cells.clear()  # The text is most of the memory that a fit takes.
        self._moments, notes = on_clinic_clock(columns.moments, ZoneInfo(clinic.timezone) if clinic else None)
        self._notes = [*columns.notes, *notes]
        self._none = unknown(len(table.lines))
        self._faults = {f'unreadable "{name}"': rows for name, rows in columns.unreadable.items()}
        self._gaps: dict[str, Mask] = {}
        if table.guessed_encoding:
            self._check_guess(table.guessed_encoding, clinic)

    def history(self) -> History:
        records = self._records()
        informative = records.informative()
        if not (informative.any() or self._gaps):
            raise self._nothing_to_estimate()
        faulty = np.logical_or.reduce([np.zeros_like(informative), *self._faults.values()])
        has_rates = np.isfinite(records.walked_in).any() or np.isfinite(records.requested).any()
        if has_rates and faulty.mean() > _SKIPPED_SHARE_TO_MENTION:
            self._notes.append(f"{faulty.mean():.0%} of rows were faulty, so rates may be low by as much.")
        reasons = {"a date outside the period": self._outside_period(records), **self._faults}
        reasons |= {reason: rows & ~informative for reason, rows in self._gaps.items()}
        reasons["nothing to estimate from"] = ~informative

        used, lines = np.ones_like(informative), dict(self._table.skipped)
        for reason, rows in reasons.items():
            lines[reason] = sorted([*lines.get(reason, ()), *self._table.lines[rows & used].tolist()])
            used &= ~rows
        skipped = [self._group(reason, numbers) for reason, numbers in lines.items()]
        gaps = [self._group(reason, self._table.lines[rows & used].tolist()) for reason, rows in self._gaps.items()]
        left_out = sum(group.count for group in skipped)
        rows_report = RowCounts(
            read=int(used.sum()) + left_out,
            used=int(used.sum()),
            skipped=left_out,
            reasons=[group for group in skipped if group.count],
            incomplete=[group for group in gaps if group.count],
        )
        source = FitSource(
            file=self._file,
            sheet=self._table.sheet,
            columns=self._columns.uses(),
            ignored_columns=self._columns.ignored(),
        )
        span = span_of(np.where(faulty, np.nan, records.requested), self._options)
        return History(records[used], span, rows_report, [source], self._notes)

    def _records(self) -> Records:
        columns, count = self._columns, len(self._table.lines)
        walk_in = self._who_walked_in()
        booked, appointment = (np.where(walk_in, np.nan, self._day(role)) for role in ("booked_at", "appointment_at"))
        if "appointment_at" not in self._moments and columns.showed is not None:
            appointment = np.where(walk_in, np.nan, self._day("started_at"))
        showed = self._none if columns.showed is None else np.where(walk_in, np.nan, columns.showed)
        self._faults["the appointment is before its booking"] = appointment < booked
        if columns.showed is not None:
            self._gaps["no outcome (blank, cancelled or still to come)"] = np.isnan(showed) & ~walk_in
        ready = np.where(np.isnan(self._day("ready_at")), booked, self._day("ready_at"))
        records = Records(
            visit_type=columns.visit_type or Labels.blank(count),
            priority=columns.priority or Labels.blank(count),
            minutes=self._minutes(showed),
            walked_in=self._arrivals(walk_in),
            requested=self._request_days(booked, appointment, walk_in),
            lead_days=appointment - booked,
            showed=showed,
            target_days=self._day("due_at") - ready,
        )
        for name, labels in (("visit type", columns.visit_type), ("priority", columns.priority)):
            if labels and self._gaps:
                self._gaps[f"no {name}"] = (labels.codes < 0) & ~(walk_in & (name == "priority"))
        return records

    def _check_guess(self, code_page: str, clinic: ClinicConfig | None) -> None:
        """A guessed code page matters only to names that are not ASCII. One of the clinic's own confirms it."""
        columns = (self._columns.visit_type, self._columns.priority)
        names = {name for labels in columns if labels for name in labels.names if not name.isascii()}
        if not names or (clinic and names.intersection((*clinic.visit_type_by_id, *clinic.priority_ids))):
            return
        if code_page != WESTERN or not all(re.search("[A-Za-z]", name) for name in names):
            raise FitError(
                "The file is not UTF-8, and its names could be in several code pages. Save it as CSV UTF-8, "
                "or give --encoding, such as cp1250, cp1251, gbk or shift_jis.",
                "encoding",
            )
        self._notes.append(f"The file was read as {code_page}. If names look wrong, give --encoding.")

    def _day(self, role: str) -> Floats:
        return self._moments[role].day if role in self._moments else self._none

    def _who_walked_in(self) -> Mask:
        if self._columns.walk_in is not None:
            return np.asarray(self._columns.walk_in == 1)
        arrived = np.isfinite(self._day("arrived_at"))
        if arrived.any() and not {"booked_at", "appointment_at"} & set(self._moments):
            self._notes.append(
                "Every arrival was taken for a walk-in. If some were booked, name the column that says so "
                "with --column walk_in= or --column appointment_at=."
            )
        return np.asarray(arrived & np.isnan(self._day("booked_at")) & np.isnan(self._day("appointment_at")))

    def _arrivals(self, walk_in: Mask) -> Floats:
        arrived = self._moments.get("arrived_at")
        if arrived is None:
            return self._none
        if not (arrived.has_dates and arrived.has_times):
            self._notes.append(
                "Walk-in rates need both the date and the time of each arrival. If they are in two columns, "
                "give --column arrived_at= once for each."
            )
            return self._none
        moments = arrived.day + arrived.second / DAY
        booked = np.isfinite(self._day("booked_at")) | np.isfinite(self._day("appointment_at"))
        self._gaps["no arrival time"] = np.isnan(moments) & (walk_in | ~booked)
        return np.where(walk_in, moments, np.nan)

    def _minutes(self, showed: Floats) -> Floats:
        start, end = self._moments.get("started_at"), self._moments.get("ended_at")
        if self._columns.minutes is not None:
            minutes, negative = self._columns.minutes, "a negative duration"
            self._faults = {TOTALS: summed_foot(minutes), **self._faults}
        elif start and end and start.has_times and end.has_times:
            minutes, negative = minutes_between(start, end), "it ends before it starts"
        else:
            return self._none
        self._faults[negative] = minutes < 0
        self._faults["a duration of over 24 hours"] = minutes > _LONGEST_MINUTES
        came = showed != 0
        self._gaps["no duration"] = np.isnan(minutes) & came
        self._gaps["a duration of zero"] = (minutes == 0) & came
        return np.where((minutes > 0) & came, minutes, np.nan)

    def _request_days(self, booked: Floats, appointment: Floats, walk_in: Mask) -> Floats:
        """An export is cut by one date and thins out at both ends of the other, so count by the first."""

        def spread(days: Floats) -> float:
            known = days[np.isfinite(days)]
            return float(np.ptp(np.quantile(known, [0.005, 0.995]))) if len(known) else np.inf

        if spread(appointment) < spread(booked):
            self._notes.append(
                "Requests were counted by the day of the appointment, since the file does not hold every "
                "booking of a period. Their mean is right; they may be burstier than shown."
            )
            self._gaps["no appointment date"] = np.isnan(appointment) & ~walk_in
            return appointment
        if np.isfinite(booked).any():
            self._gaps["no booking date"] = np.isnan(booked) & ~walk_in
        return booked

    def _outside_period(self, records: Records) -> Mask:
        days = records.requested
        for other in (np.floor(records.walked_in), *(column.day for column in self._moments.values())):
            days = np.where(np.isnan(days), other, days)
        if (self._options.since or self._options.until) and np.isnan(days).all():
            raise FitError("The file has no dates. Leave out --since and --until.", "since")
        first, last = period_of(self._options)
        return np.asarray((days < first) | (days > last))

    def _group(self, reason: str, lines: Sequence[int]) -> RowGroup:
        listed = list(lines[:LISTED_LINES])
        return RowGroup(reason=reason, count=len(lines), lines=listed, file=self._file, sheet=self._table.sheet)

    def _nothing_to_estimate(self) -> FitError:
        taken = ", ".join(f'"{use.header}" for {use.role}' for use in self._columns.uses()) or "no column"
        ignored = f" and ignored {quoted(self._columns.ignored())}" if self._columns.ignored() else ""
        advice = (
            "Nothing can be estimated without a duration, start and end times, arrival times, booking dates "
            f"or outcomes. Took {taken}{ignored}. Name a column with --column ROLE=HEADER."
        )
        return FitError(" ".join([*self._notes, advice]), "column")
