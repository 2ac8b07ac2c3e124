"""An assignment table as plain JSON."""

from typing import Any

from solvers.assignment.policy import Action, Lookup
from solvers.assignment.problem import Problem
from solvers.solution import Solution

_MOST_CELLS_A_SIDE = 41
_MOST_ROWS = 21


def describe(problem: Problem, solution: Solution) -> dict[str, Any]:
    """`reading`, `columns` and `rows`, and for the picture a `map` of where a routine walk-in goes.

    `map.junior_patients` and `map.senior_patients` are the axes: each level's total head count, spread as
    evenly as it can be over that level (at most 41 values each). `map.choice[i][j]` is "junior", "senior" or
    "defer" for the i-th junior and j-th senior total. `juniors`, `seniors`, `queue_limit`, the two rates,
    `mean_minutes` and `model` ("exact" or "aggregate") say which table this is.
    """
    lookup, limit = Lookup(problem, solution), problem.queue_limit

    def choice(junior_total: int, senior_total: int) -> Action:
        return lookup.choose(_spread(junior_total, problem.juniors), _spread(senior_total, problem.seniors))

    junior_most, senior_most = problem.juniors * limit, problem.seniors * limit
    junior_axis, senior_axis = _axis(junior_most, _MOST_CELLS_A_SIDE), _axis(senior_most, _MOST_CELLS_A_SIDE)

    def first(action: Action, senior_total: int) -> int | None:
        return next((n for n in range(junior_most + 1) if choice(n, senior_total) == action), None)

    rows = [
        [total, *("never" if n is None else n for n in (first("senior", total), first("defer", total)))]
        for total in _axis(senior_most, _MOST_ROWS)
    ]
    return {
        "reading": _reading(problem, first("senior", problem.seniors), solution),
        "columns": ["Patients with seniors", "To a senior once juniors have", "Deferred once juniors have"],
        "rows": rows,
        "juniors": problem.juniors,
        "seniors": problem.seniors,
        "queue_limit": limit,
        "routine_per_hour": problem.routine_per_hour,
        "complex_per_hour": problem.complex_per_hour,
        "mean_minutes": problem.mean_minutes,
        "model": solution.summary.figures["model"],
        "map": {
            "junior_patients": junior_axis,
            "senior_patients": senior_axis,
            "choice": [[choice(junior, senior) for senior in senior_axis] for junior in junior_axis],
        },
    }


def _reading(problem: Problem, threshold: int | None, solution: Solution) -> str:
    cost = f"waits and deferrals cost {solution.summary.figures['cost_per_hour']:,.0f} patient-minutes an hour"
    if not problem.juniors or not problem.seniors:
        return f"With one level of physician on duty, walk-ins join the shortest queue; {cost}."
    if threshold is None:
        return f"While every senior is busy, no routine walk-in is sent to one; {cost}."
    return (
        "When every senior has one patient, a routine walk-in goes to a senior only once the head count "
        f"with the juniors reaches {threshold}; {cost}."
    )


def _spread(total: int, staff: int) -> list[int]:
    return [(total + place) // staff for place in range(staff)]


def _axis(most: int, points: int) -> list[int]:
    return sorted({round(most * point / (points - 1)) for point in range(points)})
