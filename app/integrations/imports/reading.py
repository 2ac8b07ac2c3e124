"""Turns a file into facts, and says what is wrong with each row that is not one. No message quotes a patient."""

import json
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, ValidationError

from app.appointments.facts import ExternalBooking, Fact
from app.clinics.config import ClinicConfig
from app.integrations.imports.schemas import MOST_ERRORS_LISTED, BadRow, ImportOptions
from app.kit.errors import InvalidError, ServiceError, TooLargeError
from app.kit.json_text import parse_json
from app.kit.limits import IMPORT_ROWS
from app.kit.schemas import FieldError, Text
from app.kit.validation import field_errors
from solvers.solution import Progress

_BYTE_ORDER_MARKS_AND_SPACE = b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n"


class ImportedBooking(ExternalBooking):
    model_config = ConfigDict(json_schema_extra={})  # The parent's example has no id.

    external_id: Text


class Row(NamedTuple):
    line: int
    sheet: str | None
    content: Any
    """The fields of an `ImportedBooking`, or the `FieldError` that kept them from being read."""


class Order(BaseModel):
    """All that reading needs besides the file."""

    config: ClinicConfig
    now: float
    options: ImportOptions


class Reading(NamedTuple):
    facts: list[Fact]
    rows: int
    bad_rows: int
    errors: list[BadRow]


def is_json(data: bytes) -> bool:
    return data[:1000].lstrip(_BYTE_ORDER_MARKS_AND_SPACE).startswith((b"[", b"{"))


def read_bookings(data: bytes, order: Order) -> Reading:
    """Raises a `ServiceError` if the file as a whole cannot be read."""
    if is_json(data):
        return _check(_json_rows(data), order)
    from app.integrations.imports.spreadsheets import spreadsheet_rows  # The readers are slow to import.

    return _check((Row(*row) for row in spreadsheet_rows(data, order.config, order.options)), order)


def read_in_child(parts: list[bytes], progress: Progress) -> list[bytes]:
    """Takes an `Order` and a file. Returns a `Reading` and nothing, or nothing and why the file was refused."""
    try:
        facts, rows, bad_rows, errors = read_bookings(parts[1], Order.model_validate_json(parts[0]))
    except ServiceError as error:
        return [b"", json.dumps([error.status, error.code, error.detail, error.field]).encode()]
    return [json.dumps([facts, rows, bad_rows, [error.model_dump() for error in errors]]).encode(), b""]


def from_child(reading: bytes, refusal: bytes) -> Reading:
    if refusal:
        status, *about = json.loads(refusal)
        raise TooLargeError(*about) if status == TooLargeError.status else InvalidError(*about)
    facts, rows, bad_rows, errors = json.loads(reading)
    return Reading([Fact(*fact) for fact in facts], rows, bad_rows, [BadRow(**error) for error in errors])


def _json_rows(data: bytes) -> Iterator[Row]:
    try:
        content = parse_json(data)
    except FieldError as error:
        raise InvalidError.of([error], "invalid_json") from None
    if isinstance(content, dict) and len(content) == 1:
        [content] = content.values()
    if not isinstance(content, list):
        advice = 'Send a list of bookings, by itself or as {"appointments": [...]}. Put options in the query.'
        raise InvalidError("import_unreadable", advice)
    return (Row(place, None, entry) for place, entry in enumerate(content, start=1))


def _check(rows: Iterable[Row], order: Order) -> Reading:
    first_seen: dict[str, tuple[int, Fact]] = {}
    errors: list[BadRow] = []
    count = bad_rows = 0
    for count, row in enumerate(rows, start=1):
        if count > IMPORT_ROWS:
            raise TooLargeError("import_too_large", f"An import takes {IMPORT_ROWS:,} rows. Send the book in parts.")
        outcome = _fact_or_faults(row, order)
        if isinstance(outcome, Fact):
            line, first = first_seen.setdefault(outcome.external_id, (row.line, outcome))
            if first == outcome:
                continue
            outcome = [FieldError("external_id", f"Line {line} has this id, for a different booking. Keep one.")]
        bad_rows += 1
        for fault in outcome[: MOST_ERRORS_LISTED - len(errors)]:
            errors.append(BadRow(line=row.line, sheet=row.sheet, field=fault.field or None, detail=fault.message))
    return Reading([fact for _, fact in first_seen.values()], count, bad_rows, errors)


def _fact_or_faults(row: Row, order: Order) -> Fact | list[FieldError]:
    if isinstance(row.content, FieldError):
        return [row.content]
    try:
        booking = ImportedBooking.model_validate(row.content)
        return Fact.of(order.config, order.now, booking.external_id, booking)
    except ValidationError as error:
        return field_errors(error.errors())
    except InvalidError as error:
        return list(error.errors)
