"""Priority booking for a rota that the public `Problem` cannot state: skills, late releases, or booking for today.

Where today can be booked, every count of days is one more than the clinic's: the model's day 1 is today.
"""

from dataclasses import dataclass

from solvers.priority_booking.problem import Problem, Stretch


@dataclass(frozen=True)
class RotaStretch(Stretch):
    visit_types: tuple[int, ...] = ()
    """The numbers of the visit types that it takes."""
    scarcity: float = 0.0
    """Of two stretches with room, the one with the lower figure is booked."""
    release_days: int | None = None
    """How many days ahead it opens; None for the whole horizon."""


@dataclass(frozen=True)
class RotaProblem(Problem):
    week: tuple[tuple[RotaStretch, ...], ...]
    request_weekdays: tuple[int, ...] = ()
    """The model's weekdays on which requests come, whether or not these physicians work on them."""
    same_day: bool = False


def with_details(stretch: Stretch, problem: Problem) -> RotaStretch:
    """A plain stretch takes whatever its level allows, and a senior's is the scarcer if any visit needs one."""
    if isinstance(stretch, RotaStretch):
        return stretch
    for_seniors = [visit.needs_senior for visit in problem.visit_types]
    return RotaStretch(
        stretch.start_minute,
        stretch.regular_slots,
        stretch.overtime_slots,
        stretch.senior,
        visit_types=tuple(number for number, only in enumerate(for_seniors) if stretch.senior or not only),
        scarcity=float(stretch.senior and any(for_seniors)),
    )


def request_weekdays(problem: Problem) -> tuple[int, ...]:
    if isinstance(problem, RotaProblem):
        return problem.request_weekdays
    return tuple(weekday for weekday, stretches in enumerate(problem.week) if stretches)
