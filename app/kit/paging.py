"""Lists by cursor.

Each row has a `seq` that it got under its clinic's lock, so rows commit in that order. A reader that has
passed one `seq` can never be overtaken by a smaller one, and a list skips nothing while rows are added.
"""

import operator
from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import Field
from sqlalchemy import BigInteger, ColumnElement, Connection, Row, Select, literal

from app.kit.limits import DEFAULT_PAGE_ITEMS, PAGE_ITEMS
from app.kit.schemas import CURSOR, Day, Input, Reply


class PageQuery(Input):
    cursor: Annotated[str, Field(pattern=CURSOR)] | None = None
    """The `next_cursor` of the page before."""
    limit: Annotated[int, Field(ge=1, le=PAGE_ITEMS)] = DEFAULT_PAGE_ITEMS
    """The most items to return."""


class DatedQuery(PageQuery):
    date: Day | None = None
    """The clinic's date."""
    date_from: Day | None = None
    """On or after this date."""
    date_to: Day | None = None
    """On or before this date."""

    def date_conditions(self, day: ColumnElement[Any]) -> list[ColumnElement[bool]]:
        tests = ((operator.eq, self.date), (operator.ge, self.date_from), (operator.le, self.date_to))
        return [test(day, value) for test, value in tests if value]


class Page(Reply):
    next_cursor: str | None
    """Null on the last page."""


def read_page(
    connection: Connection, statement: Select[*tuple[Any, ...]], seq: ColumnElement[int], query: PageQuery
) -> tuple[Sequence[Row[*tuple[Any, ...]]], str | None]:
    """The statement's rows after the query's cursor, in the order of the column `seq`, and the next cursor if any."""
    cursor = literal(int(query.cursor or 0), BigInteger)  # PostgreSQL would cast it to a narrower column's type.
    after = statement.where(seq > cursor).order_by(seq).limit(query.limit + 1)
    rows = connection.execute(after).all()
    if len(rows) <= query.limit:
        return rows, None
    return rows[:-1], str(rows[-2]._mapping[seq])
