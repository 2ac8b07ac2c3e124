"""Who goes in next, and how long the others can expect to wait."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from app.clinics.config import ClinicConfig
from app.decisions.advice import Advice, Need, Option, Table, Tables
from app.decisions.call_in.problems import pooled_need, separate_need
from app.decisions.demand import arrival_levels, consultations, walk_ins_per_hour
from app.decisions.pooling import has_pool
from solvers.call_in.policy import first_come, mosp, sequence, switching_curves, time_benchmark
from solvers.clinic.calling import CallingRule, Tier, callable_by, may_call, shareable
from solvers.clinic.pool_play import Call
from solvers.clinic.pool_waits import estimate_pooled_waits, expected_calls
from solvers.clinic.waiting_room import Line, Patient, WaitEstimate
from solvers.clinic.waits import estimate_waits
from solvers.pooled_calling.policy import Backlogs, Claims, Lookup

_TIER_REASONS = {
    Tier.URGENT: "You are next because you need to be seen urgently",
    Tier.OVERDUE: "You are next because you have waited longer than we like anyone to",
    Tier.EARLY: "You are early for your appointment, but nobody else is due",
}
_POLICY_REASONS = {
    "mosp": "You are next, going by how long you have waited and how hard more waiting would be for you",
    "pooled": "You are next, going by how long you have waited and what keeps everyone's wait shortest",
    "first_come": "You are next because you have waited longest",
    "sequence": "It is your turn: we see appointments in the order they were made, and then everyone else by ticket",
    "time_benchmark": "It is your turn: we go in order, but see anyone who has had a long wait first",
}
_BEFORE_THE_LATE = "You are next, because patients who are on time go before those who come late"
_COST_UNITS = {"mosp": "minutes of revised wait", "pooled": "minutes of revised wait", "first_come": "minutes waited"}
_WAITS_KEPT_SECONDS = 3
"""Every open page asks for the queues after each change, and they can share one estimate."""


class _Solved(NamedTuple):
    """A table, made ready for use."""

    table: Table | None
    rule: CallingRule
    """For separate queues, and for a pooled line that has no table."""
    pooled: Lookup | None = None


class _PooledWaits(NamedTuple):
    """The last estimate of a pooled line, and what it was made from."""

    solved: _Solved
    lines: tuple[Line, ...]
    made_at: float
    waits: dict[str, WaitEstimate]


class Adviser:
    def __init__(self, config: ClinicConfig) -> None:
        section = config.call_in
        self._consultations = consultations(config)
        self._policy = section.policy if section else "first_come"
        self._shares = bool(section and section.share_queues)
        self._pools = has_pool(config)
        self._walk_ins_per_hour = walk_ins_per_hour(config)
        self._arrival_levels = arrival_levels(config)
        self._zone = ZoneInfo(config.timezone)
        max_wait = section.max_wait_minutes * 60 if section and section.max_wait_minutes else math.inf
        self._need: Need | None = None
        self._plain = CallingRule(first_come, max_wait)
        """The rule that needs no table: the configured one, or the fallback of `mosp`."""
        if section and section.policy == "mosp":
            self._need = pooled_need(config, section) if self._pools else separate_need(config, section)
        elif section and section.policy == "sequence":
            self._plain = CallingRule(sequence, max_wait)
        elif section and section.policy == "time_benchmark":
            minutes = section.benchmark_minutes
            minutes = 2 * section.expected_wait_minutes if minutes is None else minutes
            self._plain = CallingRule(time_benchmark(minutes), max_wait)
        self._latest = _Solved(None, self._plain)
        self._last_waits = _PooledWaits(self._latest, (), -math.inf, {})

    def needs(self, now: float) -> Mapping[Need, float]:
        return {self._need: now} if self._need else {}

    def order(self, line: Line, now: float, tables: Tables) -> Advice[Patient]:
        """The whole queue in calling order."""
        return self._rank(line.waiting, line, [line], now, tables)

    def call_next(self, line: Line, lines: Sequence[Line], now: float, tables: Tables) -> Advice[Patient]:
        """Those whom the physician may call now, in calling order, from their own queue and from the pool.

        With shared queues and no pool, one who has nobody to call takes a walk-in from another queue.
        """
        if self._pools:
            return self._rank(callable_by(line, lines, now), line, lines, now, tables)
        own = [patient for patient in line.waiting if may_call(line, patient, now)]
        if own or not self._shares:
            return self._rank(own, line, lines, now, tables)
        ending = ", and this physician is free sooner than yours."
        return self._rank(shareable(line, lines, now), line, lines, now, tables, ending)

    def rule_for(self, line: Line, lines: Sequence[Line], now: float, tables: Tables) -> CallingRule:
        """The rule by which this physician calls."""
        return self._rules([line], lines, now, self._solved(tables))[line.physician_id]

    def waits(self, line: Line, ordered: Sequence[Patient], now: float, tables: Tables) -> list[WaitEstimate]:
        """An estimate for each patient of `ordered`, the queue in calling order."""
        return estimate_waits(line, ordered, now, self._consultations, self.rule_for(line, [line], now, tables))

    def expected_calls(self, lines: Sequence[Line], now: float, tables: Tables) -> list[Call]:
        """Who is expected to call whom, in order, in a clinic that pools."""
        rules = self._rules(lines, lines, now, self._solved(tables))
        return expected_calls(lines, rules, now, self._consultations)

    def pooled_waits(self, lines: Sequence[Line], now: float, tables: Tables) -> dict[str, WaitEstimate]:
        """Everybody's wait by id, in a clinic that pools. Walk-ins are taken to go on coming at this hour's rate."""
        solved, last = self._solved(tables), self._last_waits
        if 0 <= now - last.made_at < _WAITS_KEPT_SECONDS and last.solved is solved and last.lines == tuple(lines):
            return last.waits
        level = self._arrival_levels[datetime.fromtimestamp(now, self._zone).hour]
        per_hour = {name: rate * level for name, rate in self._walk_ins_per_hour.items()}
        waits = estimate_pooled_waits(lines, self._rules(lines, lines, now, solved), now, self._consultations, per_hour)
        self._last_waits = _PooledWaits(solved, tuple(lines), now, waits)
        return waits

    def _rules(
        self, callers: Sequence[Line], lines: Sequence[Line], now: float, solved: _Solved
    ) -> dict[str, CallingRule]:
        if solved.pooled is None:
            return {line.physician_id: solved.rule for line in callers}
        room = Backlogs(solved.pooled, lines, now)
        return {line.physician_id: CallingRule(Claims(room, line).rank, solved.rule.max_wait) for line in callers}

    def _solved(self, tables: Tables) -> _Solved:
        table = tables.find(self._need) if self._need else None
        solved = self._latest
        if table is not solved.table:
            solved = _Solved(table, self._plain)
            if self._need and table and self._pools:
                solved = solved._replace(pooled=Lookup(self._need.problem, table.solution))
            elif self._need and table:
                curves = switching_curves(self._need.problem, table.solution)
                solved = solved._replace(rule=self._plain._replace(rank=mosp(curves)))
            self._latest = solved
        return solved

    def _rank(
        self,
        patients: Sequence[Patient],
        line: Line,
        lines: Sequence[Line],
        now: float,
        tables: Tables,
        ending: str = ".",
    ) -> Advice[Patient]:
        solved = self._solved(tables)
        table, rule = solved.table, self._rules([line], lines, now, solved)[line.physician_id]
        falls_back = self._need is not None and table is None
        name: str = "first_come" if falls_back else self._policy
        if solved.pooled:
            name = "pooled"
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
