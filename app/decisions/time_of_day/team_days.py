"""A date as the price of a time sees it: in steps of one slot, who is on duty and what walk-ins they can expect."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from app.clinics.booking_mix import callers_mix
from app.clinics.calendar import Calendar
from app.clinics.config import ClinicConfig
from app.decisions.demand import arrival_levels, walk_ins_per_hour
from app.decisions.priority_booking.teams import teams_of
from app.decisions.staffing import Staff
from solvers.clinic.rota import LONGEST_BREAK, Duty, joined
from solvers.clinic.time_prices import Step, Work

OVERTIME_WEIGHT = 10.0
"""A physician's minute of overtime counts as this many minutes of a patient's wait."""

Team = tuple[str, ...]
"""The ids of physicians who share a backlog."""


class TeamDay(NamedTuple):
    steps: list[Step]
    walk_ins: list[Work]
    step_of: Mapping[str, list[int]]
    """By physician, the step in which each slot of their column starts."""


class TeamDays:
    def __init__(self, config: ClinicConfig) -> None:
        self._config, self._calendar = config, Calendar(config)
        self._rates, self._levels = walk_ins_per_hour(config), arrival_levels(config)
        self.durations = {visit.id: visit.duration.to_duration() for visit in config.visit_types}
        mix = callers_mix(config)
        minutes = sum(weight * self.durations[name].mean_minutes for name, weight in mix.items())
        self._visit_minutes = minutes / sum(mix.values())
        self.team_of: dict[str, Team] = {name: (name,) for name in config.physician_by_id}
        """A physician is alone, unless bookings are pooled."""
        if config.call_in and config.call_in.pool == "all":
            for team in teams_of(config):
                members = tuple(sorted(team.physician_ids or config.physician_by_id))
                self.team_of |= dict.fromkeys(members, members)
        self.on = lru_cache(maxsize=2048)(self._read)
        """A team's day on a date."""
        self._duties = lru_cache(maxsize=16)(self._read_duties)
        self._shares_at = lru_cache(maxsize=1024)(self._read_shares)
        self._shares_among = lru_cache(maxsize=256)(self._share_walk_ins)

    def _read(self, team: Team, day: date) -> TeamDay:
        spans = joined(duty[:2] for name in team for duty in self._duties(day)[name])
        starts, steps, walk_ins = [], [], []
        for number, (opens, closes) in enumerate(spans):
            pause = spans[number + 1][0] - closes if number + 1 < len(spans) else math.inf
            for start in range(opens, closes, self._calendar.slot_seconds):
                end = min(start + self._calendar.slot_seconds, closes)
                level, shares = self._shares_at(day, start)
                on_duty, hours = [shares[name] for name in team if name in shares], level * (end - start) / 3600
                starts.append(start)
                steps.append(self._step(len(on_duty), (end - start) / 60, pause if end == closes else 0))
                walk_ins.append(Work(hours * sum(w.mean for w in on_duty), hours * sum(w.variance for w in on_duty)))
        if not steps:  # The date has only the overtime of the evening before.
            steps, walk_ins = [Step(0, 0, ends_day=True)], [Work(0, 0)]
        columns = (column for column in self._calendar.empty_sheet(day).columns if column.physician_id in team)
        step_of = {one.physician_id: [max(0, bisect_right(starts, at) - 1) for at in one.starts] for one in columns}
        return TeamDay(steps, walk_ins, step_of)

    def _step(self, physicians: int, minutes: float, pause_seconds: float) -> Step:
        """Each visit's worth of work that is left is a patient who waits for a step, and through any break after it."""
        if pause_seconds > LONGEST_BREAK:
            return Step(physicians * minutes, minutes / self._visit_minutes + OVERTIME_WEIGHT, ends_day=True)
        return Step(physicians * minutes, (minutes + pause_seconds / 60) / self._visit_minutes, ends_day=False)

    def _read_duties(self, day: date) -> dict[str, list[Duty]]:
        return {name: self._calendar.duties_on(name, day) for name in self._config.physician_by_id}

    def _read_shares(self, day: date, moment: int) -> tuple[float, Mapping[str, Work]]:
        """The multiplier of the walk-in rates at that moment, and the shares of those who are then on duty."""
        staff = tuple(
            (name, duty.visit_types)
            for name, duties in self._duties(day).items()
            for duty in duties
            if duty.start <= moment < duty.end
        )
        return self._levels[self._calendar.local(moment).hour], self._shares_among(staff)

    def _share_walk_ins(self, staff: Staff) -> dict[str, Work]:
        """Each physician's work from an hour of walk-ins at the base rates, if those who can see a type share it."""
        shares = {name: Work(0.0, 0.0) for name, _ in staff}
        for visit_type, rate in self._rates.items():
            able, duration = [name for name, types in staff if visit_type in types], self.durations[visit_type]
            square = duration.mean_minutes**2 + duration.sd_minutes**2  # Per arrival, the variance of a Poisson sum.
            for name in able:
                count, (mean, variance) = rate / len(able), shares[name]
                shares[name] = Work(mean + count * duration.mean_minutes, variance + count * square)
        return shares
