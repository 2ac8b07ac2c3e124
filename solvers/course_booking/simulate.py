"""Books a stream of courses on the typical week, by adding up slots, and says what that costs."""

import numpy as np

from solvers.course_booking import _kernel
from solvers.course_booking.demand import Ints
from solvers.course_booking.policy import PriceTable
from solvers.course_booking.problem import WAIT_WEIGHT, Problem


class Simulator:
    def __init__(self, problem: Problem, lost_slots: int) -> None:
        """`lost_slots` of each physician's day stand for the gaps that real times of day leave."""
        self._problem = problem
        regular = np.array([[workday.regular_slots for workday in day] for day in problem.week])
        visit_types = range(1 + max(kind.visit_type for kind in problem.kinds))
        takes = np.array(
            [[[number in workday.visit_types for number in visit_types] for workday in day] for day in problem.week],
            dtype=np.int64,
        )
        targets = [priority.target_days for priority in problem.priorities]
        kinds = [
            (kind.priority, kind.visit_type, kind.visits, kind.slots, 7 if kind.weekly else 1, targets[kind.priority])
            for kind in problem.kinds
        ]
        self._clinic = _kernel.Clinic(
            capacity=regular.sum(axis=1),
            usable=regular - np.minimum(lost_slots, regular // 8),
            overtime=np.array([[workday.overtime_slots for workday in day] for day in problem.week]),
            takes=takes,
            offered=takes.max(axis=1),
            scarcity=np.array([[workday.scarcity for workday in day] for day in problem.week], dtype=np.float64),
            kinds=np.array(kinds),
            first_lead=int(not problem.same_day),
            horizon=problem.horizon_days,
        )

    def book(self, table: PriceTable, requests: Ints, days: int) -> tuple[Ints, Ints]:
        """Each request's first day, or -1, and the slots used by day and physician."""
        starts = np.zeros(len(requests), np.int64)
        used = np.zeros((days + self._problem.horizon_days + 1, len(self._problem.week[0])), np.int64)
        writable = PriceTable(*(np.array(part, dtype=np.float64) for part in table))
        _kernel.book(self._clinic, writable, requests, starts, used)
        return starts, used

    def daily_cost(self, table: PriceTable, requests: Ints, days: int, warm_up: int) -> float:
        """The cost for each open day after the warm-up. A course that fits nowhere waits for twice the horizon."""
        problem, clinic = self._problem, self._clinic
        starts, used = self.book(table, requests, days)
        waits = np.where(starts < 0, 2 * problem.horizon_days, starts - requests[:, 0])
        kinds = clinic.kinds[requests[:, 1]]
        delay_costs = np.array([priority.delay_cost_per_day for priority in problem.priorities])[kinds[:, 0]]
        delays = delay_costs * (np.maximum(waits - kinds[:, 5], 0) + WAIT_WEIGHT * waits)

        weekdays = np.arange(warm_up, days) % 7
        overtime = np.maximum(used[warm_up:days] - clinic.usable[weekdays], 0).sum()
        idle = clinic.capacity[weekdays].sum() + overtime - used[warm_up:days].sum()
        cost = delays[requests[:, 0] >= warm_up].sum()
        cost += problem.overtime_cost_per_slot * overtime + problem.idle_cost_per_slot * idle
        return float(cost / np.count_nonzero(clinic.capacity[weekdays]))
