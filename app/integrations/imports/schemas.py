from typing import Annotated

from pydantic import AfterValidator, Field

from app.history.options import DateOrder
from app.kit.schemas import Input, Reply, suggest

COLUMNS = ("external_id", "patient_ref", "visit_type", "physician_id", "start", "date", "end", "minutes", "status")
"""What a spreadsheet's columns can stand for."""
MOST_ERRORS_LISTED = 10_000


def _known_column(text: str) -> str:
    field, equals, header = (part.strip() for part in text.partition("="))
    if not equals or not header:
        raise ValueError("Write this as FIELD=HEADER, such as patient_ref=MRN.")
    if field not in COLUMNS:
        raise ValueError(f"'{field}' is not a field. {suggest(field, COLUMNS)}")
    return f"{field}={header}"


class ImportOptions(Input):
    """How to read a spreadsheet. JSON needs none of these."""

    column: list[Annotated[str, AfterValidator(_known_column)]] = Field(default=[], max_length=len(COLUMNS))
    """FIELD=HEADER, for a column whose header is not one of the usual ones."""
    sheet: list[str] = Field(default=[], max_length=100)
    """The sheets to read from a workbook."""
    date_order: DateOrder | None = None
    """How to read a date such as 03/04/2027."""
    encoding: str | None = None
    """The code page of a text file that is not Unicode, such as cp1251."""


class BadRow(Reply):
    line: int
    """The line of a text file, the row of a sheet, or the place in a JSON list, counting from 1."""
    sheet: str | None
    field: str | None
    detail: str


class ImportReport(Reply):
    """What an import did, or in a dry run what it would do with the rows that are good."""

    rows: int
    created: int
    changed: int
    unchanged: int
    bad_rows: int
    """Unless this is 0, the real run is refused."""
    errors: list[BadRow]
    """The first 10,000 faults."""
    stranded: int = 0
    """How many appointments `GET /stranded` lists after a real run. It includes our side of each clash."""
