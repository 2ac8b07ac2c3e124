"""Tables that follow the rota as it changes: one for each typical week, solved a week ahead."""

from collections.abc import Callable
from datetime import date, timedelta
from functools import lru_cache

from app.decisions.advice import Need, Table, Tables
from app.decisions.layouts import A_MONDAY, Layouts, Week, monday_of

_STAND_INS = 4


class WeeklyNeeds:
    def __init__(self, layouts: Layouts, compile_week: Callable[[Week], Need | None]) -> None:
        """`compile_week` gives the table for a typical week, or None if that week needs none."""
        self._layouts, self._compile = layouts, compile_week
        self._by_problem: dict[object, Need] = {}
        self._of_week = lru_cache(maxsize=16)(self._make)

    def on(self, today: date) -> Need | None:
        if not self._layouts.dated:
            return self._of_week(A_MONDAY)
        return self._of_week(monday_of(today))

    def upcoming(self, now: float) -> dict[Need, float]:
        """This week's table and the next's, which are mostly the same, each with the instant of its first use."""
        calendar = self._layouts.calendar
        today = calendar.date_of(now)
        next_monday = monday_of(today) + timedelta(7)
        found: dict[Need, float] = {}
        for day, first_use in (today, now), (next_monday, calendar.instant(next_monday)):
            if need := self.on(day):
                found.setdefault(need, first_use)
        return found

    def find(self, today: date, tables: Tables) -> tuple[Need, Table] | None:
        """This week's table. Until it is solved another week's stands in, as each is read against the real sheets."""
        need = self.on(today)
        if need is None:
            return None
        if table := tables.find(need):
            return need, table
        for other in list(reversed(self._by_problem.values()))[:_STAND_INS]:
            if other is not need and (table := tables.find(other)):
                return other, table
        return None

    def _make(self, monday: date) -> Need | None:
        need = self._compile(self._layouts.typical_week(monday))
        if need is None:
            return None
        return self._by_problem.setdefault(need.problem, need)
