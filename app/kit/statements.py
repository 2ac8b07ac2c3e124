"""Statements on the path of every decision, compiled once and run straight on the driver's cursor.

SQLAlchemy's own execution costs more than such a statement does, and a decision runs five or six of them.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from operator import itemgetter
from typing import Any

from sqlalchemy import Connection, Dialect, Insert, Select, Update
from sqlalchemy.sql.compiler import SQLCompiler

Write = tuple["Prepared", Mapping[str, Any]]
_MANY_WRITES = 20
_Convert = Callable[[Any], Any]


@dataclass(frozen=True, slots=True)
class _Compiled:
    sql: str
    positions: list[str] | None
    """The parameters' names in order, for a driver that takes them by position."""
    inputs: Sequence[tuple[str, _Convert]]
    outputs: Sequence[tuple[int, _Convert]]


class Prepared:
    """Every value in the statement must be a named `bindparam`."""

    def __init__(self, statement: Select[*tuple[Any, ...]] | Insert | Update) -> None:
        self._statement = statement
        self._compiled: dict[str, _Compiled] = {}
        self.table = None if isinstance(statement, Select) else statement.table

    def run(self, connection: Connection, values: Mapping[str, Any]) -> list[Any] | None:
        """Returns the first row of a SELECT, if it has one."""
        if self.table is None:
            return next(iter(self.rows(connection, values)), None)
        _execute(connection, *self.bind(connection.dialect, values))
        return None

    def rows(self, connection: Connection, values: Mapping[str, Any]) -> list[list[Any]]:
        """All the rows of a SELECT."""
        rows = list(map(list, _execute(connection, *self.bind(connection.dialect, values)).fetchall()))
        for index, convert in self._compiled[connection.dialect.name].outputs:
            for row in rows:
                row[index] = convert(row[index])
        return rows

    def bind(self, dialect: Dialect, values: Mapping[str, Any]) -> tuple[str, Any]:
        """The driver's SQL and parameters."""
        compiled = self._compiled.get(dialect.name) or self._compile(dialect)
        named = dict(values)
        for name, convert in compiled.inputs:
            named[name] = convert(named[name])
        if compiled.positions is None:
            return compiled.sql, named
        return compiled.sql, [named[name] for name in compiled.positions]

    def _compile(self, dialect: Dialect) -> _Compiled:
        compiler = self._statement.compile(dialect=dialect)
        assert isinstance(compiler, SQLCompiler)
        inputs = [
            (name, convert)
            for bind, name in compiler.bind_names.items()
            if (convert := bind.type.dialect_impl(dialect).bind_processor(dialect))
        ]
        # PostgreSQL's driver returns Python values as they are; SQLite returns dates as text.
        outputs = []
        if isinstance(self._statement, Select) and dialect.name == "sqlite":
            for index, column in enumerate(self._statement.selected_columns):
                if convert := column.type.dialect_impl(dialect).result_processor(dialect, None):
                    outputs.append((index, convert))
        compiled = _Compiled(str(compiler), compiler.positiontup, inputs, outputs)
        self._compiled[dialect.name] = compiled
        return compiled


def run_sql(connection: Connection, sql: str) -> Any:
    """Runs driver-level SQL, and returns the cursor."""
    driver: Any = connection.connection.dbapi_connection
    return driver.execute(sql)


def run_writes(connection: Connection, writes: Sequence[Write]) -> None:
    """In order. The usual pair, a row and its event, goes to PostgreSQL as one statement to save a round trip."""
    if len(writes) == 2 and connection.dialect.name == "postgresql" and writes[0][0].table is not writes[1][0].table:
        (first, ours), (second, theirs) = (statement.bind(connection.dialect, values) for statement, values in writes)
        _execute(connection, _joined(first, second), {**{f"0{name}": ours[name] for name in ours}, **theirs})
    elif len(writes) < _MANY_WRITES:
        for statement, values in writes:
            statement.run(connection, values)
    else:
        _run_together(connection, writes)


def _run_together(connection: Connection, writes: Sequence[Write]) -> None:
    """Sends each run of one statement at once. Order matters only within a table, since none refers to another."""
    by_table = sorted(writes, key=lambda write: id(write[0].table))
    for statement, run in groupby(by_table, key=itemgetter(0)):
        bound = [statement.bind(connection.dialect, values) for _, values in run]
        with closing(connection.connection.cursor()) as cursor:
            cursor.executemany(bound[0][0], [parameters for _, parameters in bound])


@cache
def _joined(first: str, second: str) -> str:
    """The first statement's parameters get a 0 before their names, so that they cannot clash with the second's."""
    return f"WITH first AS ({first.replace('%(', '%(0')}) {second}"


def _execute(connection: Connection, sql: str, parameters: Any) -> Any:
    """A cursor that is kept for one statement remembers how to send its parameters."""
    pooled = connection.connection
    cursor = pooled.info.get(sql) or pooled.info.setdefault(sql, pooled.cursor())
    cursor.execute(sql, parameters)
    return cursor
