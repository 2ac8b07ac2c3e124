"""The one form of table that every solved policy takes."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from solvers.priority_booking._open_days import Floats

FULL = 100
"""A curve has a point for each per cent of regular capacity, from empty to twice full."""
POINTS = 2 * FULL + 1


class Prices(NamedTuple):
    """Index n is for the (n + 1)-th open day from now, and a leading 7 for that day's weekday.

    A booking costs its visit's price, plus the rise in the day's curve, plus the price of its overtime.
    """

    visit_price: Floats
    """(7, N, J) for each visit type."""
    load_curve: Floats
    """(N, POINTS) the convex cost φ of the day's load, for each regular slot."""
    reserve: Floats
    """(7, N) per cent added to the load, for a weekday that has more to come than others do."""
    overtime_price: Floats
    """(N,) for each slot of the visit that falls after hours."""

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Floats]) -> "Prices":
        return cls(*(arrays[name] for name in cls._fields))


def curve_rise(curve: Sequence[float], reserve: float, load: int, slots: int, capacity: int) -> float:
    """φ(load + slots) − φ(load) on a day of this capacity. The simulator compiles this same function."""
    before = reserve + load * FULL / capacity
    after = before + slots * FULL / capacity
    # Straight lines join the curve's points, and the first and last of them run on past its ends.
    low = min(max(int(before), 0), POINTS - 2)
    high = min(max(int(after), 0), POINTS - 2)
    start = curve[low] + (before - low) * (curve[low + 1] - curve[low])
    end = curve[high] + (after - high) * (curve[high + 1] - curve[high])
    return (end - start) * capacity
