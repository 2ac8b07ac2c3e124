"""Which physician gets a walk-in."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Literal
from zoneinfo import ZoneInfo

from app.clinics.config import ClinicConfig
from app.decisions.advice import Advice, Need, Option, Tables
from app.decisions.assignment.needs import Needs
from app.decisions.demand import consultations
from solvers.assignment.policy import Lookup, by_cost, free_choice, shortest_queue
from solvers.clinic import duty
from solvers.clinic.admission import Candidate, Refusal, shortlist, urgent_shortlist
from solvers.clinic.pool import deal
from solvers.clinic.waiting_room import Line, Patient

_REFUSALS: dict[Refusal, str] = {
    "closed": "The clinic is closed: no physician is on duty or about to be.",
    "nobody_qualified": "Nobody who does this kind of visit is on duty or about to be.",
    "full": "The queues of all the physicians who could see this patient are full.",
    "too_late": "It is too late today: no physician can be expected to start this visit before they finish.",
}
_DEFERRAL = (Option[str | None](None, None),)
_MINUTES = "patient-minutes"


class Adviser:
    def __init__(self, config: ClinicConfig) -> None:
        section = self._section = config.assignment
        self._policy = section.policy if section else "shortest_queue"
        self._queue_limit = section.queue_limit if section else math.inf
        self._needs = Needs(config, section) if section and section.policy == "optimal" else None
        self._consultations = consultations(config)
        self._zone = ZoneInfo(config.timezone)
        self._names = {physician.id: physician.display_name for physician in config.physicians}

    def needs(self, now: float) -> Mapping[Need, float]:
        return self._needs.first_uses(datetime.fromtimestamp(now, self._zone)) if self._needs else {}

    def assign(self, patient: Patient, lines: Sequence[Line], now: float, tables: Tables) -> Advice[str | None]:
        """The eligible physicians' ids, best first. None stands for deferring the patient."""
        if patient.urgent:
            return self._urgent(patient, lines, now)
        if patient.pooled:
            return self._pooled(patient, lines, now)
        candidates = shortlist(patient, lines, now, self._consultations, self._queue_limit)
        if isinstance(candidates, str):
            return self._refusal(patient, candidates)
        if self._needs is None:
            return self._baseline(patient, candidates, "policy")
        juniors, seniors, moment = duty.head_counts(lines, now)
        need = self._needs.find(len(juniors), len(seniors), datetime.fromtimestamp(moment, self._zone).hour)
        if need and (table := tables.find(need)):
            lookup = Lookup(need.problem, table.solution)
            if lookup.describes(juniors, seniors):
                return self._optimal(patient, candidates, lookup.burdens(juniors, seniors), table.id)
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

    def _optimal(
        self, patient: Patient, candidates: list[Candidate], burdens: tuple[float, float], table_id: str
    ) -> Advice[str | None]:
        ranked = by_cost(candidates, burdens)
        best, least = ranked[0]
        costs: list[tuple[str | None, float]] = [(c.line.physician_id, cost) for c, cost in ranked]
        needs_senior = self._consultations[patient.visit_type].needs_senior
        reason = self._why(best, min(candidates, key=lambda candidate: candidate.wait), needs_senior)
        if self._section and self._section.early_deferral and not needs_senior:
            deferral = self._section.deferral_cost_minutes
            costs.insert(sum(cost <= deferral for _, cost in costs), (None, deferral))
            if deferral < least:
                least = deferral
                reason = "The clinic is so busy that one more routine visit would hold up too many patients."
        options = [Option(choice, cost - least) for choice, cost in costs]
        return Advice(options, "policy", "optimal", table_id, reason, _MINUTES)

    def _why(self, best: Candidate, soonest: Candidate, needs_senior: bool) -> str:
        name = self._name(best)
        if best.wait < soonest.wait + 0.5:
            among = " among the seniors, and this visit needs one" if needs_senior else ""
            return f"{name} has the shortest expected wait{among}."
        if soonest.knock_on > best.knock_on:
            return f"{name} can fit this visit in with less delay to booked patients."
        if soonest.line.senior and not best.line.senior:
            return f"{name} can see this patient, which keeps the seniors free for those who need one."
        return f"Seeing {name} keeps the total wait of all patients lowest."

    def _baseline(
        self, patient: Patient, candidates: list[Candidate], source: Literal["policy", "fallback"]
    ) -> Advice[str | None]:
        rule = "free_choice" if self._policy == "free_choice" else "shortest_queue"
        ranked = free_choice(candidates) if rule == "free_choice" else shortest_queue(candidates)
        among = ""
        if self._consultations[patient.visit_type].needs_senior:
            among = " among the seniors, and this visit needs one"
        elif rule == "free_choice":
            among = " among the seniors" if ranked[0].line.senior else ", and no senior has room"
        reason = f"{self._name(ranked[0])} has the shortest queue{among}."
        options = [Option[str | None](candidate.line.physician_id, None) for candidate in ranked]
        return Advice(options, source, rule, None, reason)

    def _urgent(self, patient: Patient, lines: Sequence[Line], now: float) -> Advice[str | None]:
        ranked = urgent_shortlist(patient, lines, now, self._consultations)
        if not ranked:
            return self._refusal(patient, "nobody_qualified")
        best = ranked[0]
        reason = f"This patient is urgent, and {self._name(best)} can see them soonest."
        if duty.on_duty_from(best.line.shifts, now) != now:
            reason = f"This patient is urgent and is first for {self._name(best)}, who is not on duty: get help."
        options = [Option[str | None](c.line.physician_id, max(0.0, c.wait - best.wait)) for c in ranked]
        return Advice(options, "policy", "urgent", None, reason, _MINUTES)

    def _refusal(self, patient: Patient, refusal: Refusal) -> Advice[str | None]:
        reason = _REFUSALS[refusal]
        if refusal == "nobody_qualified" and self._consultations[patient.visit_type].needs_senior:
            reason = "This visit needs a senior physician, and no senior who does it is on duty or about to be."
        return Advice(_DEFERRAL, "policy", self._policy, None, reason)

    def _name(self, candidate: Candidate) -> str:
        return self._names[candidate.line.physician_id]
