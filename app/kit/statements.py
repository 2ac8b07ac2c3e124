"""Statements on the path of every decision, compiled once and run straight on the driver's cursor.

SQLAlchemy's own execution costs more than such a statement does, and a decision runs five or six of them.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Dialect, Insert, Select, Update
from sqlalchemy.sql.compiler import SQLCompiler

_Convert = Callable[[Any], Any]


@dataclass(frozen=True, slots=True)
class _Compiled:
    sql: str
    positions: list[str] | None
    inputs: Sequence[tuple[str, _Convert]]
    outputs: Sequence[tuple[int, _Convert]]


class Prepared:
    """Every value in the statement must be a named `bindparam`."""

    def __init__(self, statement: Select[*tuple[Any, ...]] | Insert | Update) -> None:
        self._statement = statement
        self._compiled: dict[str, _Compiled] = {}

    def run(self, connection: Connection, values: Mapping[str, Any]) -> list[Any] | None:
        """Returns the first row of a SELECT, if it has one."""
        compiled = self._compiled.get(connection.dialect.name) or self._compile(connection.dialect)
        named = dict(values)
        for name, convert in compiled.inputs:
            named[name] = convert(named[name])
        parameters = named if compiled.positions is None else [named[name] for name in compiled.positions]
        cursor = run_sql(connection, compiled.sql, parameters)
        if not isinstance(self._statement, Select) or not (rows := cursor.fetchall()):
            return None
        row = list(rows[0])
        for index, convert in compiled.outputs:
            row[index] = convert(row[index])
        return row

    def _compile(self, dialect: Dialect) -> _Compiled:
        compiler = self._statement.compile(dialect=dialect)
        assert isinstance(compiler, SQLCompiler)
        columns = self._statement.selected_columns if isinstance(self._statement, Select) else ()
        inputs = [
            (name, convert)
            for bind, name in compiler.bind_names.items()
            if (convert := bind.type.dialect_impl(dialect).bind_processor(dialect))
        ]
        # PostgreSQL's driver returns Python values as they are; SQLite returns dates as text.
        outputs = [
            (index, convert)
            for index, column in enumerate(columns if dialect.name == "sqlite" else ())
            if (convert := column.type.dialect_impl(dialect).result_processor(dialect, None))
        ]
        compiled = _Compiled(str(compiler), compiler.positiontup, inputs, outputs)
        self._compiled[dialect.name] = compiled
        return compiled


def run_sql(connection: Connection, sql: str, parameters: Any = ()) -> Any:
    """Runs driver-level SQL, and returns the cursor."""
    driver: Any = connection.connection.dbapi_connection
    return driver.execute(sql, parameters)
