"""Compiles a config into assignment problems: one for each staff mix and arrival level."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime

from app.clinics.config import ClinicConfig
from app.clinics.config_errors import ConfigError
from app.clinics.sections import AssignmentConfig
from app.decisions.advice import Need
from app.decisions.demand import arrival_levels, consultations, staffed_stretches
from solvers.assignment import Problem
from solvers.assignment.problem import MOST_STATES, SIZE_LIMITS, table_size_bound, within_limits
from solvers.clinic.rota import LONGEST_BREAK

MOST_TABLES = 200
MOST_UNPLANNED_TABLES = 100
_STATES_PER_CLINIC = 8_000_000
"""At 8 bytes a state, this bounds the memory that a clinic's planned tables take in each process."""
_STATE_BUDGETS = (MOST_STATES, 300_000, 100_000, 30_000, 10_000)

Mix = tuple[int, int, float]
"""Juniors on duty, seniors on duty and arrival level."""
Times = tuple[tuple[int, int, int], ...]


class Needs:
    def __init__(self, config: ClinicConfig, section: AssignmentConfig) -> None:
        self._section = section
        self.levels = arrival_levels(config)
        visits, rates = consultations(config), section.walk_ins_per_hour
        self._complex = sum(rate for name, rate in rates.items() if visits[name].needs_senior)
        self._routine = sum(rate for name, rate in rates.items() if not visits[name].needs_senior)
        weights = rates if any(rates.values()) else dict.fromkeys(visits, 1.0)
        self._mean = sum(visits[name].mean * w for name, w in weights.items()) / sum(weights.values()) / 60

        week = self._week(config)
        self._max_states = MOST_STATES
        self._max_states = self._state_budget(list(week))
        self._made = {mix: self._need(mix) for mix in week}
        self._times = {self._made[mix]: times for mix, times in week.items()}
        self.planned = tuple(self._made.values())

    def first_uses(self, now: datetime) -> dict[Need, float]:
        """`now` is the clinic's local time."""
        week = 7 * 24 * 60
        minute = (now.weekday() * 24 + now.hour) * 60 + now.minute
        found = {}
        for need, times in self._times.items():
            spans = [(weekday * 24 * 60 + first, end - first) for weekday, first, end in times]
            waits = [0 if (minute - start) % week < length else (start - minute) % week for start, length in spans]
            found[need] = now.timestamp() + 60 * min(waits)
        return found

    def find(self, juniors: int, seniors: int, hour: int) -> Need | None:
        """Made on demand for a mix that only an absence gives; None once there have been too many."""
        mix = juniors, seniors, self.levels[hour]
        need = self._made.get(mix)
        if need is None and len(self._made) < len(self.planned) + MOST_UNPLANNED_TABLES:
            need = self._made.setdefault(mix, self._need(mix))
        return need

    def _week(self, config: ClinicConfig) -> dict[Mix, Times]:
        """A queue that forms before opening or in a break uses the table of the shift that it waits for."""
        week: defaultdict[Mix, list[tuple[int, int, int]]] = defaultdict(list)
        for weekday in range(7):
            last_end = 0
            for start, end, juniors, seniors in staffed_stretches(config, weekday):
                times = week[juniors, seniors, self.levels[start // 60]]
                first = max(last_end, start - LONGEST_BREAK // 60)
                if times and times[-1][0] == weekday and times[-1][2] == first:
                    first = times.pop()[1]
                times.append((weekday, first, end))
                last_end = end
        return {mix: tuple(times) for mix, times in week.items()}

    def _state_budget(self, mixes: list[Mix]) -> int:
        """The most states that each table may have, if all of them are to fit the clinic's share."""
        if len(mixes) > MOST_TABLES:
            raise ConfigError(
                "assignment.hourly_profile",
                f"The staff mixes and arrival levels need {len(mixes)} tables; the most is {MOST_TABLES}. "
                "Round the profile to fewer distinct values, or set policy to shortest_queue.",
            )
        if all(within_limits(juniors, seniors, self._section.queue_limit) for juniors, seniors, _ in mixes):
            problems = [self._problem(mix) for mix in mixes]
            for budget in _STATE_BUDGETS:
                states = sum(table_size_bound(replace(problem, max_states=budget)) for problem in problems)
                if states <= _STATES_PER_CLINIC:
                    return budget
        raise ConfigError(
            "assignment.queue_limit",
            f"Queues this long for so many physicians are past what can be solved: {SIZE_LIMITS} "
            f"({_STATES_PER_CLINIC:,} over all tables). Lower the limit, or set policy to shortest_queue.",
        )

    def _problem(self, mix: Mix) -> Problem:
        juniors, seniors, level = mix
        return Problem(
            juniors=juniors,
            seniors=seniors,
            queue_limit=self._section.queue_limit,
            routine_per_hour=_tidy(self._routine * level),
            complex_per_hour=_tidy(self._complex * level),
            mean_minutes=_tidy(self._mean),
            deferral_cost_minutes=float(self._section.deferral_cost_minutes),
            early_deferral=self._section.early_deferral,
            max_states=self._max_states,
        )

    def _need(self, mix: Mix) -> Need:
        problem = self._problem(mix)
        staff = [f"{n} {level}{'' if n == 1 else 's'}" for n, level in zip(mix, ("junior", "senior"), strict=False)]
        rate = problem.routine_per_hour + problem.complex_per_hour
        return Need("assignment", problem, f"{', '.join(staff)}, {rate:.4g} walk-ins an hour")


def _tidy(number: float) -> float:
    """Drops rounding noise, so that the order of a config's visit types does not change a table's key."""
    return float(f"{number:.10g}")
