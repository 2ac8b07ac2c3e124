"""When to start a course of visits (Pham, Legrain, De Causmaecker and Rousseau, doi:10.1287/ijoc.2023.1289).

Requests are Poisson on open days, and each is answered at once. A course costs its priority's delay cost for each
calendar day that it starts late, and a day costs its overtime and its idle slots.
"""

from dataclasses import dataclass

WAIT_WEIGHT = 0.002
"""Of the delay cost, for each day of any wait: of two policies that tie, the quicker wins."""


@dataclass(frozen=True)
class Workday:
    """One physician's or machine's slots on one day of the typical week."""

    regular_slots: int
    overtime_slots: int
    visit_types: tuple[int, ...]
    """The numbers of the visit types that they take."""
    scarcity: float
    """Of two who have room, the one with the lower figure is booked."""


@dataclass(frozen=True)
class Priority:
    target_days: int
    """Calendar days from the request to the last day on which the course starts on time."""
    delay_cost_per_day: float
    ready_after_days: tuple[int, ...]
    """Calendar days from the request to the first day on which it can start, each as likely as the others."""


@dataclass(frozen=True)
class CourseKind:
    priority: int
    """An index into the problem's priorities."""
    visit_type: int
    visits: int
    slots: int
    """The length of each visit."""
    weekly: bool
    """Whether the visits are a week apart, and not on consecutive open days."""
    requests_per_day: float
    """The mean for an open day."""


@dataclass(frozen=True)
class Problem:
    week: tuple[tuple[Workday, ...], ...]
    """For Monday to Sunday, an entry for every physician, in the same order."""
    request_weekdays: tuple[int, ...]
    """The weekdays on which requests come, from 0 for Monday."""
    priorities: tuple[Priority, ...]
    """The most urgent first."""
    kinds: tuple[CourseKind, ...]
    horizon_days: int
    """The last calendar day on which any visit can be booked."""
    same_day: bool
    """Whether a course can start on the day of its request."""
    overtime_cost_per_slot: float
    idle_cost_per_slot: float

    @property
    def regular_slots(self) -> list[int]:
        """For each weekday, over all physicians."""
        return [sum(workday.regular_slots for workday in day) for day in self.week]
