"""Reads bookings from a CSV, TSV or xlsx file, with the readers that fitting has."""

import math
import re
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from app.clinics.calendar import Calendar
from app.clinics.config import ClinicConfig
from app.history.options import FitError, read_options
from app.history.reading.clock import with_midnights
from app.history.reading.dates import Moments, read_moments
from app.history.reading.headers import Vocabulary
from app.history.reading.names import plain
from app.history.reading.tables import Table, read_tables
from app.history.reading.totals import TOTALS
from app.history.records import day_number, day_of
from app.integrations.imports.schemas import ImportOptions
from app.kit.errors import InvalidError, TooLargeError
from app.kit.schemas import FieldError

_HEADERS = {
    "external_id": "externalid appointmentid apptid bookingid appointmentnumber bookingnumber bookingref id",
    "patient_ref": "patientref patientreference patientid patientnumber mrn patient",
    "visit_type": "visittype appointmenttype appttype type",
    "physician_id": "physicianid physician providerid provider doctorid doctor clinician practitioner resource",
    "start": "start starttime startsat startdatetime appointmenttime appointmentdatetime datetime time",
    "date": "date appointmentdate apptdate startdate day",
    "end": "end endtime endsat enddatetime finish finishtime",
    "minutes": "minutes durationminutes durationmin durationmins lengthminutes lengthmin lengthmins duration length",
    "status": "status appointmentstatus",
}
"""The usual headers for each field, the surest first, without case, spaces or punctuation."""
_QUALIFIERS = re.compile("appointment|appt|booking|scheduled|slot|visit")
"""One of these may stand before a usual header, as in "Appt End Time"."""
_REQUIRED = ("external_id", "patient_ref", "visit_type", "physician_id", "start")
_STATUS_WORDS = {
    "booked": "booked scheduled confirmed",
    "arrived": "arrived checkedin",
    "completed": "completed complete attended seen fulfilled checkedout",
    "cancelled": "cancelled canceled",
    "no_show": "noshow dna didnotattend",
}
_STATUSES = {word: status for status, words in _STATUS_WORDS.items() for word in words.split()}
_WHOLE_NUMBER = re.compile(r"(\d+)\.0")
_HOURS_AND_MINUTES = re.compile(r"(\d{1,2}):([0-5]\d)(?::00)?")
_DAY_SECONDS = 86_400
_SHORTEST_SECONDS = 120  # A length such as 0.5 or 1 is in hours or slots, and must not pass for minutes.


def spreadsheet_rows(
    data: bytes, config: ClinicConfig, options: ImportOptions
) -> Iterator[tuple[int, str | None, Any]]:
    """Each row's line, its sheet, and its fields or else a `FieldError`."""
    try:
        fit_options = read_options({"sheet": options.sheet, "encoding": options.encoding})
        tables, _ = read_tables(data, fit_options, _vocabulary(options))
        for table in tables:
            rows = [*_Sheet(table, config, options).rows(), *_skipped_rows(table)]
            yield from ((line, table.sheet, content) for line, content in sorted(rows, key=lambda row: row[0]))
    except FitError as error:
        detail = error.detail.replace("--column duration=Length", "--column patient_ref=MRN").replace("ROLE=", "FIELD=")
        raise InvalidError("import_unreadable", detail, error.field) from None
    except TooLargeError as error:
        raise TooLargeError("import_too_large", error.detail) from None


def _named_columns(options: ImportOptions) -> dict[str, str]:
    """The header that the caller gave for each field."""
    return dict(pair.split("=", 1) for pair in options.column)


def _vocabulary(options: ImportOptions) -> Vocabulary:
    named = _named_columns(options)
    known = {
        header: (field, rank)
        for field, headers in _HEADERS.items()
        for rank, header in enumerate(headers.split())
        if field not in named
    }
    known.update((plain(header), (field, 0)) for field, header in named.items())

    def field_and_rank(header: str) -> tuple[str, int] | None:
        name = plain(header)
        qualifier = _QUALIFIERS.match(name)
        if name in known or qualifier is None:
            return known.get(name)
        found = known.get(name[qualifier.end() :])
        if found is None or found[0] in named:
            return None
        return found[0], found[1] + len(known)  # Less sure than any usual header.

    return field_and_rank


def _skipped_rows(table: Table) -> Iterator[tuple[int, FieldError]]:
    """A total or a repeated header is no booking. A row that was skipped for another reason may well be one."""
    for reason, lines in table.skipped.items():
        if reason not in (TOTALS, "the header again"):
            yield from ((line, FieldError("", f"This row has {reason}.")) for line in lines)


