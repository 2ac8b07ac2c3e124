"""Tables for any other skills: one for each set of teams on duty, with a row for each arrival level."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache

from app.clinics.config import ClinicConfig
from app.clinics.sections import AssignmentConfig
from app.decisions.advice import Need, Table, Tables
from app.decisions.assignment.needs import AssignmentTables, Priced, merged_levels
from app.decisions.demand import arrival_levels, consultations
from app.decisions.staffing import Staffing, Stretch
from solvers.clinic.admission import Candidate, if_first_come
from solvers.clinic.duty import on_duty_from
from solvers.clinic.waiting_room import Line, Patient
from solvers.skill_assignment.policy import Lookup
from solvers.skill_assignment.problem import Problem, Team, VisitType

_MOST_LEVELS = 4
_LONGEST_LABEL = 120

Teams = tuple[Team, ...]


class SkillTables(AssignmentTables[Teams]):
    def __init__(self, config: ClinicConfig, section: AssignmentConfig) -> None:
        super().__init__(config, Staffing(config))
        self._config, self._section = config, section
        self._walk_in_types = sorted(name for name, rate in section.walk_ins_per_hour.items() if rate)
        self._levels = merged_levels(arrival_levels(config), _MOST_LEVELS)
        self._consultations = consultations(config)
        self._lookup = lru_cache(maxsize=64)(_lookup)

    def price(
        self, patient: Patient, candidates: Sequence[Candidate], lines: Sequence[Line], now: float, tables: Tables
    ) -> Priced | None:
        starts = {line.physician_id: on_duty_from(line.shifts, now) for line in lines}
        moment = min([start for start in starts.values() if start is not None], default=now)
        on_duty = [self._skills_at(line, moment) for line in lines if starts[line.physician_id] == moment]
        need = self._find(_teams(on_duty))
        if not (need and (table := tables.find(need))):
            return None
        lookup, level = self._lookup(need, table), self._levels[self._staffing.calendar.local(moment).hour]
        length, costs = self._consultations[patient.visit_type].mean / 60, []
        for admitted in candidates:
            candidate = if_first_come(admitted, patient.visit_type, now, self._consultations)
            team = self._skills_at(candidate.line, starts[candidate.line.physician_id] or moment)
            delay = lookup.delay(level, team, candidate.wait, length)
            costs.append((candidate, candidate.wait + candidate.knock_on + delay))
        return Priced(sorted(costs, key=lambda entry: (entry[1], len(entry[0].line.skills))), table.id)

    def _skills_at(self, line: Line, moment: float) -> tuple[str, ...]:
        """The kinds of walk-in that the physician's shift is for then."""
        hours = line.skills
        return tuple(name for name in self._walk_in_types if any(a <= moment < b for a, b in hours.get(name, ())))

    def _mix_in(self, stretch: Stretch) -> Teams:
        return _teams(tuple(name for name in self._walk_in_types if name in skills) for _, skills in stretch.staff)

    def _need_for(self, mix: Teams) -> Need:
        section, visit_types = self._section, []
        for name in sorted({name for team in mix for name in team.visit_types}):
            visit = self._config.visit_type_by_id[name]
            may_defer_early = section.early_deferral and not visit.needs_senior
            rate = section.walk_ins_per_hour[name]
            visit_types.append(VisitType(name, visit.duration.to_duration(), rate, may_defer_early))
        levels = tuple(sorted(set(self._levels)))
        problem = Problem(mix, tuple(visit_types), levels, section.queue_limit, section.deferral_cost_minutes)
        label = "; ".join(f"{team.physicians} doing {', '.join(team.visit_types)}" for team in mix)
        if len(label) > _LONGEST_LABEL:
            label = label[: _LONGEST_LABEL - 1] + "…"
        return Need("assignment", problem, label or "staff who usually have no walk-ins", "skill_assignment")


def _teams(skills: Iterable[tuple[str, ...]]) -> Teams:
    return tuple(sorted(Team(*entry) for entry in Counter(filter(None, skills)).items()))


def _lookup(need: Need, table: Table) -> Lookup:
    return Lookup(need.problem, table.solution)
