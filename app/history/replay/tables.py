"""The policy tables of a replay. Its staff may be any mix, so each table is solved when it is first wanted."""

import math
import time

from app.decisions.advice import Need, Table
from app.evaluations.simulation import SolvedOnDemand, Stored


class ReplayTables:
    def __init__(self, stored: Stored = lambda table_id: None, solve_seconds: float = math.inf) -> None:
        """After `solve_seconds` of processor time no more are sought, and decisions fall back as the service's do."""
        self._tables = SolvedOnDemand(stored)
        self._seconds_left = solve_seconds
        self._found: dict[Need, Table | None] = {}

    @property
    def missing(self) -> int:
        return sum(table is None for table in self._found.values())

    def find(self, need: Need) -> Table | None:
        if need not in self._found:
            began = time.process_time()
            self._found[need] = self._tables.find(need) if self._seconds_left > 0 else None
            self._seconds_left -= time.process_time() - began
        return self._found[need]
