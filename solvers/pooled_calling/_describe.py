"""A pooled calling table as plain JSON."""

import math
from typing import Any

from solvers.pooled_calling.policy import Lookup
from solvers.pooled_calling.problem import Problem
from solvers.solution import Solution


def describe(problem: Problem, solution: Solution) -> dict[str, Any]:
    """`reading`, `columns` and `rows`, the tuned `weights`, and one line for each class as in `solvers.call_in`."""
    table = Lookup(problem, solution)
    weights, typical = table.weights, table.typical_minutes
    longest = max(table.lengths.values())
    shorter = [(name, math.log(longest / length)) for name, length in table.lengths.items() if length < longest]
    head_starts = [
        *((f"Class {name}, against a walk-in", start) for name, (_, start) in table.curves.items() if start),
        *((f"Visit type {name}, against the longest", weights.short * gap * typical) for name, gap in shorter),
        ("Only this physician may call them", weights.own * typical),
        ("Half of the physicians on duty cannot see them", weights.scarce * typical / 2),
        ("Their physicians are 10 minutes further behind than the rest", weights.backlog * 10),
        ("The visit would run 10 minutes into the physician's own booking", -weights.booking * 10),
        ("Extra for a visit half as long, just before a break", weights.short_before_break * math.log(2) * typical),
        ("Extra for a visit half as long, as the day ends", weights.short_before_end * math.log(2) * typical),
    ]
    aversions = {entry.id: entry.aversion_per_minute for entry in problem.classes}
    return {
        "reading": _reading(solution),
        "columns": ["What counts", "As minutes waited"],
        "rows": [[what, round(minutes, 1) + 0.0] for what, minutes in head_starts],  # Adding 0 turns −0 into 0.
        "model": "approximate",
        "weights": weights._asdict(),
        "typical_minutes": typical,
        "reference_class": "walk_in",
        "expected_wait_minutes": problem.expected_wait_minutes,
        "curves": [
            {"class": name, "aversion_per_minute": aversions[name], "slope": slope, "intercept": intercept}
            for name, (slope, intercept) in table.curves.items()
        ],
    }


def _reading(solution: Solution) -> str:
    figures = solution.summary.figures
    if not figures["trial_days"]:
        return "Patients are called first come: this clinic has too few or too many for an order to be tuned."
    if figures["follows_one_line"]:
        return "Patients are called first come: on simulated days no tuned order clearly did better."
    saving = -figures["against_one_line"][0]["cost"]["mean"]
    return (
        "A free physician calls whoever has waited longest, once these minutes are added. On simulated days that "
        f"tuning did not see, waiting and deferrals were {saving:.1%} below one line, first come."
    )
