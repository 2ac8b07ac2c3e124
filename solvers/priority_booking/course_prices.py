"""A course's cost under a table for single visits: its first day's lateness, plus the price of each of its days."""

import math
from datetime import date, timedelta

from solvers.clinic.courses import OpenDaysAhead
from solvers.clinic.day_sheet import DaySheet
from solvers.priority_booking._open_days import cost_scale
from solvers.priority_booking._prices import curve_rise
from solvers.priority_booking.policy import DaysAhead, Request
from solvers.priority_booking.priced import PricedPolicy

_OUTWEIGHS_ALL = 1e6
_TIE_BREAK = 1e-9
"""Both are multiples of the problem's costs."""


class SummedPrices:
    """One request's `solvers.clinic.courses.Prices`. `today` is the date from which the book counts its days."""

    least_day = -math.inf

    def __init__(self, policy: PricedPolicy, request: Request, book: DaysAhead, today: date) -> None:
        self._policy, self._request, self._today = policy, request, today
        self._slots, self._scale = policy.slots(request), cost_scale(policy.problem)
        self._due = today + timedelta(policy.days_left(request))
        self._ahead = OpenDaysAhead(today, lambda day: book.sheet((day - today).days), len(policy.by_weekday[0]))

    def start(self, day: date) -> float:
        late_costs = self._policy.late_costs[self._request.priority]
        days_late = max(0, (day - self._due).days)
        cost = late_costs[min(days_late, len(late_costs) - 1)] + _TIE_BREAK * self._scale * (day - self._today).days
        if days_late and self._policy.never_late:
            cost += _OUTWEIGHS_ALL * self._scale
        return cost

    def day(self, day: date, sheet: DaySheet) -> float:
        prices = self._policy.by_weekday[day.weekday()][self._ahead.of(day) - 1]
        visit_type, slots = self._request.visit_type, self._slots
        share_of_usual = slots / self._policy.problem.visit_types[visit_type].slots
        rise = curve_rise(prices.curve, prices.reserve, sheet.booked_slots, slots, sheet.regular_slots or 1)
        return share_of_usual * prices.visit[visit_type] + rise

    def overtime(self, slots: int) -> float:
        return slots * self._policy.by_weekday[0][-1].overtime
