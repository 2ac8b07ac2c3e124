"""Finds the header among a table's first rows: below any titles, and over one row or two."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from app.history.reading.names import is_unit, plain, unit_in, usual_role
from app.history.reading.words import filled, tidy

Vocabulary = Callable[[str], tuple[str, int] | None]
"""Gives the role that a header stands for, and its rank among the names for that role (lower is surer)."""

SEARCHED_ROWS = 60
BY_CALLER, BY_WORDS, BY_VALUES = -1, 1000, 2000
"""Where the ranks start for each way to find a role. A usual name ranks from 0."""
_SIDE_ROLES = {"time", "physician", "site", "case", "activity", "wait", "visit_count", "head_count"}
"""A title or a row of data often has such a word, so these do not make a row the header."""
_STARTS_LIKE_DATA = re.compile(r"[-+]?\d|.*\d:\d\d")
_WIDEST = 1000
_LIKE_DATA = re.compile(r"[-+]?\d[\d\s.,:/TZ+-]*$")


@dataclass(frozen=True)
class Heading:
    index: int
    name: str
    role: str
    rank: int
    """Lower is surer."""

    @property
    def named_by_caller(self) -> bool:
        return self.rank == BY_CALLER

    @property
    def basis(self) -> str:
        if self.named_by_caller:
            return "option"
        if self.rank >= BY_VALUES:
            return "values"
        return "words" if self.rank >= BY_WORDS else "name"


@dataclass(frozen=True)
class Header:
    end: int
    """How many rows come before the data."""
    width: int
    names: list[str]
    headings: list[Heading]
    """The columns that have a role."""
    score: tuple[int, ...]
    """Of two rows that could be the header, that with the higher score is."""
    guesses: dict[int, str] = field(default_factory=dict)
    """By column index, the likeliest role of some columns that have none."""
    holds: list[str] = field(default_factory=list)
    """For each column, the kind of its values."""

    @property
    def is_familiar(self) -> bool:
        """Whether its names alone show it to be a header."""
        return any(heading.named_by_caller or heading.role not in _SIDE_ROLES for heading in self.headings)


def find_header(
    rows: Sequence[Sequence[str]], named: Sequence[tuple[str, str]], role_of: Vocabulary = usual_role
) -> Header | None:
    """The row, or pair of rows, that names the most roles; failing that, a row of words above dates or numbers.

    `named` is the caller's (role, header) pairs.
    """
    tidied = ([tidy(cell[:200]) for cell in row[:_WIDEST]] for row in rows)
    written = [(number, cells) for number, cells in enumerate(tidied) if any(cells)]
    data = {number for number, cells in written if _names_are_values(cells, written, role_of)}
    found, unfamiliar = [], []
    for position, (number, cells) in enumerate(written):
        if number in data:
            continue
        below = [row for _, row in written[position + 1 :]]
        header = _header([[cell] for cell in cells], cells, number + 1, named, role_of, joined=False)
        found.append(header)
        if _tops_data(cells, below):
            unfamiliar.append(header)
        if below and written[position + 1][0] not in data and _belong_together(cells, below[0], named, role_of):
            end = written[position + 1][0] + 1
            found.append(_header(_joined(cells, below[0]), cells, end, named, role_of, joined=True))
    familiar = max((header for header in found if header.is_familiar), key=lambda header: header.score, default=None)
    if familiar and not (unfamiliar and _is_a_title(familiar, unfamiliar[0])):
        return familiar
    return unfamiliar[0] if unfamiliar else None


def _is_a_title(row: Header, other: Header) -> bool:
    """As "Date, 2026-04-01" is, above a row of words."""
    return row.end < other.end and any(map(_LIKE_DATA.match, row.names)) and not row.headings[0].named_by_caller


def _tops_data(cells: list[str], below: list[list[str]]) -> bool:
    """Whether this is a row of distinct words, as wide as the rows below it, of which some column is figures."""
    names = [cell for cell in cells if cell]
    if not below or any(map(_STARTS_LIKE_DATA.match, names)) or len(set(names)) < len(names):
        return False
    columns = list(zip_longest(*below, fillvalue=""))
    in_use = [index for index, column in enumerate(columns) if sum(map(bool, column)) > len(below) / 2]
    unnamed = [index for index in in_use if index > 0 and not filled(cells[index] if index < len(cells) else "")]
    has_figures = any(
        sum(bool(_STARTS_LIKE_DATA.match(cell)) for cell in column) > len(below) / 2 for column in columns
    )
    recurs = any(name and name in column for name, column in zip(cells, columns, strict=False) if cells not in below)
    return has_figures and not unnamed and not recurs


def _names_are_values(cells: list[str], rows: list[tuple[int, list[str]]], role_of: Vocabulary) -> bool:
    """Words such as "Attended" and "Walk-in" can name a column or fill one. In data, they recur."""
    known = [(index, cell) for index, cell in enumerate(cells) if role_of(cell)]
    return bool(known) and all(
        any(other != cells and other[index : index + 1] == [cell] for _, other in rows) for index, cell in known
    )


def _belong_together(top: list[str], bottom: list[str], named: Sequence[tuple[str, str]], role_of: Vocabulary) -> bool:
    """Whether the lower row has units, or adds to a known name. If it does neither, it is data."""

    def known(name: str) -> bool:
        return bool(role_of(name)) or any(names_column(text, name) for _, text in named)

    def adds_to(over: str, under: str) -> bool:
        if known(under):
            return True
        if is_unit(under):
            return len(under) > 2 and unit_in(under) is not None
        return known(f"{over} {under}")

    if any(map(_LIKE_DATA.match, [*top, *bottom])):
        return False
    return all(map(is_unit, bottom)) or any(adds_to(*pair) for pair in zip_longest(top, bottom, fillvalue=""))


def _joined(top: list[str], bottom: list[str]) -> list[list[str]]:
    """For each column, the names that it could go by, the fullest first."""
    columns, group = [], ""
    for over, under in zip_longest(top, bottom, fillvalue=""):
        group = over or group
        if is_unit(under) and (over or not unit_in(under)):
            names = [f"{over} {under}".strip(" -"), over]
        elif "wait" in plain(over) or ("wait" in plain(group) and sum(map(bool, top)) > 1):
            names = [f"{group} {under}"]
        else:
            names = [f"{group} {under}".strip(), under]
        columns.append(names)
    return columns


def _header(
    columns: list[list[str]],
    first_row: list[str],
    end: int,
    named: Sequence[tuple[str, str]],
    role_of: Vocabulary,
    *,
    joined: bool,
) -> Header:
    settled = {role for role, _ in named}
    headings = []
    for index, names in enumerate(columns):
        aliases = [*first_row[index : index + 1], *reversed(names)]
        asked = {role: name for name in aliases for role, text in named if names_column(text, name)}
        usual = [(name, *known) for name in names if (known := role_of(name))]
        if asked:
            headings += [Heading(index, name, role, BY_CALLER) for role, name in asked.items()]
        elif usual and usual[0][1] not in settled:
            headings.append(Heading(index, *usual[0]))
    shown = [names[0] for names in columns]
    score = (
        sum(heading.named_by_caller for heading in headings),
        len({heading.role for heading in headings} - _SIDE_ROLES),
        -sum(bool(_LIKE_DATA.match(cell)) for cell in first_row),
        sum(map(bool, shown)),
        joined and sum(map(bool, first_row)) > (len(columns) > 1),
    )
    return Header(end, len(columns), shown, headings, score)


def names_column(asked: str, name: str) -> bool:
    return bool(asked) and (plain(asked) or asked) == (plain(name) or name)
