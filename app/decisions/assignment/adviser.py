"""Which physician gets a walk-in."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal

from app.clinics.config import ClinicConfig
from app.decisions.advice import Advice, Need, Option, Tables
from app.decisions.assignment.by_level import LevelTables, skills_follow_levels
from app.decisions.assignment.by_skill import SkillTables
from app.decisions.assignment.needs import Priced
from app.decisions.demand import consultations
from app.decisions.pooling import has_pool
from solvers.assignment.policy import free_choice, shortest_queue
from solvers.clinic import duty
from solvers.clinic.admission import Candidate, Refusal, shortlist, urgent_shortlist
from solvers.clinic.pool import deal
from solvers.clinic.waiting_room import Line, Patient

_REFUSALS: dict[Refusal, str] = {
    "closed": "I am sorry, we are closed: nobody is on duty now or about to be.",
    "nobody_qualified": "I am sorry, nobody who does this kind of visit is on duty now or about to be.",
    "full": "I am sorry, the queues of everyone who could see you are full.",
    "too_late": "I am sorry, it is too late today: nobody could start your visit before they finish.",
}
_NO_SENIOR = "I am sorry, your visit needs a senior physician, and no senior who does it is on duty now or about to be."
_TOO_BUSY = "I am sorry, we are so busy that we must ask you to come back another time."
_SAME_WAIT = 0.5
"""Waits within this many minutes of each other are the same to a patient."""
_DEFERRAL = (Option[str | None](None, None),)
_MINUTES = "patient-minutes"


class Adviser:
    def __init__(self, config: ClinicConfig) -> None:
        section = self._section = config.assignment
        self._policy = section.policy if section else "shortest_queue"
        self._queue_limit = section.queue_limit if section else math.inf
        self._tables: LevelTables | SkillTables | None = None
        if section and section.policy == "optimal" and not has_pool(config):
            model = LevelTables if skills_follow_levels(config) else SkillTables
            self._tables = model(config, section)
        self._consultations = consultations(config)
        self._names = {physician.id: physician.display_name for physician in config.physicians}

    def needs(self, now: float) -> Mapping[Need, float]:
        return self._tables.first_uses(now) if self._tables else {}

    def assign(self, patient: Patient, lines: Sequence[Line], now: float, tables: Tables) -> Advice[str | None]:
        """The eligible physicians' ids, best first. None stands for deferring the patient."""
        if patient.urgent:
            return self._urgent(patient, lines, now)
        if patient.pooled:
            return self._pooled(patient, lines, now)
        candidates = shortlist(patient, lines, now, self._consultations, self._queue_limit)
        if isinstance(candidates, str):
            return self._refusal(patient, candidates)
        if self._tables is None:
            return self._baseline(patient, candidates, "policy")
        if priced := self._tables.price(patient, candidates, lines, now, tables):
            return self._optimal(patient, priced)
        return self._baseline(patient, candidates, "fallback")

    def _pooled(self, patient: Patient, lines: Sequence[Line], now: float) -> Advice[str | None]:
        """Only admission is decided here. Who sees the patient is decided when a physician is free."""
        dealt = deal(lines, now, self._consultations, self._queue_limit)
        candidates = shortlist(patient, dealt, now, self._consultations, self._queue_limit)
        if isinstance(candidates, str):
            return self._refusal(patient, candidates)
        soonest = min(candidates, key=lambda candidate: (candidate.wait, len(candidate.line.skills)))
        reason = "You are in the shared line, and the first suitable physician who is free will call you."
        return Advice([Option[str | None](soonest.line.physician_id, None)], "policy", "pooled", None, reason)

    def _optimal(self, patient: Patient, priced: Priced) -> Advice[str | None]:
        best, least = priced.costs[0]
        costs: list[tuple[str | None, float]] = [(c.line.physician_id, cost) for c, cost in priced.costs]
        needs_senior = self._consultations[patient.visit_type].needs_senior
        soonest = min((candidate for candidate, _ in priced.costs), key=lambda candidate: candidate.wait)
        reason = self._why(best, soonest, needs_senior)
        if self._section and self._section.early_deferral and not needs_senior:
            deferral = self._section.deferral_cost_minutes
            costs.insert(sum(cost <= deferral for _, cost in costs), (None, deferral))
            if deferral < least:
                least, reason = deferral, _TOO_BUSY
        options = [Option(choice, cost - least) for choice, cost in costs]
        return Advice(options, "policy", "optimal", priced.table_id, reason, _MINUTES)

    def _why(self, best: Candidate, soonest: Candidate, needs_senior: bool) -> str:
        name = self._name(best)
        if best.wait < soonest.wait + _SAME_WAIT:
            if needs_senior:
                return f"Your visit needs a senior, and of those {name} should be able to see you soonest."
            return f"{name} should be able to see you soonest."
        if soonest.knock_on > best.knock_on:
            return f"{name} can fit you in with less delay to patients who have appointments."
        if soonest.line.skills.keys() - best.line.skills.keys():
            return f"{name} will see you, which keeps {self._name(soonest)} free for visits that fewer of us can do."
        return f"{name} will see you, which keeps everyone's wait as short as we can."

    def _baseline(
        self, patient: Patient, candidates: list[Candidate], source: Literal["policy", "fallback"]
    ) -> Advice[str | None]:
        rule = "free_choice" if self._policy == "free_choice" else "shortest_queue"
        ranked = free_choice(candidates) if rule == "free_choice" else shortest_queue(candidates)
        name = self._name(ranked[0])
        reason = f"{name} has the shortest queue of those who can see you."
        if self._consultations[patient.visit_type].needs_senior:
            reason = f"Your visit needs a senior, and of those {name} has the shortest queue."
        elif rule == "free_choice" and ranked[0].line.senior:
            reason = f"{name} is the senior with the shortest queue who can see you."
        elif rule == "free_choice":
            reason = f"No senior has room for you, and of the others {name} has the shortest queue."
        options = [Option[str | None](candidate.line.physician_id, None) for candidate in ranked]
        return Advice(options, source, rule, None, reason)

    def _urgent(self, patient: Patient, lines: Sequence[Line], now: float) -> Advice[str | None]:
        ranked = urgent_shortlist(patient, lines, now, self._consultations)
        if not ranked:
            return self._refusal(patient, "nobody_qualified")
        best = ranked[0]
        reason = f"You need to be seen urgently, and {self._name(best)} can see you soonest."
        if duty.on_duty_from(best.line.shifts, now) != now:
            reason = f"You are first for {self._name(best)}, who is not on duty, so we must get help for you now."
        options = [Option[str | None](c.line.physician_id, max(0.0, c.wait - best.wait)) for c in ranked]
        return Advice(options, "policy", "urgent", None, reason, _MINUTES)

    def _refusal(self, patient: Patient, refusal: Refusal) -> Advice[str | None]:
        reason = _REFUSALS[refusal]
        if refusal == "nobody_qualified" and self._consultations[patient.visit_type].needs_senior:
            reason = _NO_SENIOR
        return Advice(_DEFERRAL, "policy", self._policy, None, reason)

    def _name(self, candidate: Candidate) -> str:
        physician_id = candidate.line.physician_id
        return self._names.get(physician_id, physician_id)  # A replay has physicians whom the config lacks.
