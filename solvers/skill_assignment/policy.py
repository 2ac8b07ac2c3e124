"""The look-up: what it costs later patients when a walk-in joins a physician's queue."""

from solvers.clinic.eligibility import scarcities
from solvers.skill_assignment.problem import Problem
from solvers.solution import Solution

_TIE_MINUTES = 1e-3
"""For each unit of scarcity, so that a tie goes to the physician who is easiest to replace."""


def delay_to_others(base: float, growth: float, wait: float, length: float, typical: float) -> float:
    """A visit holds up, by its own length, each later patient who joins this queue before it next empties.

    Their expected number is `base`, plus `growth` for each typical visit that lies ahead when the visit is half
    done. All times are minutes. The compiled simulation runs this very function.
    """
    return length * (base + growth * (wait + length / 2) / typical)


def tie_breaks(problem: Problem) -> list[float]:
    """A sliver of cost for each team."""
    staff = {
        f"{number}/{member}": frozenset(team.visit_types)
        for number, team in enumerate(problem.teams)
        for member in range(team.physicians)
    }
    scarcity = scarcities(staff)
    return [_TIE_MINUTES * scarcity[f"{number}/0"] for number in range(len(problem.teams))]


class Lookup:
    """A solved table."""

    def __init__(self, problem: Problem, solution: Solution) -> None:
        teams = [team.visit_types for team in problem.teams]
        self._typical = problem.typical_minutes
        self._ties = dict(zip(teams, tie_breaks(problem), strict=True))
        self._prices = {
            level: dict(zip(teams, row, strict=True))
            for level, row in zip(problem.arrival_levels, solution.arrays["prices"].tolist(), strict=True)
        }

    def delay(self, level: float, team: tuple[str, ...], wait: float, length: float) -> float:
        """The minutes that a visit of that `length`, which would start after that `wait`, costs later patients.

        A physician who is in none of the table's teams is taken to delay nobody.
        """
        if team not in self._ties:
            return 0.0
        base, growth = self._prices[level][team]
        return delay_to_others(base, growth, wait, length, self._typical) + self._ties[team]
