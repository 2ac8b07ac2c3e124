"""The one form of table that every solved policy takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from solvers.priority_booking._open_days import Floats

FULL = 100
"""A curve has a point for each per cent of regular capacity, from empty to twice full."""
POINTS = 2 * FULL + 1


@dataclass(frozen=True)
class Prices:
    """Row n is for the (n + 1)-th open day from now. A booking there costs the sum of three parts."""

    visit: Floats
    """(N, J) a price for each visit type."""
    curve: Floats
    """(N, POINTS) the convex cost φ of the day's load, for each regular slot; a booking pays its rise."""
    overtime: Floats
    """(N,) a price for each slot of the visit that falls after hours."""

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> "Prices":
        return cls(arrays["visit_price"], arrays["load_curve"], arrays["overtime_price"])

    def arrays(self) -> dict[str, Floats]:
        return {"visit_price": self.visit, "load_curve": self.curve, "overtime_price": self.overtime}


def curve_rise(curve: Sequence[float], load: int, slots: int, capacity: int) -> float:
    """φ(load + slots) − φ(load) on a day of this capacity. The simulator compiles this same function."""
    before = load * FULL / capacity
    after = (load + slots) * FULL / capacity
    low, high = min(int(before), POINTS - 2), min(int(after), POINTS - 2)
    start = curve[low] + (before - low) * (curve[low + 1] - curve[low])
    end = curve[high] + (after - high) * (curve[high + 1] - curve[high])
    return (end - start) * capacity
