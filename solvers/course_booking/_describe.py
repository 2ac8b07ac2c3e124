"""A table of course prices as JSON, in the form of priority booking's, so that one picture draws both."""

from typing import Any

import numpy as np

from solvers.course_booking.policy import FULL, PriceTable
from solvers.course_booking.problem import Problem
from solvers.solution import Solution

_LOADS = list(range(0, 116, 5))
_DIGEST_LOADS = (50, 75, 80, 85, 90, 95, 100)
_DIGEST_DAYS = 20


def describe(problem: Problem, solution: Solution) -> dict[str, Any]:
    """`days` counts open days from 0 for today, and `cost_per_slot` has a list for each, by `load_percent`."""
    slot_price = PriceTable.from_arrays(solution.arrays).slot_price
    costs = slot_price[:, [load * FULL // 100 for load in _LOADS]].round(2).tolist()
    shown = np.unique(np.linspace(0, len(costs) - 1, _DIGEST_DAYS).round().astype(int)).tolist()
    open_share = np.count_nonzero(problem.regular_slots) / 7
    reading = "There is room for the expected demand, so each course starts on the first day that it fits."
    if slot_price.any():
        reading = (
            "A course pays for every day that it uses, and a nearly full day is dear, so long courses that can "
            "wait leave room for urgent patients who have yet to call."
        )
    return {
        "reading": reading,
        "columns": ["Open day", *(f"Slot cost at {load}% full" for load in _DIGEST_LOADS)],
        "rows": [[day, *(costs[day][_LOADS.index(load)] for load in _DIGEST_LOADS)] for day in shown],
        "policy": solution.summary.figures["policy"],
        "days": list(range(len(costs))),
        "load_percent": _LOADS,
        "cost_per_slot": costs,
        "targets": [
            {"target_days": priority.target_days, "open_days": round(priority.target_days * open_share)}
            for priority in problem.priorities
        ],
    }
