"""A process's copy of a clinic's live rows, so that a decision need not read them again.

Each row carries the revision that last changed it. When another process has moved the clinic on, the copy
reads just the rows with a later revision. It is only touched under the clinic's lock.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar, Generic, Protocol, Self, TypeVar

from sqlalchemy import ColumnElement, Table, bindparam, insert, select, update

from app.clinics.transaction import RowChange, Transaction
from app.kit.statements import Prepared


class Record(Protocol):
    """A NamedTuple with one field for each column of its table, in order."""

    @property
    def id(self) -> str: ...

    @property
    def _replace(self) -> Callable[..., Self]: ...

    def _asdict(self) -> dict[str, Any]: ...


R = TypeVar("R", bound=Record)


class Mirror(ABC, Generic[R]):
    table: ClassVar[Table]
    record: type[R]

    def __init__(self, tx: Transaction) -> None:
        self.rows: dict[str, R] = {}
        self._load(tx, self.live(tx))

    @abstractmethod
    def live(self, tx: Transaction) -> ColumnElement[bool]:
        """Which rows a fresh copy starts with."""

    @abstractmethod
    def index(self, row: R, *, present: bool) -> None:
        """Keeps the subclass's own views in step as a row comes or goes."""

    def catch_up(self, tx: Transaction) -> None:
        self._load(tx, self.table.c.revision > self.revision)

    def find(self, tx: Transaction, row_id: str) -> R | None:
        """Any of the clinic's rows, live or not."""
        if row := self.rows.get(row_id):
            return row
        return next(iter(self.select(tx, self.table.c.id == row_id)), None)

    def add(self, tx: Transaction, row: R) -> R:
        row = row._replace(seq=tx.revision + 1, revision=tx.revision + 1)
        tx.write(_insert(self.table), row._asdict())
        self._stage(tx, row)
        return row

    def change(self, tx: Transaction, row: R, **changes: Any) -> R:
        changes["revision"] = tx.revision + 1
        tx.write(_update(self.table, tuple(changes)), {**changes, "row_id": row.id})
        row = row._replace(**changes)
        self._stage(tx, row)
        return row

    def complete_new(self, tx: Transaction, row: R, **fields: Any) -> None:
        """Fills in what could be worked out only once `add` had staged the row, with no second write."""
        tx.queued_values(_insert(self.table)).update(fields)
        self._set(row.id, row._replace(**fields))

    def _stage(self, tx: Transaction, row: R) -> None:
        before = self._set(row.id, row)
        tx.on_undo(lambda: self._set(row.id, before))
        tx.changes.append(RowChange(self.table.name, before, row))
        tx.on_undo(tx.changes.pop)

    def _set(self, row_id: str, row: R | None) -> R | None:
        if before := self.rows.pop(row_id, None):
            self.index(before, present=False)
        if row:
            self.rows[row_id] = row
            self.index(row, present=True)
        return before

    def _load(self, tx: Transaction, condition: ColumnElement[bool]) -> None:
        for row in self.select(tx, condition):
            self._set(row.id, row)
        self.revision: int = tx.base_revision

    def select(self, tx: Transaction, condition: ColumnElement[bool]) -> list[R]:
        statement = select(self.table).where(self.table.c.clinic_id == tx.clinic.id, condition)
        return [self.record(*row) for row in tx.connection.execute(statement)]


@cache
def _insert(table: Table) -> Prepared:
    return Prepared(insert(table))


@cache
def _update(table: Table, columns: tuple[str, ...]) -> Prepared:
    values = {name: bindparam(name, type_=table.c[name].type) for name in columns}
    return Prepared(update(table).where(table.c.id == bindparam("row_id")).values(values))
