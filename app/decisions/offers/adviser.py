"""Which slots of a day to show."""

from collections.abc import Mapping
from datetime import date, timedelta
from functools import lru_cache

from app.clinics.config import ClinicConfig
from app.clinics.sections import OffersConfig
from app.decisions.advice import Advice, Need, Option, Table, Tables
from app.decisions.layouts import Layouts, monday_of
from app.decisions.offers.needs import DayLayout, Needs
from app.decisions.preferences import Preferences
from app.decisions.time_of_day import adviser as time_of_day
from solvers.clinic.day_sheet import Column, DaySheet, Place
from solvers.offers import Problem, Visit
from solvers.offers.policy import Baseline, Policy

_ALTERNATIVES = 3
_REASONS = {
    "optimal": "These are the times that we think will suit you best.",
    "all_slots": "These are the free times closest to what you asked for.",
    "highest_revenue": "These are the closest times that we can offer you.",
    "earliest": "These are the earliest free times.",
}


class Adviser:
    def __init__(self, config: ClinicConfig) -> None:
        self._section, self._visit_types = config.offers, config.visit_type_by_id
        layouts = Layouts(config)
        self._calendar, self._needs = layouts.calendar, Needs(config, layouts)
        self._times = time_of_day.Adviser(config)
        self._policy = lru_cache(maxsize=32)(_build_policy)

    def needs(self, now: float) -> Mapping[Need, float]:
        if self._section is None:
            return {}
        planned = self._needs.upcoming(now)  # This checks the limits, which hold for every policy.
        if self._section.policy != "optimal":
            return {}
        return planned

    def offer(
        self,
        sheet: DaySheet,
        day: date,
        now: float,
        visit_type: str,
        preferred_physician_id: str | None,
        preferred_minute: int | None,
        limit: int,
        tables: Tables,
        allowed: DaySheet | None = None,
        slots: int | None = None,
    ) -> tuple[int, Advice[Place]]:
        """How many of the ranked places to show; those after them are alternatives.

        `allowed` is the sheet with only the free slots that this caller can take, and `slots` is the visit's own
        length in place of its type's.
        """
        visit, section = Visit(slots or self._visit_types[visit_type].slots), self._section
        if section is None:
            places = (allowed or sheet).places(visit_type, visit.slots, overtime=False)
            liked = Preferences(self._calendar, preferred_physician_id, preferred_minute)
            options = [Option(place, None) for place in liked.best_first(sheet, places)[: limit + _ALTERNATIVES]]
            reason = _REASONS["all_slots" if preferred_physician_id or preferred_minute is not None else "earliest"]
            return min(limit, len(places)), Advice(options, "policy", "earliest", None, reason)

        numbers = [number for number, column in enumerate(sheet.columns) if column.in_hours]
        if not numbers:
            return 0, Advice([], "policy", section.policy, None, "Nobody takes appointments on that day.")
        columns = [sheet.columns[number] for number in numbers]
        layout, table = self._needs.layout_on(day), None
        baseline: Baseline = "all_slots"
        if section.policy == "optimal":
            table = self._needs.find(layout, monday_of(self._calendar.date_of(now)), tables)
        else:
            baseline = section.policy

        surcharges = None
        # Against a caller's own wish for a time, the price gained nothing.
        if table and preferred_minute is None and self._times.prices(day, self._calendar.date_of(now)):
            surcharges = self._times.surcharges(sheet, day, visit_type, visit.slots)

        for_caller = [(allowed or sheet).columns[number] for number in numbers]
        ids = [column.physician_id for column in columns] + [preferred_physician_id]
        shown, others = self._policy(layout, table or baseline).offer(
            [column.among_regular(_still_to_sell(column, now)) for column in columns],
            self._period(section, layout.problem, day, now),
            visit,
            None if preferred_physician_id is None else ids.index(preferred_physician_id),
            preferred_minute,
            limit,
            _ALTERNATIVES,
            [column.among_regular(column.free & column.usable.get(visit_type, 0)) for column in for_caller],
            surcharges,
        )
        best = shown[0].margin if shown else None
        options = [
            Option(
                Place(numbers[slot.physician], columns[slot.physician].regular_position(slot.position), 0),
                None if best is None or slot.margin is None else max(0.0, best - slot.margin),
            )
            for slot in shown + others
        ]
        rule = "optimal" if table else baseline
        reason = _REASONS[rule] if shown else "No time within regular hours is free on that day."
        if table:
            return len(shown), Advice(options, "policy", rule, table.id, reason, "revenue")
        return len(shown), Advice(options, "policy" if rule == section.policy else "fallback", rule, None, reason)

    def _period(self, section: OffersConfig, problem: Problem, day: date, now: float) -> int:
        """The window closes as the day begins; a caller outside it counts as in its nearest period."""
        local = self._calendar.local(now).replace(tzinfo=None)
        left = (day - local.date()) - timedelta(hours=local.hour, minutes=local.minute)
        window = timedelta(days=section.booking_window_days)
        return min(max((window - left) * problem.periods // window, 0), problem.periods - 1)


def _build_policy(layout: DayLayout, rule: Table | Baseline) -> Policy:
    if isinstance(rule, Table):
        return Policy(layout.problem, rule.solution)
    return Policy(layout.problem, rule)


def _still_to_sell(column: Column, now: float) -> int:
    """The free slots, and those that are yet to be released, which later callers will have."""
    unreleased = sum(mask for released_at, mask in column.releases if now < released_at)
    return column.free | (unreleased & column.present & ~column.booked)
