"""The solver of a `RotaProblem`, under the names that a worker looks for. Internal to the service."""

from typing import Any

from solvers import priority_booking
from solvers.priority_booking.rota_problem import RotaProblem
from solvers.solution import Solution

VERSION = priority_booking.VERSION
Problem = RotaProblem
solve = priority_booking.solve


def describe(problem: RotaProblem, solution: Solution) -> dict[str, Any]:
    """As for any priority table, in the clinic's own count of days."""
    description = priority_booking.describe(problem, solution)
    if problem.same_day:
        description["days"] = [day - 1 for day in description["days"]]
        description["rows"] = [[day - 1, *costs] for day, *costs in description["rows"]]
        description["targets"] = [{name: days - 1 for name, days in one.items()} for one in description["targets"]]
    return description
