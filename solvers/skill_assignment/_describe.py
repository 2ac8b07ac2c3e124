"""A table of prices for skills as plain JSON."""

from typing import Any

from solvers.skill_assignment.policy import Lookup
from solvers.skill_assignment.problem import Problem
from solvers.skill_assignment.solve import APPROXIMATE, EXACT
from solvers.solution import Solution

_WAITS = (0, 30, 60)
_MOST_ROWS = 25


def describe(problem: Problem, solution: Solution) -> dict[str, Any]:
    """`reading`, `columns` and `rows`, what is `exact` and what is `approximate`, and `teams` for the picture.

    Each of `teams` has its `visit_types`, its number of `physicians` and `delays`: pairs of a queue's minutes and
    the minutes that a typical visit added to it costs later patients, at the highest arrival level.
    """
    table, levels = Lookup(problem, solution), sorted(problem.arrival_levels, reverse=True)

    def delays(level: float, team: tuple[str, ...]) -> list[float]:
        return [round(table.delay(level, team, wait, problem.typical_minutes), 1) for wait in _WAITS]

    rows = [
        [round(level * problem.walk_ins_per_hour, 1), ", ".join(team.visit_types), *delays(level, team.visit_types)]
        for level in levels
        for team in problem.teams
    ]
    return {
        "reading": _reading(problem, solution),
        "columns": [
            "Walk-ins an hour",
            "Physicians who see",
            *(f"Delay, {n} minutes queued" for n in _WAITS),
        ],
        "rows": rows[:_MOST_ROWS],
        "model": "approximate",
        "exact": EXACT,
        "approximate": APPROXIMATE,
        "teams": [
            {
                "visit_types": list(team.visit_types),
                "physicians": team.physicians,
                "delays": [list(pair) for pair in zip(_WAITS, delays(levels[0], team.visit_types), strict=True)],
            }
            for team in problem.teams
        ],
    }


def _reading(problem: Problem, solution: Solution) -> str:
    if len(problem.teams) <= 1:
        return "Everyone on duty sees the same walk-ins, so each joins the queue with the shortest expected wait."
    if not solution.arrays["prices"].any():
        return (
            "A walk-in joins the queue with the shortest expected wait, and a tie spares the scarcer skills. "
            "In simulation, which is approximate, keeping anyone freer than that gained nothing."
        )
    return (
        "A walk-in joins the queue where their own wait plus the delay to others is least, which keeps scarce "
        "skills free. The delays are approximate: they were tuned by simulation."
    )
