"""One date of the appointment book as bitmasks, and where in it a visit should go.

Bit i of a column's mask is that physician's i-th slot, in order of time. A visit belongs to the date on which it
starts. Where work goes on through midnight, a column ends with the next date's first slots, for visits to run into.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from typing import NamedTuple


def bits(mask: int) -> Iterator[int]:
    """The positions of the set bits, lowest first."""
    while mask:
        lowest = mask & -mask  # Negation flips every bit above the lowest set one.
        yield lowest.bit_length() - 1
        mask ^= lowest


def span(position: int, slots: int) -> int:
    """The mask of that many slots in a row."""
    return ((1 << slots) - 1) << position


def run_length(mask: int) -> int:
    """How many of the lowest bits are set, up to the first that is not."""
    return (mask ^ (mask + 1)).bit_length() - 1  # Adding 1 flips the run and the bit above it.


class Column(NamedTuple):
    """One physician's bookable slots on one date."""

    physician_id: str
    senior: bool
    starts: tuple[int, ...]
    """When each slot starts, in seconds since the epoch."""
    own: int
    """Slots that start on this date. A visit can only run into the others."""
    regular: int
    """Slots within hours. The others are overtime."""
    joined: int
    """Bit i is set if a visit can run on from slot i into slot i + 1."""
    usable: Mapping[str, int]
    """By visit type, the slots that the physician's skills and shifts allow for it. A type left out has none."""
    releases: tuple[tuple[int, int], ...]
    """Slots that open late, as (when they open, their mask)."""
    present: int
    """Slots not lost to an absence."""
    free: int
    """Slots that can be booked now."""
    scarcity: float = 0.0
    """How hard this physician's skills are to replace on this date."""
    booked: int = 0
    """Slots that a booking or a hold takes."""

    @property
    def in_hours(self) -> int:
        """This date's own regular slots."""
        return self.own & self.regular

    def among_regular(self, mask: int) -> int:
        """The same slots, as a mask that numbers only the `in_hours` slots."""
        if self._hours_come_first():
            return mask & self.in_hours
        return sum((mask >> position & 1) << index for index, position in enumerate(bits(self.in_hours)))

    def regular_position(self, index: int) -> int:
        """From a slot's number among the `in_hours` slots to its index in `starts`."""
        return index if self._hours_come_first() else list(bits(self.in_hours))[index]

    def _hours_come_first(self) -> bool:
        """True unless a night's overtime lies before the evening's hours."""
        hours = self.in_hours
        return not hours & (hours + 1)  # Adding 1 clears every bit of a mask that has no gap.

    def openings(self, visit_type: str, slots: int, *, overtime: bool = True) -> int:
        """The slots at which a visit of that type and length can start."""
        free = self.free & self.usable.get(visit_type, 0)
        if not overtime:
            free &= self.regular
        found = free
        for _ in range(slots - 1):
            found = free & self.joined & (found >> 1)  # Keeps a slot if a visit one slot shorter can follow it.
        return found & self.own

    def overtime_of(self, position: int, slots: int) -> int:
        """How many slots past the end of regular hours a visit there would end."""
        return _overtime(self.regular, position + slots)

    def course_openings(self, visit_type: str, slots: int) -> tuple[int, int]:
        """The fewest slots after hours that a course's visit would take, and the openings that take no more.

        Such a visit never runs past midnight, where it could meet the course's next one.
        """
        ends_today = self.own >> (slots - 1)
        if in_hours := self.openings(visit_type, slots, overtime=False) & ends_today:
            return 0, in_hours
        by_overtime: dict[int, int] = {}
        for position in bits(self.openings(visit_type, slots) & ends_today):
            overtime = (span(position, slots) & ~self.regular).bit_count()
            by_overtime[overtime] = by_overtime.get(overtime, 0) | 1 << position
        if not by_overtime:
            return 0, 0
        least = min(by_overtime)
        # Of those that lie wholly after hours, only the first: a later one would keep the physician waiting.
        return least, 1 << next(bits(by_overtime[least]))

    def touched_by(self, start: float, end: float, slot_seconds: int) -> int:
        """The slots that share any time with the period."""
        first = bisect_right(self.starts, start - slot_seconds)
        return span(first, max(0, bisect_left(self.starts, end) - first))

    def as_of(self, now: float) -> "Column":
        """Without the slots that have begun, or that have not been released yet."""
        closed = span(0, bisect_left(self.starts, now))
        for released_at, mask in self.releases:
            if now < released_at:
                closed |= mask
        return self._replace(free=self.free & ~closed) if self.free & closed else self

    def unchanged_until(self, now: float) -> float:
        """`as_of` gives the same from `now` until just before this."""
        changes: list[float] = [released_at for released_at, _ in self.releases if now < released_at]
        begun = bisect_left(self.starts, now)
        if begun < len(self.starts):
            changes.append(math.nextafter(self.starts[begun], math.inf))  # A slot can be had at its very start.
        return min(changes, default=math.inf)


class Place(NamedTuple):
    column: int
    slot: int
    overtime: int
    """How many slots past the end of regular hours the visit ends."""


@cache
def unusable_slots(gap: int, sizes: tuple[int, ...]) -> int:
    """The slots of a gap that stay empty however it is filled with visits of these sizes."""
    fillable = 1  # Bit n is set if some visits add up to n slots.
    for _ in range(gap):
        for size in sizes:
            fillable |= (fillable << size) & span(0, gap + 1)
    return gap + 1 - fillable.bit_length()


