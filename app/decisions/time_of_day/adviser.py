"""Prices the time of day of a booking, in patient-minutes, by the waiting and overtime that it causes.

The price is what the visit adds to its day, less what the booking that might otherwise take its slots would add. So on
a quiet day visits spread out and avoid the walk-ins' hours, and on a day that will fill the variable ones go late.
"""

from collections.abc import Callable, Mapping
from datetime import date
from functools import cached_property, lru_cache
from itertools import accumulate

from app.clinics.booking_mix import callers_mix
from app.clinics.config import ClinicConfig
from app.decisions.demand import bookings_per_day, show_rate_by_lead
from app.decisions.time_of_day.team_days import Team, TeamDays
from solvers.clinic.day_sheet import DaySheet, Place, bits
from solvers.clinic.tidy_places import tidy_starts
from solvers.clinic.time_prices import Work, marginal_costs

_LAST_SLOT_PRICE = 60.0
"""Where today can be booked, a late slot is of more use to that day's callers. The last costs this much more."""
_MINUTES_WAITED_PER_MINUTE_SOLD = 5.0
"""In an offer, this many minutes of waiting weigh as much as the revenue of one minute of a physician's time."""

_Taken = tuple[tuple[str, int, int, int], ...]
"""Each physician of a team, with the masks of their slots that are booked, regular, and not lost to an absence."""
_Prices = tuple[list[float], list[int]]
"""The price of starting in each step of a physician's day, and the step of each of their slots."""


class Adviser:
    def __init__(self, config: ClinicConfig) -> None:
        self._config = config
        self._is_on = config.rules.price_time_of_day and bool(config.call_in or config.assignment)
        self._books_today = bool(
            config.same_day_booking or (config.priority_booking and config.priority_booking.same_day)
        )
        self._slots_a_day = sum(
            count * config.visit_type_by_id[name].slots for name, count in bookings_per_day(config).items()
        )
        self._show_rate = show_rate_by_lead(config)(1)
        self._marginal_costs = lru_cache(maxsize=1024)(self._find_marginal_costs)
        self._step_prices = lru_cache(maxsize=2048)(self._price_steps)

    def prices(self, day: date, today: date) -> bool:
        """Whether that date is priced. Today is packed from the front, since a slot passed over is soon lost."""
        return self._is_on and day > today

    def best_place(self, sheet: DaySheet, day: date, today: date, visit_type: str, slots: int) -> Place | None:
        """The cheapest place that is as good as `sheet.best_place` in overtime, scarce skills and room left."""
        packed = sheet.best_place(visit_type, slots)
        if packed is None or packed.overtime or not self.prices(day, today):
            return packed
        scarcity, prices_of = sheet.columns[packed.column].scarcity, self._prices(sheet, day, visit_type, slots)
        candidates = []
        for number, column in enumerate(sheet.columns):
            if column.scarcity != scarcity:
                continue
            unusable, positions = tidy_starts(column, visit_type, slots, sheet.sizes)
            if positions:
                by_step, step_of = prices_of(column.physician_id)
                price, position = min((by_step[step_of[position]], position) for position in positions)
                candidates.append((unusable, price, column.starts[position], Place(number, position, 0)))
        return min(candidates)[-1] if candidates else packed

    def surcharges(self, sheet: DaySheet, day: date, visit_type: str, slots: int) -> list[list[float]]:
        """For each column that has regular slots, the price of starting the visit at each of them, in revenue."""
        physicians, prices_of = self._config.physicians, self._prices(sheet, day, visit_type, slots)
        per_minute = sum(one.revenue_per_slot for one in physicians) / len(physicians) / self._config.slot_minutes
        value, found = per_minute / _MINUTES_WAITED_PER_MINUTE_SOLD, []
        for column in sheet.columns:
            if column.in_hours:
                by_step, step_of = prices_of(column.physician_id)
                found.append([value * by_step[step_of[position]] for position in bits(column.in_hours)])
        return found

    def _prices(self, sheet: DaySheet, day: date, visit_type: str, slots: int) -> Callable[[str], _Prices]:
        """By physician id. A team's prices are worked out when they are first asked for."""
        fill, by_team = self._expected_fill(sheet), {}

        def prices_of(physician_id: str) -> _Prices:
            team = self._days.team_of[physician_id]
            if team not in by_team:
                columns = (sheet.columns[sheet.column_of[name]] for name in team if name in sheet.column_of)
                taken = tuple((one.physician_id, one.booked & one.own, one.in_hours, one.present) for one in columns)
                by_team[team] = self._step_prices(team, day, taken, fill, visit_type, slots)
            return by_team[team], self._days.on(team, day).step_of[physician_id]

        return prices_of

    @cached_property
    def _days(self) -> TeamDays:
        return TeamDays(self._config)

    @cached_property
    def _usual_work(self) -> Work:
        return self._work_per_slot(callers_mix(self._config))

    def _work_per_slot(self, mix: Mapping[str, float]) -> Work:
        """Of bookings in that mix of visit types, some of whom stay away."""
        mean = variance = slots = 0.0
        for name, weight in mix.items():
            duration, comes = self._days.durations[name], self._show_rate
            mean += weight * comes * duration.mean_minutes
            variance += weight * comes * (duration.sd_minutes**2 + (1 - comes) * duration.mean_minutes**2)
            slots += weight * self._config.visit_type_by_id[name].slots
        return Work(mean / slots, variance / slots)

    def _expected_fill(self, sheet: DaySheet) -> float:
        """The share of the open slots that later bookings should take, in tenths so that prices can be reused."""
        to_come, left = max(0.0, self._slots_a_day - sheet.booked_slots), sheet.regular_slots - sheet.booked_slots
        return round(min(1.0, to_come / max(left, 1)), 1)

    def _price_steps(
        self, team: Team, day: date, taken: _Taken, fill: float, visit_type: str, slots: int
    ) -> list[float]:
        """The price of starting the visit in each step of the team's day."""
        visit, usual = self._work_per_slot({visit_type: 1.0}), self._usual_work
        extra_mean, extra_variance = visit.mean - fill * usual.mean, visit.variance - fill * usual.variance
        costs = self._marginal_costs(team, day, taken, fill)
        later = _LAST_SLOT_PRICE * fill / len(costs) if self._books_today else 0.0
        each = (
            cost.mean * extra_mean + cost.variance * extra_variance + later * step for step, cost in enumerate(costs)
        )
        totals = list(accumulate(each, initial=0.0))
        totals += [totals[-1] + count * (totals[-1] - totals[-2]) for count in range(1, slots)]  # Past midnight.
        return [round(totals[step + slots] - totals[step], 6) for step in range(len(costs))]

    def _find_marginal_costs(self, team: Team, day: date, taken: _Taken, fill: float) -> list[Work]:
        """Every booked slot is taken to hold the usual mix, and every open one that share of it."""
        steps, walk_ins, step_of = self._days.on(team, day)
        usual, (means, variances) = self._usual_work, map(list, zip(*walk_ins, strict=True))
        for name, booked, regular, present in taken:
            own_steps = step_of[name]
            for mask, share in (booked & present, 1.0), (regular & present & ~booked, fill):
                for position in bits(mask):
                    means[own_steps[position]] += share * usual.mean
                    variances[own_steps[position]] += share * usual.variance
            for position in bits(regular & ~present):  # An absence holds up the others as work does.
                means[own_steps[position]] += self._config.slot_minutes
        return marginal_costs(steps, list(map(Work, means, variances)))