class _Sheet:
    def __init__(self, table: Table, config: ClinicConfig, options: ImportOptions) -> None:
        columns = {field: cells for field in _HEADERS if (cells := table.column(field)) is not None}
        for field, header in _named_columns(options).items():
            if field not in columns:
                raise InvalidError("import_unreadable", f"No column is headed '{header}'. Check its name.", "column")
        if "start" not in columns and "date" in columns:
            columns["start"] = columns.pop("date")
        if missing := [field for field in _REQUIRED if field not in columns]:
            advice = f"Use those as headers, or say which column is which, as in --column {missing[0]}=HEADER."
            raise InvalidError("import_unreadable", f"No column was found for {', '.join(missing)}. {advice}", "column")
        timed = [field for field in ("start", "date", "end") if field in columns]
        read, _ = read_moments(dict(enumerate(columns[field] for field in timed)), table.lines, options.date_order)
        self._moments: dict[str, Moments] = {field: read[place] for place, field in enumerate(timed)}
        if table.sheet is not None:
            self._moments.update((field, with_midnights(self._moments[field])) for field in timed if field != "date")
        self._table, self._calendar = table, Calendar(config)
        self._texts: dict[str, list[str]] = {field: columns[field].tolist() for field in columns if field not in timed}
        self._plain = lru_cache(maxsize=4096)(plain)
        self._ids: dict[str, Mapping[str, str]] = {
            "physician_id": _by_spelling(
                {p.id: p.id for p in config.physicians}, {p.id: p.display_name for p in config.physicians}
            ),
            "visit_type": _by_spelling({kind.id: kind.id for kind in config.visit_types}),
            "status": _STATUSES,
        }

    def rows(self) -> Iterator[tuple[int, Any]]:
        for index, line in enumerate(self._table.lines.tolist()):
            try:
                yield line, self._fields(index)
            except FieldError as error:
                yield line, error.with_traceback(None)

    def _fields(self, index: int) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for field, texts in self._texts.items():
            text = texts[index].strip()
            if self._table.sheet is not None and (whole := _WHOLE_NUMBER.fullmatch(text)):
                text = whole[1]  # A workbook holds the id 1042 as the number 1042.0.
            if text and (ids := self._ids.get(field)):
                text = ids.get(text) or ids.get(self._plain(text), text)
            if text:
                fields[field] = text
        start = self._instant("start", index)
        if start is None:
            raise FieldError("start", "This has no date and time of day.")
        end, minutes = self._instant("end", index, after=start), fields.pop("minutes", None)
        if end is None and minutes is not None:
            end = start + _seconds_in(minutes)
        return fields | {"start": _as_text(start), "end": end and _as_text(end)}

    def _instant(self, field: str, index: int, after: float | None = None) -> float | None:
        """A time with no offset is the clinic's. One with no date has that of the date column, or follows `after`."""
        column = self._moments.get(field)
        if column is None:
            return None
        day, second, offset = float(column.day[index]), float(column.second[index]), float(column.offset[index])
        if column.unreadable[index]:
            raise FieldError(field, "This cannot be read as a date or a time.")
        if math.isnan(second):
            return None
        if not math.isnan(day):
            return self._on_day(day, second, offset)
        if after is not None:
            day = day_number(self._calendar.date_of(after))
            end = self._on_day(day, second, offset)
            # An end that comes before its start is after midnight, unless that makes a visit of over 12 hours.
            return self._on_day(day + 1, second, offset) if end < after - _DAY_SECONDS / 2 else end
        dates = self._moments.get("date")
        if dates is None or math.isnan(dates.day[index]):
            raise FieldError("date", "This time has no date that can be read.")
        return self._on_day(float(dates.day[index]), second, offset)

    def _on_day(self, day: float, second: float, offset: float) -> float:
        if not math.isnan(offset):
            return day * _DAY_SECONDS + second - offset
        minute, seconds = divmod(round(second), 60)
        return self._calendar.instant(day_of(day), minute) + seconds


def _by_spelling(*names_by_id: Mapping[str, str]) -> dict[str, str]:
    """Each id by itself, and by any name for it that no other shares, whatever the case and punctuation."""
    owners: dict[str, set[str]] = {}
    for names in names_by_id:
        for own_id, name in names.items():
            owners.setdefault(plain(name), set()).add(own_id)
    unshared = {spelling: min(ids) for spelling, ids in owners.items() if len(ids) == 1}
    return unshared | {own_id: own_id for own_id in names_by_id[0]}


def _seconds_in(minutes: str) -> float:
    if parts := _HOURS_AND_MINUTES.fullmatch(minutes):
        minutes = str(int(parts[1]) * 60 + int(parts[2]))
    try:
        seconds = float(minutes.replace(",", ".")) * 60
    except ValueError:
        seconds = math.nan
    if not _SHORTEST_SECONDS <= seconds <= _DAY_SECONDS:
        raise FieldError("minutes", "Give a number of minutes, from 2 to 1440.")
    return seconds


def _as_text(instant: float) -> str:
    return datetime.fromtimestamp(round(instant), UTC).isoformat()