@dataclass(frozen=True)
class DaySheet:
    """Every physician's column for one date. Immutable, so what it works out is remembered."""

    columns: tuple[Column, ...]
    sizes: tuple[int, ...]
    """The lengths of the clinic's visit types, in slots."""
    booked_slots: int = 0
    booked_visits: int = 0
    _places: dict[tuple[str, int], Place | None] = field(default_factory=dict, init=False, compare=False)
    _parts: dict[frozenset[str], "DaySheet"] = field(default_factory=dict, init=False, compare=False)
    _room: dict[tuple[str, int], dict[str, int]] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def column_of(self) -> Mapping[str, int]:
        """The number of each physician's column."""
        return {column.physician_id: number for number, column in enumerate(self.columns)}

    @cached_property
    def visit_types(self) -> frozenset[str]:
        """Those that the rota offers on this date, whether or not there is room."""
        return frozenset().union(*(column.usable for column in self.columns))

    @cached_property
    def regular_slots(self) -> int:
        """The day's real capacity: regular slots less absences, whether booked, free or yet to be released."""
        return sum((column.present & column.in_hours).bit_count() for column in self.columns)

    @cached_property
    def overtime_slots(self) -> int:
        return sum((column.present & column.own & ~column.regular).bit_count() for column in self.columns)

    @cached_property
    def free_regular_slots(self) -> int:
        return sum((column.free & column.in_hours).bit_count() for column in self.columns)

    def best_place(self, visit_type: str, slots: int) -> Place | None:
        """Least overtime first, then the least scarce skills, the fewest slots made unusable, and the earliest."""
        key = (visit_type, slots)
        if key not in self._places:
            best = min(self._scored_places(visit_type, slots), default=None)
            self._places[key] = best[-1] if best else None
        return self._places[key]

    def places(self, visit_type: str, slots: int, *, overtime: bool) -> list[Place]:
        """Every place that the visit can take, earliest first. A tie goes to the least scarce skills, then a junior."""
        found = [
            (column.starts[position], column.scarcity, column.senior, number, position)
            for number, column in enumerate(self.columns)
            for position in bits(column.openings(visit_type, slots, overtime=overtime))
        ]
        return [
            Place(number, position, self.columns[number].overtime_of(position, slots))
            for *_, number, position in sorted(found)
        ]

    def has_regular_room(self, visit_type: str, slots: int) -> bool:
        return any(column.openings(visit_type, slots, overtime=False) for column in self.columns)

    def room_for(self, visit_type: str, slots: int) -> Mapping[str, int]:
        """The physicians who have room for a course's visit, with the slots after hours that each would need."""
        key = (visit_type, slots)
        if key not in self._room:
            found = ((column.physician_id, *column.course_openings(visit_type, slots)) for column in self.columns)
            self._room[key] = {physician_id: overtime for physician_id, overtime, openings in found if openings}
        return self._room[key]

    def only(self, physician_ids: frozenset[str]) -> "DaySheet":
        """The part of the sheet that is these physicians'. It counts their booked slots, but not their visits."""
        if physician_ids not in self._parts:
            columns = tuple(column for column in self.columns if column.physician_id in physician_ids)
            booked_slots = sum((column.booked & column.present & column.own).bit_count() for column in columns)
            self._parts[physician_ids] = DaySheet(columns, self.sizes, booked_slots)
        return self._parts[physician_ids]

    def with_booking(self, place: Place, slots: int) -> "DaySheet":
        columns = list(self.columns)
        column = columns[place.column]
        taken = span(place.slot, slots)
        columns[place.column] = column._replace(free=column.free & ~taken, booked=column.booked | taken)
        booked_slots = self.booked_slots + (taken & column.own).bit_count()
        return DaySheet(tuple(columns), self.sizes, booked_slots, self.booked_visits + 1)

    def _scored_places(self, visit_type: str, slots: int) -> Iterator[tuple[int, float, int, int, Place]]:
        """Each column's best place, after what it is judged by."""
        for number, column in enumerate(self.columns):
            free = column.free & column.usable.get(visit_type, 0)
            if free and (best := _best_in_column(free, column.own, column.regular, column.joined, slots, self.sizes)):
                overtime, waste, position = best
                yield overtime, column.scarcity, waste, column.starts[position], Place(number, position, overtime)


@lru_cache(maxsize=8192)
def _best_in_column(
    free: int, own: int, regular: int, joined: int, slots: int, sizes: tuple[int, ...]
) -> tuple[int, int, int] | None:
    """The overtime, the slots made unusable and the position of a visit's best place among these free slots.

    It takes a `Column`'s masks, so that it is remembered when a booking elsewhere makes a new sheet. Each run of free
    slots has one candidate, its front, since any other start splits the run.
    """
    linked = free & joined & (free >> 1)  # Free slots that a visit can run on from.
    fronts = free & own & ~(linked << 1)
    candidates = []
    for position in bits(fronts):
        run = run_length(linked >> position) + 1
        if run < slots:
            continue
        in_hours = (regular & span(position, run)).bit_count()
        waste = unusable_slots(max(0, in_hours - slots), sizes) - unusable_slots(in_hours, sizes)
        candidates.append((_overtime(regular, position + slots), waste, position))
    return min(candidates, default=None)


def _overtime(regular: int, end: int) -> int:
    """How many slots lie between the last regular one before a position, and that position."""
    return end - (regular & span(0, end)).bit_length()


CLOSED = DaySheet((), ())
"""A date on which nothing can be booked."""
