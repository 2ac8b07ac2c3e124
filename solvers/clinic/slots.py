"""The one layout of bookable slots.

Slots follow one another in elapsed time from the start of each duty, so a duty that spans a clock change has more
or fewer of them. What is left over at a duty's end joins its overtime.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from solvers.clinic.day_sheet import Column, span
from solvers.clinic.rota import Duty, Span

LONGEST_VISIT = 96
"""In slots."""


class _Slot(NamedTuple):
    start: int
    regular: bool
    duty: Duty


@lru_cache(maxsize=512)
def blank_column(duties: tuple[Duty, ...], slot_seconds: int, date_span: Span) -> Column:
    """One date's slots with nothing booked, for a physician who is yet to be named. Colleagues share them.

    Args:
        duties: The bookable duties around the date, in order, with their overtime.
        slot_seconds: The length of a slot.
        date_span: From the date's midnight to the next.
    """
    slots, own = _slots_of_date(duties, slot_seconds, date_span)
    regular = joined = 0
    by_duty: dict[Duty, int] = {}
    for position, slot in enumerate(slots):
        bit = 1 << position
        by_duty[slot.duty] = by_duty.get(slot.duty, 0) | bit
        if slot.regular:
            regular |= bit
        if position + 1 < len(slots) and _follows(slot, slots[position + 1], slot_seconds):
            joined |= bit
    usable: dict[str, int] = {}
    for duty, mask in by_duty.items():
        for name in duty.visit_types:
            usable[name] = usable.get(name, 0) | mask
    every = span(0, len(slots))
    return Column(
        physician_id="",
        senior=False,
        starts=tuple(slot.start for slot in slots),
        own=span(0, own),
        regular=regular,
        joined=joined,
        usable=usable,
        releases=tuple((duty.released_at, mask) for duty, mask in by_duty.items() if duty.released_at),
        present=every,
        free=every,
    )


def _slots_of_date(duties: Sequence[Duty], step: int, date_span: Span) -> tuple[list[_Slot], int]:
    """The slots that start on the date, then those after midnight that a visit can run into; and the first count."""
    midnight, next_midnight = date_span
    every = [
        _Slot(start, start + step <= duty.end, duty)
        for duty in duties
        for start in range(duty.start, duty.end + duty.overtime - step + 1, step)
        if start >= midnight
    ]
    own = sum(slot.start < next_midnight for slot in every)
    last = own
    while 0 < last < min(len(every), own + LONGEST_VISIT - 1) and _follows(every[last - 1], every[last], step):
        last += 1
    return every[:last], own


def _follows(slot: _Slot, following: _Slot, step: int) -> bool:
    """Whether one visit can take both. It may run into overtime, but not out of it."""
    return following.start == slot.start + step and (slot.regular or not following.regular)
