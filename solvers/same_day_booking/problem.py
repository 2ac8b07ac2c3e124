"""The same-day booking problem: one kind of day, repeated for ever. Everything is counted in visits."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise

from solvers.checks import require_amounts

__all__ = ["Problem", "ShowCurve", "ShowSteps", "limits_for"]


@dataclass(frozen=True)
class ShowCurve:
    """Attendance that falls with the logarithm of the lead time, down to a floor."""

    same_day: float
    """The share who come when booked for today, from 0 to 1."""
    drop_per_log10_day: float
    """How far that falls each time the lead plus one grows tenfold, 0 or more."""
    floor: float
    """The least share, from 0 to 1."""

    def __post_init__(self) -> None:
        if not (0 <= self.floor <= 1 and 0 <= self.same_day <= 1 and self.drop_per_log10_day >= 0):
            raise ValueError("same_day and floor must be from 0 to 1, and the drop must not be negative.")

    def at(self, lead_days: int) -> float:
        return max(self.same_day - self.drop_per_log10_day * math.log10(lead_days + 1), self.floor)


@dataclass(frozen=True)
class ShowSteps:
    """Attendance as a step table: `rates[i]` holds from `lead_days[i]` until the next step."""

    lead_days: tuple[int, ...]
    """Where each step begins, rising from 0."""
    rates: tuple[float, ...]
    """The share who come at each step, from 0 to 1."""

    def __post_init__(self) -> None:
        if self.lead_days[:1] != (0,) or any(a >= b for a, b in pairwise(self.lead_days)):
            raise ValueError("lead_days must start at 0 and rise.")
        if len(self.rates) != len(self.lead_days) or not all(0 <= rate <= 1 for rate in self.rates):
            raise ValueError("Give one rate from 0 to 1 for each of lead_days.")

    def at(self, lead_days: int) -> float:
        return self.rates[bisect_right(self.lead_days, lead_days) - 1]


@dataclass(frozen=True)
class Problem:
    """A clinic's average open day, its demand and its costs."""

    capacity: float
    """Visits that fit in regular hours (C)."""
    requests_per_day: float
    """The mean number who could be seen on the day that they ask, 0 or more."""
    show_rate: ShowCurve | ShowSteps
    """The share who come, by the days between booking and visit."""
    limits: tuple[int, ...]
    """The booking limits (w) to choose from, rising. A change moves to a neighbour. See `limits_for`."""
    max_booked: int
    """The most advance bookings that the book can hold (N)."""
    overtime_cost_per_visit: float
    """For each patient who comes beyond capacity. This and the other amounts are 0 or more."""
    idle_cost_per_visit: float
    """For each visit by which a day falls short of capacity."""
    revenue_per_visit: float = 0.0
    """Earned for each patient who comes."""
    lead_time_cost_per_day: float = 0.0
    """For each day that a patient waits for their appointment."""
    limit_change_cost: float = 0.0
    """For each unit by which the booking limit changes."""
    follow_ups_per_day: float = 0.0
    """The mean number who must be booked on a later day."""
    discount: float = 0.99
    """What a cost counts for when it comes one day later, from 0 to below 1."""

    def __post_init__(self) -> None:
        require_amounts(**{k: v for k, v in vars(self).items() if isinstance(v, int | float)})
        if self.capacity == 0:
            raise ValueError("capacity must be above 0.")
        if self.discount >= 1:
            raise ValueError("discount must be below 1.")
        if not self.limits or any(a >= b for a, b in pairwise((0, *self.limits))):
            raise ValueError("limits must be positive and rising, and there must be at least one.")
        if self.max_booked < self.limits[-1]:
            raise ValueError("max_booked must be at least the highest of limits.")

    def advance_show_rate(self, limit: int, booked: int) -> float:
        """The attendance of today's advance bookings, with the length of the book standing for their wait."""
        return self.show_rate.at(max(1, booked // limit))


def limits_for(capacity: float, overtime: float, requests_per_day: float) -> tuple[int, ...]:
    """Booking limits from half to one and a half times capacity, as far as `overtime` visits allow.

    They go up in ones for a small clinic. A large one gets fewer, in steps of at most 4% of capacity around
    a slightly overbooked day, which keeps the solve short.

    Args:
        capacity: The visits that fit in regular hours, above 0.
        overtime: The visits that fit after them, 0 or more.
        requests_per_day: As in `Problem`. More requests mean fewer limits.
    """
    highest = max(1, math.floor(min(1.5 * capacity, capacity + overtime) + 1e-9))
    lowest = min(highest, math.ceil(capacity / 2))
    count = min(max(int(2500 / max(capacity, requests_per_day)), 5), 40)
    step = max(1, min(math.ceil((highest - lowest + 1) / count), int(0.04 * capacity)))
    centre = min(highest, round(1.15 * capacity))
    ladder = range(lowest + (centre - lowest) % step, highest + 1, step)
    return tuple(sorted(sorted(ladder, key=lambda limit: abs(limit - centre))[:count]))
