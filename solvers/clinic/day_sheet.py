"""One day of the appointment book as bitmasks, and where in it a visit should go.

Bit i of a column's mask is that physician's i-th slot of the day. Regular slots come first, then overtime.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import NamedTuple


def bits(mask: int) -> Iterator[int]:
    """The positions of the set bits, lowest first."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def span(index: int, slots: int) -> int:
    return ((1 << slots) - 1) << index


@dataclass(frozen=True, slots=True)
class Column:
    """One physician's bookable day."""

    physician_id: str
    senior: bool
    starts: tuple[int, ...]
    """When each slot starts, in seconds since the epoch."""
    regular: int
    """How many of the slots are within hours."""
    joined: int
    """Bit i is set if slot i + 1 starts as slot i ends."""
    present: int
    """Slots not lost to an absence."""
    free: int
    """Slots that can be booked now."""

    def openings(self, slots: int, *, overtime: bool = True) -> int:
        """The slots at which a visit of that length can start."""
        free = self.free if overtime else self.free & span(0, self.regular)
        found = free
        for _ in range(slots - 1):
            found = free & self.joined & (found >> 1)
        return found


class Place(NamedTuple):
    column: int
    slot: int
    overtime: int
    """How many slots past the end of regular hours the visit ends."""


@cache
def _unusable(gap: int, sizes: tuple[int, ...]) -> int:
    """The slots of a gap that stay empty however it is filled with visits of these sizes."""
    reachable = 1
    for _ in range(gap):
        for size in sizes:
            reachable |= (reachable << size) & span(0, gap + 1)
    return gap + 1 - reachable.bit_length()


@dataclass(frozen=True)
class DaySheet:
    """Every physician's column for one date. Immutable, so what it works out is remembered."""

    columns: tuple[Column, ...]
    sizes: tuple[int, ...]
    """The lengths of the clinic's visit types, in slots."""
    spare_seniors: bool
    """Whether any visit type needs a senior."""
    booked_slots: int = 0
    booked_visits: int = 0
    _places: dict[tuple[int, bool], Place | None] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def regular_slots(self) -> int:
        """The day's real capacity: regular slots less absences, booked or not."""
        return sum((column.present & span(0, column.regular)).bit_count() for column in self.columns)

    @cached_property
    def overtime_slots(self) -> int:
        return sum((column.present >> column.regular).bit_count() for column in self.columns)

    @cached_property
    def free_regular_slots(self) -> int:
        return sum((column.free & span(0, column.regular)).bit_count() for column in self.columns)

    def best_place(self, slots: int, needs_senior: bool) -> Place | None:
        """Least overtime first, then a junior, then the fewest slots made unusable, then the earliest."""
        key = (slots, needs_senior)
        if key not in self._places:
            best = min(self._scored_places(slots, needs_senior), default=None)
            self._places[key] = best[-1] if best else None
        return self._places[key]

    def places(self, slots: int, needs_senior: bool, *, overtime: bool) -> list[Place]:
        """Every place that the visit can take, earliest first; a tie goes to a junior."""
        found = [
            (column.starts[index], column.senior, number, index, max(0, index + slots - column.regular))
            for number, column in enumerate(self.columns)
            if column.senior or not needs_senior
            for index in bits(column.openings(slots, overtime=overtime))
        ]
        return [Place(*entry[2:]) for entry in sorted(found)]

    def with_booking(self, place: Place, slots: int) -> "DaySheet":
        columns = list(self.columns)
        column = columns[place.column]
        columns[place.column] = replace(column, free=column.free & ~span(place.slot, slots))
        return DaySheet(
            tuple(columns), self.sizes, self.spare_seniors, self.booked_slots + slots, self.booked_visits + 1
        )

    def _scored_places(self, slots: int, needs_senior: bool) -> Iterator[tuple[int, bool, int, int, Place]]:
        """One candidate for each run of free slots: its front, since any other start splits the run."""
        for number, column in enumerate(self.columns):
            if needs_senior and not column.senior:
                continue
            linked = column.free & column.joined & (column.free >> 1)
            for index in bits(column.openings(slots) & ~(linked << 1)):
                ahead = linked >> index
                run = (~ahead & (ahead + 1)).bit_length()
                regular = max(0, min(run, column.regular - index))
                overtime = max(0, index + slots - column.regular)
                waste = _unusable(max(0, regular - slots), self.sizes) - _unusable(regular, self.sizes)
                uses_senior = self.spare_seniors and column.senior
                yield overtime, uses_senior, waste, column.starts[index], Place(number, index, overtime)
