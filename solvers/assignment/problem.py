"""The assignment problem: the staff on duty and the walk-ins that they face."""

import math
from dataclasses import dataclass

__all__ = ["Problem"]

MOST_STATES = 1_100_000
"""The default size up to which a problem is solved exactly: enough for 4 + 4 physicians at limit 10."""
_MOST_TOTALS = 400_000
"""The most pairs of level totals, which is the size of the coarsest aggregate model."""
MOST_AGGREGATE_STATES = 200_000
"""An aggregate model adds detail to the totals up to this size."""
LONGEST_QUEUE_LIMIT = 100
_MOST_PLACES = 2_000
SIZE_LIMITS = (
    f"one level's physicians × limit may be at most {_MOST_PLACES:,}, and "
    f"(juniors × limit + 1) × (seniors × limit + 1) at most {_MOST_TOTALS:,}"
)


@dataclass(frozen=True)
class Problem:
    """Routine patients can see anyone, and complex ones only a senior. Each physician has a queue of their own."""

    juniors: int
    """How many are on duty, 0 or more."""
    seniors: int
    """How many are on duty, 0 or more. There must be at least one physician in all."""
    queue_limit: int
    """The most patients with one physician, the one in the room included; from 1 to 100."""
    routine_per_hour: float
    """The rate of walk-ins who can see anyone, 0 or more."""
    complex_per_hour: float
    """The rate of walk-ins who need a senior, 0 or more."""
    mean_minutes: float
    """The mean length of a consultation of either kind, above 0."""
    deferral_cost_minutes: float
    """Sending a patient home counts as this many minutes of waiting, 0 or more."""
    early_deferral: bool = False
    """Whether a routine patient may be sent home while a queue has room."""
    max_states: int = MOST_STATES
    """A problem with more states than this is solved as an aggregate model; from 1 to 4,400,000."""

    def __post_init__(self) -> None:
        if min(self.juniors, self.seniors) < 0 or self.juniors + self.seniors < 1:
            raise ValueError("Give at least one physician, and no negative count.")
        if not 1 <= self.queue_limit <= LONGEST_QUEUE_LIMIT:
            raise ValueError(f"queue_limit must be from 1 to {LONGEST_QUEUE_LIMIT}.")
        for name in ("routine_per_hour", "complex_per_hour", "deferral_cost_minutes"):
            if not 0 <= getattr(self, name) < math.inf:
                raise ValueError(f"{name} must be a number, zero or more.")
        if not 0 < self.mean_minutes < math.inf:
            raise ValueError("mean_minutes must be above zero.")
        if not 1 <= self.max_states <= 4 * MOST_STATES:
            raise ValueError(f"max_states must be from 1 to {4 * MOST_STATES:,}.")
        if not within_limits(self.juniors, self.seniors, self.queue_limit):
            raise ValueError(f"These are too many physicians for that queue_limit: {SIZE_LIMITS}.")


def within_limits(juniors: int, seniors: int, queue_limit: int) -> bool:
    places = max(juniors, seniors) * queue_limit
    return places <= _MOST_PLACES and _total_pairs(juniors, seniors, queue_limit) <= _MOST_TOTALS


def _total_pairs(juniors: int, seniors: int, queue_limit: int) -> int:
    return (juniors * queue_limit + 1) * (seniors * queue_limit + 1)


def exact_states(problem: Problem) -> int:
    """Physicians of one level are interchangeable, so a state is two sorted lists of head counts."""
    limit = problem.queue_limit
    return math.comb(problem.juniors + limit, limit) * math.comb(problem.seniors + limit, limit)


def is_exact(problem: Problem) -> bool:
    """Whether the states fit, and so do the lists of head counts from which each level is built."""
    limit = problem.queue_limit
    counts = max(staff * math.comb(staff + limit, limit) for staff in (problem.juniors, problem.seniors))
    return exact_states(problem) <= problem.max_states and counts <= 10 * MOST_STATES


def table_size_bound(problem: Problem) -> int:
    """At least the number of states in the solved table."""
    if is_exact(problem):
        return exact_states(problem)
    limit = problem.queue_limit
    detailed = math.prod((limit - 1) * n * (n + 1) // 2 + n + 1 for n in (problem.juniors, problem.seniors))
    coarsest = _total_pairs(problem.juniors, problem.seniors, limit)
    return max(coarsest, min(detailed, problem.max_states, MOST_AGGREGATE_STATES))
