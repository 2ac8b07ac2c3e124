"""Which offers tables a rota needs, and which one prices a date.

With weekly hours each distinct day has its own. A rota by date can give dozens of layouts, so there the commonest get
tables. A large day's table is a few weights on what is really free, so it prices the other layouts too.
"""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

from app.clinics.config import ClinicConfig
from app.decisions.advice import Need, Table, Tables
from app.decisions.layouts import A_MONDAY, Layout, Layouts
from app.decisions.offers.problems import check_size, problem_for
from solvers.offers import Problem
from solvers.offers.policy import has_exact_table
from solvers.offers.rota_problem import RotaProblem

_MOST_EXACT, _MOST_TUNED = 6, 2
"""Tables planned for a rota by date. A tuned one takes up to a quarter of a minute to solve."""
_MOST_TABLES = 64
"""Once an adviser has this many, a layout that nothing else can price gets no table of its own."""
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


@dataclass(eq=False)
class DayLayout:
    """Days that pose one problem. Hashed by identity, which is quick."""

    layout: Layout
    problem: Problem
    need: Need | None = None
    """Its own table, if it has been given one."""


class Needs:
    def __init__(self, config: ClinicConfig, layouts: Layouts) -> None:
        self._config, self._layouts = config, layouts
        self._by_problem: dict[Problem, DayLayout] = {}
        self._made: list[Need] = []
        self._compiled = lru_cache(maxsize=256)(self._compile)
        self._planned = lru_cache(maxsize=16)(self._plan)
        self.layout_on = lru_cache(maxsize=800)(self._layout_on)
        """That of a date which has regular slots."""

    def upcoming(self, now: float) -> dict[Need, float]:
        """This week's tables and the next's, each with the instant of its first use. Checks their sizes."""
        monday = self._layouts.this_monday(now)
        next_monday = monday + timedelta(7)
        found = dict.fromkeys(self._planned(self._week_key(monday)), now)
        for need in self._planned(self._week_key(next_monday)):
            found.setdefault(need, self._layouts.calendar.instant(next_monday))
        for need in found:
            check_size(need.problem)
        return found

    def find(self, day: DayLayout, monday: date, tables: Tables) -> Table | None:
        """The layout's own table, or else the tuned one of the nearest size, in the week from that Monday."""
        self._planned(self._week_key(monday))
        if day.need and (table := tables.find(day.need)):
            return table
        tuned = [need for need in self._made if not has_exact_table(need.problem)]
        for need in sorted(tuned, key=lambda need: abs(need.problem.slot_count - day.problem.slot_count)):
            if table := tables.find(need):
                return table
        if day.need or tuned or len(self._made) >= _MOST_TABLES:
            return None
        return tables.find(self._give_table(day, _size(day.problem)))

    def coming(self, monday: date) -> list[tuple[DayLayout, str]]:
        """The distinct layouts of the weeks from that Monday, with their labels. By date, the commonest come first."""
        weekdays: defaultdict[DayLayout, list[int]] = defaultdict(list)
        for week in self._layouts.coming(monday):
            for weekday, layout in enumerate(week):
                if layout:
                    weekdays[self._compiled(layout)].append(weekday)
        days = list(weekdays)
        if self._layouts.dated:
            days.sort(key=lambda day: (-len(weekdays[day]), -day.problem.slot_count, day.layout))
        return [(day, self._label(day.problem, weekdays[day])) for day in days]

    def _week_key(self, monday: date) -> date:
        return monday if self._layouts.dated else A_MONDAY

    def _plan(self, monday: date) -> list[Need]:
        coming = self.coming(monday)
        if not self._layouts.dated:
            return [self._give_table(day, label) for day, label in coming]
        small = [(day, label) for day, label in coming if has_exact_table(day.problem)]
        large = [(day, label) for day, label in coming if not has_exact_table(day.problem)]
        planned = [self._give_table(day, label) for day, label in large[:_MOST_TUNED] + small[:_MOST_EXACT]]
        if not large and len(small) > _MOST_EXACT:
            day, label = small[0]
            problem = problem_for(self._config, day.layout, for_other_days=True)
            shared = self._by_problem.setdefault(problem, DayLayout(day.layout, problem))
            planned.append(self._give_table(shared, f"{label}, and the rarer days"))
        return planned

    def _give_table(self, day: DayLayout, label: str) -> Need:
        if day.need is None:
            solver = "offers.by_rota" if isinstance(day.problem, RotaProblem) else None
            day.need = Need("offers", day.problem, label, solver)
            self._made.append(day.need)
        return day.need

    def _layout_on(self, day: date) -> DayLayout:
        return self._compiled(self._layouts.on(day))

    def _compile(self, layout: Layout) -> DayLayout:
        problem = problem_for(self._config, layout)
        return self._by_problem.setdefault(problem, DayLayout(layout, problem))

    def _label(self, problem: Problem, weekdays: list[int]) -> str:
        label = f"{', '.join(_WEEKDAYS[weekday] for weekday in sorted(set(weekdays)))}: {_size(problem)}"
        if self._layouts.dated:
            label += f", on {len(weekdays)} of the coming days"
        return label


def _size(problem: Problem) -> str:
    staff = len(problem.physicians)
    return f"{staff} physician{'s' * (staff > 1)}, {problem.slot_count} slots"
