"""The paper's simulation: identical days, with every request in before the day starts.

Requests are decided one at a time by the service's own rule. Each patient comes with the show rate of their
real lead time, and a day is charged its expected cost given who is booked, which takes out some noise.
"""

from collections import deque
from functools import cache

import numpy as np

from solvers.same_day_booking.day import Floats, attendance_cost, attendance_odds, demand_odds
from solvers.same_day_booking.policy import Limit, Policy
from solvers.same_day_booking.problem import Problem

__all__: list[str] = []


def simulate(problem: Problem, policy: Policy | None, *, days: int, seed: int, warm_up: int = 500) -> dict[str, float]:
    """Daily means of `cost`, `overtime`, `idle`, `no_shows` and `days_waited`. No policy is open access.

    The demand depends on the seed alone, so two policies can be compared run by run.
    """
    rng = np.random.default_rng(seed)
    requests, follow_ups = (
        rng.choice(len(odds), size=warm_up + days, p=odds).tolist()
        for odds in (demand_odds(problem.requests_per_day), demand_odds(problem.follow_ups_per_day))
    )

    @cache
    def taken_today(limit: Limit, advance: int, later: int, asked: int) -> int:
        return len(policy.takes_today(limit, advance, later, asked)) if policy else asked

    @cache
    def outcome(leads: tuple[int, ...], same_day: int) -> Floats:
        return _day_outcome(problem, {0: same_day} | {lead: leads.count(lead) for lead in set(leads)})

    limit = policy.first_limit() if policy else Limit(problem.max_booked, problem.max_booked)
    asked_on: deque[int] = deque()
    totals, changes = np.zeros(5), 0
    for day in range(warm_up + days):
        if policy:
            old, limit = limit, policy.review_limit(limit, len(asked_on))
            changes += abs(limit.then - old.then) * (day >= warm_up)
        leads = tuple(day - asked_on.popleft() for _ in range(min(limit.now, len(asked_on))))
        same_day = taken_today(limit, len(leads), len(asked_on), requests[day])
        asked_on.extend([day] * (requests[day] - same_day + follow_ups[day]))
        if day >= warm_up:
            totals += outcome(leads, same_day)
        if limit.days_left:
            limit = Limit(limit.on(1), limit.then, limit.days_left - 1)
    totals[0] += problem.limit_change_cost * changes
    names = ("cost", "overtime", "idle", "no_shows", "days_waited")
    return dict(zip(names, (totals / days).tolist(), strict=True))


def _day_outcome(problem: Problem, booked_by_lead: dict[int, int]) -> Floats:
    odds = attendance_odds((count, problem.show_rate.at(lead)) for lead, count in booked_by_lead.items())
    seen = np.arange(len(odds))
    waited = sum(lead * count for lead, count in booked_by_lead.items())
    cost = odds @ attendance_cost(problem, problem.capacity, len(odds) - 1)
    return np.array(
        [
            cost + problem.lead_time_cost_per_day * waited,
            odds @ np.maximum(seen - problem.capacity, 0),
            odds @ np.maximum(problem.capacity - seen, 0),
            odds @ seen[::-1],
            waited,
        ]
    )
