"""A table of prices as JSON, for people and for the page that draws it."""

from statistics import fmean
from typing import Any

import numpy as np

from solvers.priority_booking._open_days import OpenDays
from solvers.priority_booking._prices import FULL, Prices, curve_rise
from solvers.priority_booking.problem import Problem
from solvers.solution import Solution

_DIGEST_LOADS = (0, 25, 50, 75, 90, 100, 110)
_DIGEST_DAYS = 20


def describe(problem: Problem, solution: Solution) -> dict[str, Any]:
    """Besides `reading`, `columns` and `rows`, the picture of booking cost by day and load:

    policy          the policy in use
    days            N open days from now, from 1
    load_percent    L loads, as a share of regular capacity
    cost_per_slot   N lists of L: what one more slot costs there on the mean weekday, before any late penalty
    targets         for each priority, the most urgent first: `target_days`, and about how many `open_days`
    """
    model = OpenDays.of(problem)
    prices = Prices.from_arrays(solution.arrays)
    top = min(max(115, FULL * model.total_slots // model.regular_slots), 2 * FULL)
    loads = list(range(0, top + 1, 5))
    weekdays = [weekday for weekday, stretches in enumerate(problem.week) if stretches]
    days = zip(prices.load_curve.tolist(), prices.reserve[weekdays].T.tolist(), strict=True)
    costs = np.array(
        [
            [fmean(curve_rise(curve, reserve, load, 1, FULL) for reserve in reserves) for load in loads]
            for curve, reserves in days
        ]
    )
    visit_prices = prices.visit_price[weekdays].mean(axis=0)
    costs += (visit_prices @ model.demand_mix / (model.slots @ model.demand_mix))[:, None]
    costs += np.outer(prices.overtime_price, np.array(loads) >= FULL)
    by_day: list[list[float]] = (costs.round(1) + 0.0).tolist()
    shown = np.unique(np.linspace(0, model.horizon - 1, _DIGEST_DAYS).round().astype(int)).tolist()
    policy = solution.summary.figures["policy"]
    if policy == "level_load":
        reading = (
            "Each patient gets the cheapest day within their target, and a day grows dearer as it fills, "
            "so the load stays level and room is left for urgent patients who have yet to call."
        )
    elif visit_prices[1:].any():
        reading = (
            "Tomorrow is filled first; after that each patient goes as near to their target as there is "
            "room, which keeps the days before it for more urgent patients."
        )
    else:
        reading = "There is room for the expected demand, so each patient gets the earliest day with regular room."
    return {
        "reading": reading,
        "columns": ["Open day", *(f"Slot cost at {load}% full" for load in _DIGEST_LOADS)],
        "rows": [[day + 1, *(by_day[day][loads.index(load)] for load in _DIGEST_LOADS)] for day in shown],
        "policy": policy,
        "days": list(range(1, model.horizon + 1)),
        "load_percent": loads,
        "cost_per_slot": by_day,
        "targets": [
            {"target_days": priority.target_days, "open_days": open_days}
            for priority, open_days in zip(problem.priorities, model.targets.tolist(), strict=True)
        ],
    }
