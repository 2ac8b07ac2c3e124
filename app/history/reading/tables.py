"""Streams the rows of a text file or a workbook into the few columns that have a role."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from app.history.options import MAX_ROWS, FitError, FitOptions, quoted, too_large
from app.history.reading.cells import Cells, as_cells
from app.history.reading.encodings import Text, as_text
from app.history.reading.files import unpack
from app.history.reading.headers import SEARCHED_ROWS, Header, find_header, names_column
from app.history.reading.names import plain
from app.history.reading.totals import TOTALS, is_labelled_total
from app.kit.errors import TooLargeError

Row = tuple[int, Sequence[str]]
"""A row's first line, and its cells."""

_DELIMITERS = ";\t,|"  # A tie goes to the first, which keeps a lone column of decimal commas whole.
_CHUNK = 10_000
_MOST_CELLS = 20_000_000
_SMALL_SHEET = 20


@dataclass(frozen=True)
class Table:
    header: Header
    cells: dict[int, Cells]
    """By column index."""
    lines: NDArray[np.int64]
    skipped: dict[str, list[int]]
    """The lines of rows that are not data, by reason."""
    sheet: str | None = None
    point_is_decimal: bool = True
    guessed_encoding: str | None = None


def read_tables(data: bytes, options: FitOptions) -> tuple[list[Table], list[str]]:
    """The file's tables, and the names of the sheets that were left out."""
    file = unpack(data)
    if file.is_workbook:
        return _workbook_tables(file.data, options)
    text = as_text(file.data, options.encoding)
    try:
        return [_text_table(text, options)], []
    except UnicodeError as error:
        raise FitError(
            f"The file is not valid {text.encoding} text. Save it as CSV UTF-8, or give --encoding.",
            "encoding",
        ) from error


def _text_table(text: Text, options: FitOptions) -> Table:
    def header_with(delimiter: str) -> Header | None:
        try:
            head = list(islice(csv.reader(text.open(), delimiter=delimiter, skipinitialspace=True), SEARCHED_ROWS))
        except csv.Error:  # A quote that never closes; reading the rows will name its line.
            head = [line.split(delimiter) for line in islice(text.open(), SEARCHED_ROWS)]
        return find_header(head, options.named_columns())

    found = [(header, delimiter) for delimiter in _DELIMITERS if (header := header_with(delimiter))]
    if not found:
        raise _no_header(options)
    header, delimiter = max(found, key=lambda pair: pair[0].score)
    _check_named_columns(header, options)
    columns = _collect(islice(_text_rows(text, delimiter), header.end, None), header)
    return Table(header, *columns, point_is_decimal=delimiter == ",", guessed_encoding=text.guessed)


