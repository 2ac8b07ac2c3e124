"""Who goes in next, and how long the others can expect to wait."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Literal
from zoneinfo import ZoneInfo

from app.clinics.config import ClinicConfig
from app.clinics.sections import CallInConfig
from app.decisions.advice import Advice, Need, Option, Table, Tables
from app.decisions.demand import arrival_levels, consultations, visit_mix
from solvers import call_in
from solvers.call_in.policy import first_come, mosp, sequence, switching_curves, time_benchmark
from solvers.clinic.calling import CallingRule, Tier, callable_by, may_call, shareable
from solvers.clinic.pool_play import Call
from solvers.clinic.pool_waits import estimate_pooled_waits, expected_calls
from solvers.clinic.waiting_room import APPOINTMENT, WALK_IN, Line, Patient, WaitEstimate
from solvers.clinic.waits import estimate_waits

_TIER_REASONS = {
    Tier.URGENT: "You are next because you need to be seen urgently",
    Tier.OVERDUE: "You are next because you have waited longer than we like anyone to",
    Tier.EARLY: "You are early for your appointment, but nobody else is due",
}
_POLICY_REASONS = {
    "mosp": "You are next, going by how long you have waited and how hard more waiting would be for you",
    "first_come": "You are next because you have waited longest",
    "sequence": "You are next in order: appointments as they were booked, then walk-ins by ticket",
    "time_benchmark": "You are next in order, with those who have had a long wait going first",
}
_BEFORE_THE_LATE = "You are next, ahead of a patient who came late for their appointment"
_COST_UNITS = {"mosp": "minutes of revised wait", "first_come": "minutes waited"}


def compile_problem(config: ClinicConfig, section: CallInConfig) -> call_in.Problem:
    """`appointment` and `walk_in` are always classes: if not listed, they have the least aversion listed."""
    aversions = {entry.id: float(entry.aversion_per_minute) for entry in section.classes}
    for name in (APPOINTMENT, WALK_IN):
        aversions.setdefault(name, min(aversions.values()))
    mix = {name: share for name, share in visit_mix(config).items() if share > 0}
    return call_in.Problem(
        classes=tuple(call_in.PatientClass(*entry) for entry in aversions.items()),
        expected_wait_minutes=float(section.expected_wait_minutes),
        durations=tuple(config.visit_type_by_id[name].duration.to_duration() for name in mix),
        weights=tuple(float(f"{share:.10g}") for share in mix.values()),
    )


class Adviser:
    def __init__(self, config: ClinicConfig) -> None:
        section = config.call_in
        self._consultations = consultations(config)
        self._policy = section.policy if section else "first_come"
        self._shares = bool(section and section.share_queues)
        self._pools = section is not None and section.pool != "none"
        self._walk_ins_per_hour = config.assignment.walk_ins_per_hour if config.assignment else {}
        self._arrival_levels = arrival_levels(config)
        self._zone = ZoneInfo(config.timezone)
        max_wait = section.max_wait_minutes * 60 if section and section.max_wait_minutes else math.inf
        self._need: Need | None = None
        self._plain = CallingRule(first_come, max_wait)
        """The rule that needs no table: the configured one, or the fallback of `mosp`."""
        if section and section.policy == "mosp":
            problem = compile_problem(config, section)
            self._need = Need("call_in", problem, f"{len(problem.classes)} patient classes")
        elif section and section.policy == "sequence":
            self._plain = CallingRule(sequence, max_wait)
        elif section and section.policy == "time_benchmark":
            minutes = section.benchmark_minutes
            minutes = 2 * section.expected_wait_minutes if minutes is None else minutes
            self._plain = CallingRule(time_benchmark(minutes), max_wait)
        self._latest: tuple[Table | None, CallingRule] = None, self._plain

    def needs(self, now: float) -> Mapping[Need, float]:
        return {self._need: now} if self._need else {}

    def order(self, line: Line, now: float, tables: Tables) -> Advice[Patient]:
        """The whole queue in calling order."""
        return self._rank(line.waiting, now, tables, ".")

    def call_next(self, line: Line, lines: Sequence[Line], now: float, tables: Tables) -> Advice[Patient]:
        """Those whom the physician may call now, in calling order, from their own queue and from the pool.

        With shared queues and no pool, one who has nobody to call takes a walk-in from another queue.
        """
        if self._pools:
            return self._rank(callable_by(line, lines, now), now, tables, ".")
        own = [patient for patient in line.waiting if may_call(line, patient, now)]
        if own or not self._shares:
            return self._rank(own, now, tables, ".")
        return self._rank(shareable(line, lines, now), now, tables, ", and this physician is free sooner than yours.")

    def rule_for(self, line: Line, lines: Sequence[Line], now: float, tables: Tables) -> CallingRule:
        """The rule by which this physician calls."""
        return self._rule(tables)[1]

    def waits(self, line: Line, ordered: Sequence[Patient], now: float, tables: Tables) -> list[WaitEstimate]:
        """An estimate for each patient of `ordered`, the queue in calling order."""
        return estimate_waits(line, ordered, now, self._consultations, self._rule(tables)[1])

    def expected_calls(self, lines: Sequence[Line], now: float, tables: Tables) -> list[Call]:
        """Who is expected to call whom, in order, in a clinic that pools."""
        return expected_calls(lines, self._rules(lines, now, tables), now, self._consultations)

    def pooled_waits(self, lines: Sequence[Line], now: float, tables: Tables) -> dict[str, WaitEstimate]:
        """Everybody's wait by id, in a clinic that pools. Walk-ins are taken to go on coming at this hour's rate."""
        level = self._arrival_levels[datetime.fromtimestamp(now, self._zone).hour]
        per_hour = {name: rate * level for name, rate in self._walk_ins_per_hour.items()}
        return estimate_pooled_waits(lines, self._rules(lines, now, tables), now, self._consultations, per_hour)

    def _rules(self, lines: Sequence[Line], now: float, tables: Tables) -> dict[str, CallingRule]:
        return {line.physician_id: self.rule_for(line, lines, now, tables) for line in lines}

    def _rule(self, tables: Tables) -> tuple[Table | None, CallingRule]:
        latest = self._latest
        if self._need and (table := tables.find(self._need)) is not latest[0]:
            rule = self._plain
            if table:
                curves = switching_curves(self._need.problem, table.solution)
                rule = rule._replace(rank=mosp(curves))
            latest = self._latest = table, rule
        return latest

    def _rank(self, patients: Sequence[Patient], now: float, tables: Tables, ending: str) -> Advice[Patient]:
        table, rule = self._rule(tables)
        falls_back = self._need is not None and table is None
        name = "first_come" if falls_back else self._policy
        unit = _COST_UNITS.get(name)
        keyed = rule.keyed_order(patients, now)
        options, reason = [], "Nobody is waiting."
        if keyed:
            best, _ = keyed[0]
            tier, least, _ = best
            passed_over = any(patient.late and key < best for key, patient in keyed)
            reason = (_BEFORE_THE_LATE if passed_over else _TIER_REASONS.get(tier, _POLICY_REASONS[name])) + ending
            # Costs compare only within the policy's own tier.
            priced = Tier.DUE if unit and tier is Tier.DUE else None
            options = [
                Option(p, key[1][0] - least[0] if key[0] is priced and key >= best else None) for key, p in keyed
            ]
        source: Literal["policy", "fallback"] = "fallback" if falls_back else "policy"
        return Advice(options, source, name, table.id if table else None, reason, unit)
