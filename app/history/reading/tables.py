"""Streams the rows of a text file or a workbook into the few columns that have a role."""

import csv
import io
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from app.history.options import FitError, FitOptions, quoted, too_large
from app.history.questions import Ask, refuse
from app.history.reading.cells import Cells, as_cells
from app.history.reading.encodings import Text, as_text
from app.history.reading.files import unpack
from app.history.reading.headers import SEARCHED_ROWS, Header, Vocabulary, find_header, names_column
from app.history.reading.names import plain, usual_role
from app.history.reading.recognition import recognise
from app.history.reading.rows import Row, Skipped, data_rows, filtered_rows
from app.history.schemas import Question
from app.kit.errors import TooLargeError

_DELIMITERS = ";\t,|"  # A tie goes to the first, which keeps a lone column of decimal commas whole.
_CHUNK = 10_000
_SAMPLED_ROWS = 500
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

    def column(self, role: str) -> Cells | None:
        """The cells of the column that has the surest name for a role."""
        headings = [heading for heading in self.header.headings if heading.role == role]
        return self.cells[min(headings, key=lambda heading: heading.rank).index] if headings else None


def read_tables(
    data: bytes, options: FitOptions, role_of: Vocabulary = usual_role, ask: Ask = refuse
) -> tuple[list[Table], list[str]]:
    """The tables of a CSV, TSV, xlsx or zip file, and the names of the sheets that were left out.

    With a `role_of` other than fitting's own, columns are known by their names alone.
    """
    file = unpack(data)
    if file.is_workbook:
        return _workbook_tables(file.data, options, role_of, ask)
    text = as_text(file.data, options.encoding)
    try:
        return [_text_table(text, options, role_of)], []
    except UnicodeError as error:
        raise FitError(
            f"The file is not valid {text.encoding} text. Save it as CSV UTF-8, or give --encoding.",
            "encoding",
        ) from error


def _text_table(text: Text, options: FitOptions, role_of: Vocabulary) -> Table:
    def header_with(delimiter: str) -> Header | None:
        try:
            head = list(islice(csv.reader(text.open(), delimiter=delimiter, skipinitialspace=True), SEARCHED_ROWS))
        except csv.Error:  # A quote that never closes; reading the rows will name its line.
            head = [line.split(delimiter) for line in islice(text.open(), SEARCHED_ROWS)]
        return find_header(head, options.named_columns(), role_of)

    found = [(header, delimiter) for delimiter in _DELIMITERS if (header := header_with(delimiter))]
    if not found:
        raise _no_header(options)
    header, delimiter = max(found, key=lambda pair: pair[0].score)
    table = _collect(islice(_text_rows(text, delimiter), header.end, None), header, options, role_of)
    return replace(table, point_is_decimal=delimiter == ",", guessed_encoding=text.guessed)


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


def _workbook_tables(data: bytes, options: FitOptions, role_of: Vocabulary, ask: Ask) -> tuple[list[Table], list[str]]:
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
            hidden = {sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible}
            wanted = dict.fromkeys(_sheet_named(asked, names) for asked in options.sheet)
            sheets = (book.get_sheet_by_name(name) for name in wanted or [n for n in names if n not in hidden])
            tables = _sheet_tables(sheets, options, role_of)
    except CalamineError as error:
        if "cell limit" in str(error).lower():
            raise _too_many_cells() from error
        raise FitError(
            "The workbook is damaged or protected by a password. Save it again, as xlsx or as CSV."
        ) from error
    if not tables or len(tables) < len(wanted):
        raise _no_header(options)
    if not wanted:
        tables = [_main_table([table for table in tables if table.header.is_familiar] or tables, ask)]
    return tables, [name for name in names if all(table.sheet != name for table in tables)]


def _sheet_named(asked: str, names: list[str]) -> str:
    for name in sorted(names, key=lambda name: name != asked):
        if names_column(asked, name):
            return name
    raise FitError(f'There is no sheet "{asked}". Give --sheet one of {quoted(names)}.', "sheet")


def _sheet_tables(sheets: Iterable[CalamineSheet], options: FitOptions, role_of: Vocabulary) -> list[Table]:
    """A sheet that lacks a column of the row filter is passed over, unless they all do."""
    tables, faults = [], []
    for sheet in sheets:
        if sheet.start is None:
            continue
        if sheet.height * sheet.width > _MOST_CELLS:
            raise _too_many_cells()
        rows = enumerate(([str(cell) for cell in row] for row in sheet.iter_rows()), start=1)
        head = list(islice(rows, SEARCHED_ROWS))
        if header := find_header([cells for _, cells in head], options.named_columns(), role_of):
            try:
                table = _collect(chain(head[header.end :], rows), header, options, role_of)
                tables.append(replace(table, sheet=sheet.name))
            except FitError as error:
                faults.append(error)
    if faults and (options.sheet or not tables):
        raise faults[0]
    return tables


def _main_table(tables: list[Table], ask: Ask) -> Table:
    """The largest sheet, if every other one only repeats its rows or is a small summary."""

    def rows(table: Table) -> Counter[tuple[str, ...]]:
        headings = sorted(table.header.headings, key=lambda heading: (heading.role, plain(heading.name)))
        return Counter(zip(*(table.cells[heading.index].tolist() for heading in headings), strict=True))

    def is_summary(table: Table) -> bool:
        return len(table.lines) < _SMALL_SHEET and len(table.cells) < len(main.cells)

    main = max(tables, key=lambda table: len(table.lines))
    others = [table for table in tables if table is not main and not is_summary(table)]
    if others and not all(map(rows(main).__ge__, map(rows, others))):
        names = [str(table.sheet) for table in (main, *others)]
        alike = [str(table.sheet) for table in (main, *others) if table.header.names == main.header.names]
        message = f"Several sheets hold different rows: {quoted(names)}. Give --sheet once for each that you want."
        ask(Question(option="sheet", message=message, choices=names, suggested=alike))
    return main


def _collect(rows: Iterable[Row], header: Header, options: FitOptions, role_of: Vocabulary) -> Table:
    skipped: Skipped = defaultdict(list)
    data = filtered_rows(data_rows(rows, header, skipped), header, options, skipped)
    chunk = list(islice(data, _CHUNK))
    if role_of is usual_role:
        settled = {role for role, _ in options.named_columns()}
        header = recognise(header, [row for _, row in chunk[:_SAMPLED_ROWS]], settled)
    parts: dict[int, list[Cells]] = {heading.index: [as_cells([])] for heading in header.headings}
    lines = [np.empty(0, dtype=np.int64)]
    while chunk:
        lines.append(np.array([line for line, _ in chunk], dtype=np.int64))
        for index, part in parts.items():
            part.append(as_cells([row[index] for _, row in chunk]))
        chunk = list(islice(data, _CHUNK))
    cells = {index: np.concatenate(parts.pop(index)) for index in list(parts)}
    return Table(header, cells, np.concatenate(lines), {reason: found for reason, found in skipped.items() if found})


def _too_many_cells() -> TooLargeError:
    return too_large("A sheet", f"{_MOST_CELLS:,} cells, counting the empty ones up to any stray cell")


def _no_header(options: FitOptions) -> FitError:
    named = quoted(name for _, name in options.named_columns() if name)
    return FitError(
        f"None of the first {SEARCHED_ROWS} rows is a header with "
        + (f"the column {named}" if named else "names above its columns")
        + ". Add a header, or say which column is which with --column ROLE=HEADER, such as --column duration=Length.",
        "column",
    )
