"""Which slots of a day to show."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache

from app.clinics.calendar import Calendar
from app.clinics.config import ClinicConfig
from app.clinics.config_errors import ConfigError
from app.clinics.sections import OffersConfig
from app.decisions.advice import Advice, Need, Option, Table, Tables
from app.decisions.preferences import Preferences
from app.kit.schemas import minute_of
from solvers.clinic.day_sheet import DaySheet, Place
from solvers.offers import Physician, Problem, Visit
from solvers.offers.policy import Baseline, Policy

MAX_SLOTS = 5_000
MAX_REQUESTS = 3_000
MAX_CHOICES = 30_000_000
"""Slots times kinds of caller (physicians, times and visit lengths)."""

_ALTERNATIVES = 3
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_REASONS = {
    "optimal": "These times suit the patient best while keeping room for those who will call later.",
    "all_slots": "These are the free times closest to what the patient asked for.",
    "highest_revenue": "These are the closest free times with the physicians that the clinic fills first.",
    "earliest": "These are the earliest free times.",
}

_Layout = tuple[tuple[str, tuple[int, ...]], ...]
"""Each working physician's id, and the minutes at which their regular slots start."""


class Adviser:
    def __init__(self, config: ClinicConfig) -> None:
        self._config, self._section = config, config.offers
        self._calendar = Calendar(config)
        self._visits = {v.id: Visit(v.slots, v.needs_senior) for v in config.visit_types}
        self._policy = lru_cache(maxsize=32)(self._build_policy)
        self._layout_of = lru_cache(maxsize=800)(self._read_layout)
        self.days: list[Need] = []
        """The week's distinct days, whether or not the configured policy needs their tables."""
        self._need_by_layout: dict[_Layout, Need] = {}
        if self._section is None:
            return
        layouts = {day: layout for day in range(7) if (layout := self._weekday_layout(day))}
        problems = {day: self._problem(self._section, layout) for day, layout in layouts.items()}
        for problem in dict.fromkeys(problems.values()):
            _check_size(problem)
            weekdays = [day for day in problems if problems[day] == problem]
            staff = f"{len(problem.physicians)} physician{'s' * (len(problem.physicians) > 1)}"
            label = f"{', '.join(_WEEKDAYS[day] for day in weekdays)}: {staff}, {problem.slot_count} slots"
            self.days.append(Need("offers", problem, label))
            self._need_by_layout |= {layouts[day]: self.days[-1] for day in weekdays}

    def needs(self, now: float) -> Mapping[Need, float]:
        return dict.fromkeys(self.days, now) if self._section and self._section.policy == "optimal" else {}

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
    ) -> tuple[int, Advice[Place]]:
        """How many of the ranked places to show; those after them are alternatives.

        `allowed` is the sheet with only the free slots that this caller can take.
        """
        visit, section = self._visits[visit_type], self._section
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
        layout, need = self._layout_of(tuple((c.physician_id, c.regular_starts()) for c in columns))
        table = tables.find(need) if need and section.policy == "optimal" else None
        baseline: Baseline = "all_slots" if section.policy == "optimal" else section.policy
        policy, problem = self._policy(need or layout, table or baseline)

        for_caller = [(allowed or sheet).columns[number] for number in numbers]
        ids = [column.physician_id for column in columns] + [preferred_physician_id]
        shown, others = policy.offer(
            [column.among_regular(column.free) for column in columns],
            self._period(section, problem, day, now),
            visit,
            None if preferred_physician_id is None else ids.index(preferred_physician_id),
            preferred_minute,
            limit,
            _ALTERNATIVES,
            [column.among_regular(column.free & column.usable.get(visit_type, 0)) for column in for_caller],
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

    def _build_policy(self, day: Need | _Layout, rule: Table | Baseline) -> tuple[Policy, Problem]:
        assert self._section is not None
        problem = day.problem if isinstance(day, Need) else self._problem(self._section, day)
        return Policy(problem, rule.solution if isinstance(rule, Table) else rule), problem

    def _read_layout(self, columns: _Layout) -> tuple[_Layout, Need | None]:
        """From instants to minutes. A run of slots counts on from its first, even across a clock change."""
        layout, step = [], self._config.slot_minutes
        for physician_id, starts in columns:
            clock: list[int] = []
            for index, local in enumerate(map(self._calendar.local, starts)):
                minute = local.hour * 60 + local.minute
                if index:
                    joined = starts[index] - starts[index - 1] == 60 * step
                    minute = clock[-1] + step if joined else max(minute, clock[-1] + step + 1)
                clock.append(minute)
            layout.append((physician_id, tuple(clock)))
        return tuple(layout), self._need_by_layout.get(tuple(layout))

    def _weekday_layout(self, weekday: int) -> _Layout:
        step = self._config.slot_minutes
        columns = (
            (
                p.id,
                tuple(at for start, end in p.bookable.on(weekday) for at in range(start, end - step + 1, step)),
            )
            for p in self._config.physicians
        )
        return tuple((physician_id, starts) for physician_id, starts in columns if starts)

    def _problem(self, section: OffersConfig, layout: _Layout) -> Problem:
        config = self._config
        shares = dict(section.physician_shares or {physician_id: 1.0 for physician_id, _ in layout})
        staff = [(config.physician_by_id[physician_id], starts) for physician_id, starts in layout]
        physicians = tuple(
            Physician(starts, p.revenue_per_slot, p.senior, shares.pop(p.id, 0.0)) for p, starts in staff
        )
        times = {minute_of(text): share for text, share in (section.time_shares or {}).items()}
        times = times or {minute: 1.0 for _, starts in layout for minute in starts}
        visits: dict[Visit, float] = {}
        for name, share in _visit_mix(config, section).items():
            visits[self._visits[name]] = visits.get(self._visits[name], 0.0) + share
        return Problem(
            physicians=physicians,
            slot_minutes=config.slot_minutes,
            time_shares=tuple(sorted(times.items())),
            requests=section.requests_per_day,
            periods=section.periods or max(1, math.ceil(section.requests_per_day / 0.9 - 1e-9)),
            decline_odds=section.decline_odds,
            other_physician_penalty=section.other_physician_penalty,
            time_penalty_per_hour=section.time_penalty_per_hour,
            preference_value=section.preference_value,
            max_offers=section.max_offers,
            visits=tuple(
                replace(visit, share=visits[visit]) for visit in sorted(visits, key=lambda v: (v.slots, v.needs_senior))
            ),
            absent_share=math.fsum(shares.values()),
        )


def _visit_mix(config: ClinicConfig, section: OffersConfig) -> Mapping[str, float]:
    """The section's own mix, else that of the section which chooses the day, else an even one."""
    requested: Counter[str] = Counter()
    for priority in config.priority_booking.priorities if config.priority_booking else ():
        requested.update(priority.requests_per_day)
    same_day = config.same_day_booking.visit_mix if config.same_day_booking else None
    return section.visit_mix or same_day or +requested or dict.fromkeys(config.visit_type_by_id, 1.0)


def _check_size(problem: Problem) -> None:
    slots = len(problem.physicians) * max(len(physician.starts) for physician in problem.physicians)
    if problem.requests > MAX_REQUESTS:
        raise ConfigError(
            "offers.requests_per_day", f"The limit is {MAX_REQUESTS:,} a day. Split the clinic by department."
        )
    if slots > MAX_SLOTS:
        raise ConfigError(
            "offers",
            f"A day has {slots:,} slots (physicians times the longest day) and the limit is {MAX_SLOTS:,}. "
            "Use longer slots, or split the clinic by department.",
        )
    choices = slots * len(set(problem.physicians)) * len(problem.time_shares) * len(problem.visits)
    if choices > MAX_CHOICES:
        raise ConfigError(
            "offers.time_shares",
            f"Slots times unlike physicians, preferred times and visit lengths come to {choices:,}, and the "
            f"limit is {MAX_CHOICES:,}. List fewer preferred times here, such as one for each hour.",
        )
