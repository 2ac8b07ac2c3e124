"""Picks the rows of a table that are data, and accounts for the others."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from app.history.options import MAX_ROWS, FitError, FitOptions, quoted, too_large
from app.history.reading.headers import Header, names_column
from app.history.reading.totals import MOST_FOOT_ROWS, TOTALS, is_labelled_total, may_be_a_foot
from app.history.reading.words import label_key

Row = tuple[int, Sequence[str]]
"""A row's first line, and its cells."""
Skipped = defaultdict[str, list[int]]
"""The lines of rows that are not data, by reason."""

FILTERED = "left out by the row filter"


def data_rows(rows: Iterable[Row], header: Header, skipped: Skipped) -> Iterator[Row]:
    """The rows below the header, each as wide as it, without blank rows, totals and repeats of the header."""
    width = header.width
    telltale, name = next((index, name) for index, name in enumerate(header.names) if name)
    if header.headings:
        telltale, name = header.headings[0].index, header.headings[0].name
    foot: list[Row] = []
    all_is_a_category = False
    for line, row in rows:
        if line > MAX_ROWS:
            raise too_large("The table", f"{MAX_ROWS:,} rows")
        first = _first_filled(row)
        if not first:
            continue
        if len(row) < width:
            row = [*row, *[""] * (width - len(row))]
        if len(row) > width and "".join(row[width:]).strip():
            skipped["more cells than the header has"].append(line)
        elif is_labelled_total(first, row):
            skipped[TOTALS].append(line)
        elif row[telltale] == name:
            skipped["the header again"].append(line)
        elif not all_is_a_category and len(foot) < MOST_FOOT_ROWS and may_be_a_foot(first, row):
            foot.append((line, row))
        else:
            if foot:
                all_is_a_category = True
                yield from foot
                foot = []
            yield line, row
    skipped[TOTALS] += [line for line, _ in foot]


def _first_filled(row: Sequence[str]) -> str:
    if row and (first := row[0].strip()):
        return first
    return ",".join(row).strip(", \t\xa0\x00\x1a").partition(",")[0]


def filtered_rows(rows: Iterable[Row], header: Header, options: FitOptions, skipped: Skipped) -> Iterator[Row]:
    """The rows that have, in each column of `options.where`, one of the wanted values and none of the others."""
    wanted: dict[int, set[str]] = defaultdict(set)
    unwanted: dict[int, set[str]] = defaultdict(set)
    for condition in options.conditions():
        values = wanted if condition.keep else unwanted
        values[_column_named(condition.header, header)].add(label_key(condition.value))
    if not options.where:
        yield from rows
        return
    key = lru_cache(maxsize=1024)(label_key)
    for line, row in rows:
        is_wanted = all(key(row[index]) in values for index, values in wanted.items())
        if is_wanted and not any(key(row[index]) in values for index, values in unwanted.items()):
            yield line, row
        else:
            skipped[FILTERED].append(line)


def _column_named(asked: str, header: Header) -> int:
    """The column with that header, or else with that role."""
    by_name = [index for index, name in enumerate(header.names) if names_column(asked, name)]
    by_role = [heading.index for heading in header.headings if names_column(asked, heading.role)]
    if not by_name and len(by_role) != 1:
        known = quoted(filter(None, header.names))
        raise FitError(f'There is no column "{asked}". Give --where one of {known}.', "where")
    return (by_name or by_role)[0]
