"""Tables for juniors and seniors: one for each count of the two on duty, and each arrival level."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from app.clinics.config import ClinicConfig
from app.clinics.config_errors import ConfigError
from app.clinics.sections import AssignmentConfig
from app.decisions.advice import Need, Tables
from app.decisions.assignment.needs import MOST_TABLES, AssignmentTables, Priced, merged_levels
from app.decisions.demand import arrival_levels, consultations, tidy
from app.decisions.staffing import Staffing, Stretch
from solvers.assignment import Problem
from solvers.assignment.policy import Lookup, by_cost
from solvers.assignment.problem import MOST_STATES, SIZE_LIMITS, table_size_bound, within_limits
from solvers.clinic.admission import Candidate
from solvers.clinic.duty import head_counts
from solvers.clinic.eligibility import skills_of
from solvers.clinic.waiting_room import Line, Patient

_STATES_PER_CLINIC = 8_000_000
"""At 8 bytes a state, this bounds the memory that a clinic's planned tables take in each process."""
_STATE_BUDGETS = (MOST_STATES, 300_000, 100_000, 30_000, 10_000)
# A dated rota can give many more mixes than weekly hours do, and all of them should be solved within a minute.
_QUICK_TABLES = 16
_QUICK_STATES = 2_000_000


class LevelMix(NamedTuple):
    juniors: int
    seniors: int
    arrival_level: float


def skills_follow_levels(config: ClinicConfig) -> bool:
    """Whether every shift is for all the walk-ins that its physician's level allows."""
    rates = config.assignment.walk_ins_per_hour if config.assignment else {}
    needs_senior = {name: config.visit_type_by_id[name].needs_senior for name, rate in rates.items() if rate}
    for physician in config.physicians:
        allowed = skills_of(needs_senior, senior=physician.senior, listed=None)
        lists = [physician.visit_types, *(shift.visit_types for shift in physician.shifts)]
        if not all(allowed.issubset(listed) for listed in lists if listed is not None):
            return False
    return True


class LevelTables(AssignmentTables[LevelMix]):
    def __init__(self, config: ClinicConfig, section: AssignmentConfig) -> None:
        super().__init__(config, Staffing(config))
        self._section = section
        self._seniors = {physician.id for physician in config.physicians if physician.senior}
        visits, rates = consultations(config), section.walk_ins_per_hour
        self._complex = sum(rate for name, rate in rates.items() if visits[name].needs_senior)
        self._routine = sum(rate for name, rate in rates.items() if not visits[name].needs_senior)
        weights = rates if any(rates.values()) else dict.fromkeys(visits, 1.0)
        self._mean = sum(visits[name].mean * w for name, w in weights.items()) / sum(weights.values()) / 60

        self._levels = arrival_levels(config)
        distinct = len(set(self._levels))
        while self._staffing.dated and distinct > 2 and len(self._typical_mixes()) > _QUICK_TABLES:
            distinct -= 1
            self._levels = merged_levels(arrival_levels(config), distinct)
        self._max_states = self._state_budget(self._typical_mixes())

    def price(
        self, patient: Patient, candidates: Sequence[Candidate], lines: Sequence[Line], now: float, tables: Tables
    ) -> Priced | None:
        juniors, seniors, moment = head_counts(lines, now)
        level = self._levels[self._staffing.calendar.local(moment).hour]
        need = self._find(LevelMix(len(juniors), len(seniors), level))
        if need and (table := tables.find(need)):
            lookup = Lookup(need.problem, table.solution)
            if lookup.describes(juniors, seniors):
                return Priced(by_cost(candidates, lookup.delays(juniors, seniors)), table.id)
        return None

    def _mix_in(self, stretch: Stretch) -> LevelMix:
        seniors = sum(name in self._seniors for name, _ in stretch.staff)
        return LevelMix(len(stretch.staff) - seniors, seniors, self._levels[stretch.hour])

    def _need_for(self, mix: LevelMix) -> Need | None:
        if not within_limits(mix.juniors, mix.seniors, self._section.queue_limit):
            return None
        problem = replace(self._problem(mix), max_states=self._max_states)
        staff = [f"{n} {level}{'' if n == 1 else 's'}" for n, level in zip(mix, ("junior", "senior"), strict=False)]
        rate = problem.routine_per_hour + problem.complex_per_hour
        return Need("assignment", problem, f"{', '.join(staff)}, {rate:.4g} walk-ins an hour")

    def _typical_mixes(self) -> set[LevelMix]:
        return {self._mix_in(stretch) for day in self._staffing.typical_days for stretch in day}

    def _state_budget(self, mixes: set[LevelMix]) -> int:
        """The most states that each table may have, if all of them are to fit the clinic's share."""
        if len(mixes) > MOST_TABLES:
            raise ConfigError(
                "assignment.hourly_profile",
                f"The staff mixes and arrival levels need {len(mixes)} tables; the most is {MOST_TABLES}. "
                "Round the profile to fewer distinct values, or set policy to shortest_queue.",
            )
        if all(within_limits(juniors, seniors, self._section.queue_limit) for juniors, seniors, _ in mixes):
            problems = [self._problem(mix) for mix in mixes]
            for share in (_QUICK_STATES, _STATES_PER_CLINIC) if self._staffing.dated else (_STATES_PER_CLINIC,):
                for budget in _STATE_BUDGETS:
                    if sum(table_size_bound(replace(problem, max_states=budget)) for problem in problems) <= share:
                        return budget
        raise ConfigError(
            "assignment.queue_limit",
            f"Queues this long for so many physicians are past what can be solved: {SIZE_LIMITS} "
            f"({_STATES_PER_CLINIC:,} over all tables). Lower the limit, or set policy to shortest_queue.",
        )

    def _problem(self, mix: LevelMix) -> Problem:
        return Problem(
            juniors=mix.juniors,
            seniors=mix.seniors,
            queue_limit=self._section.queue_limit,
            routine_per_hour=tidy(self._routine * mix.arrival_level),
            complex_per_hour=tidy(self._complex * mix.arrival_level),
            mean_minutes=tidy(self._mean),
            deferral_cost_minutes=float(self._section.deferral_cost_minutes),
            early_deferral=self._section.early_deferral,
        )
