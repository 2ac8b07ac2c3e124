"""The solved tables that this process keeps in memory."""

import threading
from collections import OrderedDict

from sqlalchemy import Connection, bindparam, select

from app.decisions.advice import Table
from app.kit.runtime import Runtime
from app.kit.statements import Prepared
from app.policies.models import policies
from app.policies.problems import unpack

_STORED = Prepared(select(policies.c.summary, policies.c.arrays).where(policies.c.id == bindparam("id")))


def read_table(connection: Connection, table_id: str) -> Table | None:
    row = _STORED.run(connection, {"id": table_id})
    return Table(table_id, unpack(*row)) if row and row[0] is not None else None


class TableCache:
    """Drops the table that was used longest ago. A table never changes, so none can be stale."""

    def __init__(self, runtime: Runtime) -> None:
        self._free_bytes = runtime.settings.table_cache_mb * 2**20
        self._tables: OrderedDict[str, Table] = OrderedDict()
        self._guard = threading.Lock()

    def get(self, connection: Connection, table_id: str) -> Table | None:
        """A miss is never remembered, so a table is used from the moment that it is ready."""
        with self._guard:
            if table := self._tables.get(table_id):
                self._tables.move_to_end(table_id)
                return table
        table = read_table(connection, table_id)
        return table and self._keep(table)

    def _keep(self, table: Table) -> Table:
        with self._guard:
            if table.id not in self._tables:
                self._free_bytes -= _size(table)
                while self._free_bytes < 0 and self._tables:
                    self._free_bytes += _size(self._tables.popitem(last=False)[1])
            return self._tables.setdefault(table.id, table)


def _size(table: Table) -> int:
    return sum(array.nbytes for array in table.solution.arrays.values())
