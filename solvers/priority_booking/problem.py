"""Which day to give a patient who has a wait target (Sauré, Begen and Patrick, 2019).

Day 1 is tomorrow. Targets and the horizon are in calendar days, and request rates are per open day.
Requests are Poisson. A day costs its overtime and idle time, and a patient who is booked k days past their
target costs f(i, k) = delay cost × (1 + γ + … + γ^(k−1)).
"""

from dataclasses import dataclass
from typing import Literal, get_args

from solvers.checks import require_amounts
from solvers.durations import Duration

__all__ = ["Priority", "Problem", "Stretch", "VisitType"]

SolvedPolicy = Literal["level_load", "alp", "alp_stochastic"]


@dataclass(frozen=True)
class Stretch:
    """An unbroken run of one physician's bookable slots, and the overtime that runs on from it."""

    start_minute: int
    """When the first slot starts, in minutes after midnight."""
    regular_slots: int
    """Slots within hours, 0 or more."""
    overtime_slots: int = 0
    """Slots after them that may be booked as overtime, 0 or more."""
    senior: bool = True
    """Whether the physician may see visits that need a senior."""

    def __post_init__(self) -> None:
        require_amounts(
            start_minute=self.start_minute,
            regular_slots=self.regular_slots,
            overtime_slots=self.overtime_slots,
        )


@dataclass(frozen=True)
class VisitType:
    """A kind of visit."""

    slots: int
    """How many consecutive slots a booking takes, 1 or more."""
    duration: Duration
    """How long the visit really lasts, which sets a day's overtime and idle time."""
    needs_senior: bool = False
    """Whether only a senior's stretch can take it."""

    def __post_init__(self) -> None:
        if self.slots < 1:
            raise ValueError("A visit takes at least one slot.")
        require_amounts(mean_minutes=self.duration.mean_minutes, sd_minutes=self.duration.sd_minutes)


@dataclass(frozen=True)
class Priority:
    """Patients who share a wait target."""

    target_days: int
    """The last calendar day after the request that is on time, 1 or more."""
    delay_cost_per_day: float
    """The cost of each day past the target, 0 or more."""
    requests_per_day: tuple[float, ...]
    """The mean for an open day, one for each of the problem's visit types."""

    def __post_init__(self) -> None:
        if self.target_days < 1:
            raise ValueError("target_days must be at least 1, which is tomorrow.")
        require_amounts(delay_cost_per_day=self.delay_cost_per_day)
        for rate in self.requests_per_day:
            require_amounts(requests_per_day=rate)


@dataclass(frozen=True)
class Problem:
    """A clinic's ordinary week, and the requests that it gets. Costs are in any one currency."""

    week: tuple[tuple[Stretch, ...], ...]
    """The stretches of Monday to Sunday, by physician. A closed day has none."""
    slot_minutes: int
    """The length of a slot, 1 or more."""
    visit_types: tuple[VisitType, ...]
    """At least one."""
    priorities: tuple[Priority, ...]
    """The most urgent first."""
    horizon_days: int
    """The last calendar day after a request that can be booked, 1 or more."""
    overtime_cost_per_slot: float
    """The cost of each slot of work past a day's regular slots, 0 or more."""
    idle_cost_per_slot: float
    """The cost of each regular slot with no work, 0 or more."""
    discount: float = 0.99
    """What a cost counts for when it comes one calendar day later, above 0 and below 1."""
    policy: SolvedPolicy = "level_load"
    """The method: load curves tuned by simulation, or the paper's approximate LP with fixed or random durations."""

    def __post_init__(self) -> None:
        if len(self.week) != 7 or not any(self.week):
            raise ValueError("week must have seven days, at least one of them open.")
        if any(day and not any(stretch.regular_slots for stretch in day) for day in self.week):
            raise ValueError("An open day needs a regular slot. Give a closed day no stretches.")
        if self.slot_minutes < 1 or self.horizon_days < 1:
            raise ValueError("slot_minutes and horizon_days must be at least 1.")
        if not self.visit_types or not self.priorities:
            raise ValueError("There must be at least one visit type and one priority.")
        if any(len(priority.requests_per_day) != len(self.visit_types) for priority in self.priorities):
            raise ValueError("Each priority needs one request rate for each visit type.")
        targets = [priority.target_days for priority in self.priorities]
        if targets != sorted(targets):
            raise ValueError("List the priorities by target_days, the most urgent first.")
        if not 0 < self.discount < 1:
            raise ValueError("discount must be above 0 and below 1.")
        if self.policy not in get_args(SolvedPolicy):
            raise ValueError(f"policy must be one of {', '.join(get_args(SolvedPolicy))}.")
        require_amounts(overtime_cost_per_slot=self.overtime_cost_per_slot, idle_cost_per_slot=self.idle_cost_per_slot)