def _text_rows(text: Text, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(text.open(), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise FitError(
            f'Line {line} has a quotation mark (") out of place, or a cell too long to be data. '
            "Mend that line, or save the file again from a spreadsheet."
        ) from error


def _workbook_tables(data: bytes, options: FitOptions) -> tuple[list[Table], list[str]]:
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
            hidden = {sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible}
            wanted = dict.fromkeys(_sheet_named(asked, names) for asked in options.sheet)
            read = [
                _sheet_table(book.get_sheet_by_name(name), options)
                for name in wanted or [name for name in names if name not in hidden]
            ]
    except CalamineError as error:
        if "cell limit" in str(error).lower():
            raise _too_many_cells() from error
        raise FitError(
            "The workbook is damaged or protected by a password. Save it again, as xlsx or as CSV."
        ) from error
    tables = [table for table in read if table]
    if not tables or len(tables) < len(wanted):
        raise _no_header(options)
    tables = tables if wanted else [_main_table(tables)]
    for table in tables:
        _check_named_columns(table.header, options)
    return tables, [name for name in names if all(table.sheet != name for table in tables)]


def _sheet_named(asked: str, names: list[str]) -> str:
    for name in sorted(names, key=lambda name: name != asked):
        if names_column(asked, name):
            return name
    raise FitError(f'There is no sheet "{asked}". Give --sheet one of {quoted(names)}.', "sheet")


def _sheet_table(sheet: CalamineSheet, options: FitOptions) -> Table | None:
    if sheet.start is None:
        return None
    if sheet.height * sheet.width > _MOST_CELLS:
        raise _too_many_cells()
    rows = enumerate(([str(cell) for cell in row] for row in sheet.iter_rows()), start=1)
    head = list(islice(rows, SEARCHED_ROWS))
    header = find_header([cells for _, cells in head], options.named_columns())
    if header is None:
        return None
    return Table(header, *_collect(chain(head[header.end :], rows), header), sheet=sheet.name)


def _main_table(tables: list[Table]) -> Table:
    """The largest sheet, if every other one only repeats its rows or is a small summary."""

    def rows(table: Table) -> Counter[tuple[str, ...]]:
        headings = sorted(table.header.headings, key=lambda heading: (heading.role, plain(heading.name)))
        return Counter(zip(*(table.cells[heading.index].tolist() for heading in headings), strict=True))

    def is_summary(table: Table) -> bool:
        return len(table.lines) < _SMALL_SHEET and len(table.cells) < len(main.cells)

    main = max(tables, key=lambda table: len(table.lines))
    others = [table for table in tables if table is not main and not is_summary(table)]
    if others and not all(map(rows(main).__ge__, map(rows, others))):
        names = quoted(str(table.sheet) for table in (main, *others))
        raise FitError(
            f"Several sheets hold different rows: {names}. Give --sheet once for each that you want.", "sheet"
        )
    return main


def _collect(rows: Iterable[Row], header: Header) -> tuple[dict[int, Cells], NDArray[np.int64], dict[str, list[int]]]:
    parts: dict[int, list[Cells]] = {heading.index: [as_cells([])] for heading in header.headings}
    lines = [np.empty(0, dtype=np.int64)]
    skipped: dict[str, list[int]] = {}
    data = _data_rows(rows, header, skipped)
    while chunk := list(islice(data, _CHUNK)):
        lines.append(np.array([line for line, _ in chunk], dtype=np.int64))
        for index, part in parts.items():
            part.append(as_cells([row[index] for _, row in chunk]))
    return {index: np.concatenate(parts.pop(index)) for index in list(parts)}, np.concatenate(lines), skipped


def _data_rows(rows: Iterable[Row], header: Header, skipped: dict[str, list[int]]) -> Iterator[Row]:
    width, sample = header.width, header.headings[0]
    for line, row in rows:
        if line > MAX_ROWS:
            raise too_large("The table", f"{MAX_ROWS:,} rows")
        first = (row[0].strip() if row else "") or ",".join(row).strip(", \t\xa0\x00\x1a").partition(",")[0]
        if not first:
            continue
        if len(row) < width:
            row = [*row, *[""] * (width - len(row))]
        if len(row) > width and "".join(row[width:]).strip():
            skipped.setdefault("more cells than the header has", []).append(line)
        elif is_labelled_total(first, row):
            skipped.setdefault(TOTALS, []).append(line)
        elif row[sample.index] == sample.name:
            skipped.setdefault("the header again", []).append(line)
        else:
            yield line, row


def _check_named_columns(header: Header, options: FitOptions) -> None:
    for role, name in options.named_columns():
        if name and not any(h.role == role and names_column(name, h.name) for h in header.headings):
            known = quoted(filter(None, header.names))
            raise FitError(f'There is no column "{name}". Give --column {role}= one of {known}.', "column")


def _too_many_cells() -> TooLargeError:
    return too_large("A sheet", f"{_MOST_CELLS:,} cells, counting the empty ones up to any stray cell")


def _no_header(options: FitOptions) -> FitError:
    named = quoted(name for _, name in options.named_columns() if name)
    return FitError(
        f"None of the first {SEARCHED_ROWS} rows is a header with "
        + (f"the column {named}" if named else "a column name that is known")
        + ". Say which column is which with --column ROLE=HEADER, such as --column duration=Length.",
        "column",
    )
