"""Offers on a day that the public `Problem` cannot state: skills other than two levels, or slots that open late."""

from dataclasses import dataclass

from solvers.offers.problem import Physician, Problem, Visit


@dataclass(frozen=True)
class RotaPhysician(Physician):
    usable: tuple[int, ...] = ()
    """For each of the problem's visits, a bitmask of the slots that can take it."""
    opening_periods: tuple[int, ...] = ()
    """For each slot, the first period in which it can be booked."""
    scarcity: float = 0.0
    """Of two slots that are otherwise as good, the one with the lower figure is shown."""


@dataclass(frozen=True)
class RotaVisit(Visit):
    number: int = 0
    """Its place among the problem's visits."""


@dataclass(frozen=True)
class RotaProblem(Problem):
    physicians: tuple[RotaPhysician, ...]
    visits: tuple[RotaVisit, ...] = ()
    for_other_days: bool = False
    """Whether the table must serve other layouts too, as an exact one cannot."""
