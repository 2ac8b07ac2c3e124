"""The look-up, and how each policy ranks the eligible physicians."""

import math
from collections.abc import Sequence
from typing import Literal

from solvers.assignment.problem import Problem
from solvers.clinic.admission import Candidate
from solvers.solution import Solution

__all__: list[str] = []

Policy = Literal["optimal", "shortest_queue", "free_choice"]
POLICIES: tuple[Policy, ...] = ("optimal", "shortest_queue", "free_choice")
Action = Literal["junior", "senior", "defer"]

_TIE_MINUTES = 1e-3
"""A senior must be better by more than rounding, so that a tie goes to a junior."""


class Lookup:
    """A solved table. Head counts include the patient in the room, and may come in any order."""

    def __init__(self, problem: Problem, solution: Solution) -> None:
        self._problem = problem
        self._arrays = solution.arrays

    def describes(self, juniors: Sequence[int], seniors: Sequence[int]) -> bool:
        problem, counts = self._problem, [*juniors, *seniors]
        staff = len(juniors) == problem.juniors and len(seniors) == problem.seniors
        return staff and min(counts) >= 0 and max(counts) <= problem.queue_limit

    def delays(self, juniors: Sequence[int], seniors: Sequence[int]) -> tuple[float, float]:
        """The minutes that one more patient costs later ones, with a junior and with a senior."""
        if not self.describes(juniors, seniors):
            problem = self._problem
            raise ValueError(
                f"This table is for {problem.juniors} juniors and {problem.seniors} seniors, each with 0 to "
                f"{problem.queue_limit} patients."
            )
        state = self.index("junior", juniors), self.index("senior", seniors)
        return self._arrays["junior_burden"].item(state), self._arrays["senior_burden"].item(state)

    def choose(self, juniors: Sequence[int], seniors: Sequence[int]) -> Action:
        """The level whose shortest queue a routine walk-in joins."""
        problem = self._problem
        junior, senior = (
            self._cost_of_joining(counts, delay)
            for counts, delay in zip((juniors, seniors), self.delays(juniors, seniors), strict=True)
        )
        best = min(junior, senior)
        if best == math.inf or (problem.early_deferral and best > problem.deferral_cost_minutes):
            return "defer"
        return "senior" if senior + _TIE_MINUTES < junior else "junior"

    def _cost_of_joining(self, counts: Sequence[int], delay: float) -> float:
        """Of a level's shortest queue; infinite if it has none with room."""
        if not counts or min(counts) >= self._problem.queue_limit:
            return math.inf
        return min(counts) * self._problem.mean_minutes + delay

    def index(self, level: Literal["junior", "senior"], counts: Sequence[int]) -> int:
        """The row (for juniors) or column (for seniors) of these head counts."""
        windows = self._arrays.get(f"{level}_windows")
        if windows is None:
            # Sorted counts c₀ ≤ c₁ ≤ … have index Σ C(cₖ + k, k + 1).
            return sum([math.comb(count + k, k + 1) for k, count in enumerate(sorted(counts))])
        first, fewest, most = windows[sum(counts)].tolist()
        busy = len(counts) - counts.count(0)
        return int(first + min(max(busy, fewest), most) - fewest)


def by_cost(candidates: Sequence[Candidate], delays: tuple[float, float]) -> list[tuple[Candidate, float]]:
    """Cheapest first, with each one's cost: its own wait, the delay to bookings, and the delay to later patients.

    Where the model holds, the wait is the head count times the mean, and this is `Lookup.choose`. On a real
    day the wait also knows the visit types, the time spent in the room and the breaks.
    """
    junior, senior = delays[0], delays[1] + _TIE_MINUTES
    costs = [(c, c.wait + c.knock_on + (senior if c.line.senior else junior)) for c in candidates]
    return sorted(costs, key=lambda entry: entry[1])


def shortest_queue(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The lowest head count first; a tie goes to a junior."""
    return sorted(candidates, key=lambda candidate: (candidate.heads, candidate.line.senior))


def free_choice(candidates: Sequence[Candidate]) -> list[Candidate]:
    """What patients do when left to choose: a senior while any has room."""
    return sorted(candidates, key=lambda candidate: (not candidate.line.senior, candidate.heads))
