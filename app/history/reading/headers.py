"""Finds the header among a table's first rows: below any titles, and over one row or two."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from app.history.reading.names import is_unit, plain, unit_in, usual_role
from app.history.reading.words import tidy

SEARCHED_ROWS = 60
_WIDEST = 1000
_LIKE_DATA = re.compile(r"[-+]?\d[\d\s.,:/TZ+-]*$")


@dataclass(frozen=True)
class Heading:
    index: int
    name: str
    role: str
    rank: int
    """Lower is surer; −1 if the caller named the column."""

    @property
    def named_by_caller(self) -> bool:
        return self.rank < 0


@dataclass(frozen=True)
class Header:
    end: int
    """How many rows come before the data."""
    width: int
    names: list[str]
    headings: list[Heading]
    """The columns that have a role."""
    score: tuple[int, ...]


def find_header(rows: Sequence[Sequence[str]], named: Sequence[tuple[str, str]]) -> Header | None:
    """The row, or pair of rows, that names the most roles. `named` is the caller's (role, header) pairs."""
    filled = [
        (number, cells) for number, row in enumerate(rows) if any(cells := [tidy(cell[:200]) for cell in row[:_WIDEST]])
    ]
    data = {number for number, cells in filled if _names_are_values(cells, filled)}
    found = []
    for (number, cells), (next_number, below) in zip_longest(filled, filled[1:], fillvalue=(0, list[str]())):
        if number in data:
            continue
        found.append(_header([[cell] for cell in cells], cells, number + 1, named, joined=False))
        if (
            below
            and next_number not in data
            and not any(map(_LIKE_DATA.match, [*cells, *below]))
            and _belong_together(cells, below, named)
        ):
            found.append(_header(_joined(cells, below), cells, next_number + 1, named, joined=True))
    return max((header for header in found if header.headings), key=lambda header: header.score, default=None)


def _names_are_values(cells: list[str], rows: list[tuple[int, list[str]]]) -> bool:
    """Words such as "Attended" and "Walk-in" can name a column or fill one. In data, they recur."""
    known = [(index, cell) for index, cell in enumerate(cells) if usual_role(cell)]
    return bool(known) and all(
        any(other != cells and other[index : index + 1] == [cell] for _, other in rows) for index, cell in known
    )


def _belong_together(top: list[str], bottom: list[str], named: Sequence[tuple[str, str]]) -> bool:
    """Whether the lower row has units, or adds to a known name. If it does neither, it is data."""

    def known(name: str) -> bool:
        return bool(usual_role(name)) or any(names_column(text, name) for _, text in named)

    return all(map(is_unit, bottom)) or any(
        known(under) or (len(under) > 2 and unit_in(under) if is_unit(under) else known(f"{over} {under}"))
        for over, under in zip_longest(top, bottom, fillvalue="")
    )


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
    *,
    joined: bool,
) -> Header:
    settled = {role for role, _ in named}
    headings = []
    for index, names in enumerate(columns):
        aliases = [*first_row[index : index + 1], *reversed(names)]
        asked = {role: name for name in aliases for role, text in named if names_column(text, name)}
        usual = [(name, *known) for name in names if (known := usual_role(name))]
        if asked:
            headings += [Heading(index, name, role, -1) for role, name in asked.items()]
        elif usual and usual[0][1] not in settled:
            headings.append(Heading(index, *usual[0]))
    shown = [names[0] for names in columns]
    score = (
        sum(heading.named_by_caller for heading in headings),
        len({heading.role for heading in headings} - {"time"}),
        -sum(bool(_LIKE_DATA.match(cell)) for cell in first_row),
        sum(map(bool, shown)),
        joined and sum(map(bool, first_row)) > (len(columns) > 1),
    )
    return Header(end, len(columns), shown, headings, score)


def names_column(asked: str, name: str) -> bool:
    return bool(asked) and (plain(asked) or asked) == (plain(name) or name)
