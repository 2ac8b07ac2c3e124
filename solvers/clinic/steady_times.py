"""The times of day for one physician's visits of a course: as near to one time as there is room for."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.clinic.day_sheet import Column, unusable_slots

_NEVER = 100_000
"""Further than any two minutes of a day are apart."""


class SteadyTimes(NamedTuple):
    drift: int
    """The minutes between each visit and the course's usual time, added up."""
    from_preferred: int
    """The minutes between the usual time and the patient's preferred one; 0 if they have none."""
    waste: int
    """A measure of the gaps that it leaves too short for other visits."""
    positions: list[int]
    """The slot of each day's column at which its visit starts."""


def steadiest(
    columns: Sequence[Column],
    openings: Sequence[int],
    minutes: Sequence[tuple[int, ...]],
    slots: int,
    sizes: tuple[int, ...],
    preferred_minute: int | None,
) -> SteadyTimes:
    """Chooses the usual time with the least drift, and gives each visit the opening nearest to it.

    For each day, `openings` is the mask of slots where the visit may start, of which there must be one, and `minutes`
    is the time of day of each slot. A tie goes to the preferred time, then to the time that leaves the most room for
    other visits, whose lengths are `sizes`, and then to the earliest.
    """
    layouts = tuple(dict.fromkeys(minutes))
    times, positions_by_layout = _common_times(layouts)
    positions = positions_by_layout[[layouts.index(layout) for layout in minutes]]
    days = np.arange(len(columns))[:, None]

    width = max(map(len, layouts))
    can_start = _unpack(openings, width)[days, positions]

    # For each day and time, the last opening that is no later and the first that is no earlier.
    # They are indexes into `times`, and one past either end stands for none.
    entries = np.arange(len(times))
    before = np.maximum.accumulate(np.where(can_start, entries, -1), axis=1)
    after = np.minimum.accumulate(np.where(can_start, entries, len(times))[:, ::-1], axis=1)[:, ::-1]
    padded = np.append(times, _NEVER)
    early, late = np.abs(times - padded[before]), padded[after] - times
    nearest = positions[days, np.where(early <= late, before, after)]
    drift = np.minimum(early, late).sum(axis=0)
    from_preferred = np.zeros_like(times)
    if preferred_minute is not None:
        from_preferred = np.abs(times - preferred_minute)
    waste = _waste(columns, width, slots, sizes)[days, nearest].sum(axis=0)

    usual = np.lexsort((waste, from_preferred, drift))[0]
    return SteadyTimes(int(drift[usual]), int(from_preferred[usual]), int(waste[usual]), nearest[:, usual].tolist())


def _waste(columns: Sequence[Column], width: int, slots: int, sizes: tuple[int, ...]) -> NDArray[np.int64]:
    """For each day and slot: what the two gaps beside a visit there would waste, less what their one gap does now."""
    # Free slots that run on into another free one.
    linked = _unpack([column.free & column.joined & (column.free >> 1) for column in columns], width)
    position = np.arange(linked.shape[1])
    gap_ends = np.minimum.accumulate(np.where(linked, _NEVER, position)[:, ::-1], axis=1)[:, ::-1] + 1
    gap_starts = np.maximum.accumulate(np.where(np.roll(linked, 1, axis=1), 0, position), axis=1)
    by_length = _waste_by_length(len(position), tuple(sorted({slots, *sizes})))
    before, after = position - gap_starts, np.maximum(gap_ends - position - slots, 0)
    waste: NDArray[np.int64] = by_length[before] + by_length[after] - by_length[gap_ends - gap_starts]
    return waste


@lru_cache(maxsize=256)
def _waste_by_length(longest: int, sizes: tuple[int, ...]) -> NDArray[np.int64]:
    """The slots of a gap that no visits can fill, and one more for its being a separate gap."""
    return np.array([unusable_slots(gap, sizes) + (gap > 0) for gap in range(longest + 1)])


@lru_cache(maxsize=256)
def _common_times(layouts: tuple[tuple[int, ...], ...]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Every time at which some layout has a slot, in order, and each layout's slot at each, or -1 if it has none.

    A time that a day has twice, as when the clocks go back, is listed twice.
    """
    slots_by_layout = []
    for layout in layouts:
        slots: dict[tuple[int, bool], int] = {}
        for position, minute in enumerate(layout):
            again = (minute, False) in slots
            slots.setdefault((minute, again), position)
        slots_by_layout.append(slots)
    times = sorted(set().union(*slots_by_layout))
    positions = [[slots.get(time, -1) for time in times] for slots in slots_by_layout]
    return np.array([minute for minute, _ in times]), np.array(positions)


def _unpack(masks: Sequence[int], width: int) -> NDArray[np.uint8]:
    """A row of 0s and 1s for each mask. It ends in a spare 0, so that position -1 reads as no slot."""
    size = width // 8 + 1
    packed = np.frombuffer(b"".join(mask.to_bytes(size, "little") for mask in masks), np.uint8)
    return np.unpackbits(packed.reshape(len(masks), size), axis=1, bitorder="little")
