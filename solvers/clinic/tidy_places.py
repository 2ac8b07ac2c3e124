"""The starts that a visit can take in a physician's day while leaving as much room as the best of them does."""

from functools import lru_cache
from itertools import pairwise

from solvers.clinic.day_sheet import Column, bits, run_length, unusable_slots


def tidy_starts(column: Column, visit_type: str, slots: int, sizes: tuple[int, ...]) -> tuple[int, tuple[int, ...]]:
    """The fewest slots that the visit must make unusable, and the positions within regular hours that do no worse.

    `sizes` are the lengths of the clinic's visit types in slots, shortest first.
    """
    free = column.free & column.regular
    return _tidy_starts(free, column.joined, column.openings(visit_type, slots, overtime=False), slots, sizes)


@lru_cache(maxsize=8192)
def _tidy_starts(
    free: int, joined: int, openings: int, slots: int, sizes: tuple[int, ...]
) -> tuple[int, tuple[int, ...]]:
    """A visit may always go at either end of a run of free slots.

    It may split a run only where each length divides the next, as 1, 2 and 4 do. Any mix of visits that fitted then
    still fits, provided that as many of each length fit as before.
    """
    may_split = all(longer % shorter == 0 for shorter, longer in pairwise(sorted({*sizes, slots})))
    linked = free & joined & (free >> 1)  # Free slots that a visit can run on from.
    by_loss: dict[tuple[int, int], list[int]] = {}
    for front in bits(free & ~(linked << 1)):
        run = run_length(linked >> front) + 1
        offsets = list(bits(openings >> front & ((1 << run) - 1)))
        for before in offsets if may_split else {*offsets[:1], *offsets[-1:]}:
            after = run - slots - before
            unusable = unusable_slots(before, sizes) + unusable_slots(after, sizes) - unusable_slots(run, sizes)
            visits_lost = sum(run // size - before // size - after // size for size in sizes)
            by_loss.setdefault((unusable, visits_lost), []).append(front + before)
    if not by_loss:
        return 0, ()
    least = min(by_loss)
    return least[0], tuple(sorted(by_loss[least]))
