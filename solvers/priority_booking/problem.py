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
    regular_slots: int
    overtime_slots: int = 0
    senior: bool = True

    def __post_init__(self) -> None:
        require_amounts(
            start_minute=self.start_minute,
            regular_slots=self.regular_slots,
            overtime_slots=self.overtime_slots,
        )


@dataclass(frozen=True)
class VisitType:
    slots: int
    duration: Duration
    needs_senior: bool = False

    def __post_init__(self) -> None:
        if self.slots < 1:
            raise ValueError("A visit takes at least one slot.")
        require_amounts(mean_minutes=self.duration.mean_minutes, sd_minutes=self.duration.sd_minutes)


@dataclass(frozen=True)
class Priority:
    target_days: int
    delay_cost_per_day: float
    requests_per_day: tuple[float, ...]
    """One rate for each visit type."""

    def __post_init__(self) -> None:
        if self.target_days < 1:
            raise ValueError("target_days must be at least 1, which is tomorrow.")
        require_amounts(delay_cost_per_day=self.delay_cost_per_day)
        for rate in self.requests_per_day:
            require_amounts(requests_per_day=rate)


@dataclass(frozen=True)
class Problem:
    week: tuple[tuple[Stretch, ...], ...]
    """The stretches of Monday to Sunday, by physician. A closed day has none."""
    slot_minutes: int
    visit_types: tuple[VisitType, ...]
    priorities: tuple[Priority, ...]
    """The most urgent first."""
    horizon_days: int
    overtime_cost_per_slot: float
    idle_cost_per_slot: float
    discount: float = 0.99
    """For each calendar day."""
    policy: SolvedPolicy = "level_load"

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
