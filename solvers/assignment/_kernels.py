"""The compiled loops. Importing this module imports numba, so only a solve or a simulation does."""

import numpy as np
from numpy.typing import NDArray

from solvers.compiling import compiled

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Actions = NDArray[np.int8]


@compiled
def sweep_arrivals(
    values: Floats, junior_share: Floats, senior_share: Floats, junior_up: Integers, senior_up: Integers
) -> None:
    """Solve (I − U) x = values in place, from the fullest state down. U is the arrivals, as shares."""
    for i in range(values.shape[0] - 1, -1, -1):
        row, above = values[i], values[junior_up[i]]
        for j in range(len(row)):
            row[j] += junior_share[i, j] * above[j]
        for j in range(len(row) - 1, -1, -1):
            row[j] += senior_share[i, j] * row[np.uint64(senior_up[j])]


@compiled
def sweep_departures(
    values: Floats,
    scale: Floats,
    junior: tuple[Integers, Integers, Floats],
    senior: tuple[Integers, Integers, Floats],
) -> None:
    """Solve (I − L) x = values in place, from empty up. L is the departures (CSR parts) times `scale`."""
    inflow = np.empty(values.shape[1])
    for i in range(values.shape[0]):
        row = values[i]
        for j in range(len(row)):
            inflow[j] = 0.0
        for k in range(junior[0][i], junior[0][i + 1]):
            below, rate = values[junior[1][k]], junior[2][k]
            for j in range(len(row)):
                inflow[j] += rate * below[j]
        for j in range(len(row)):
            total = inflow[j]
            for m in range(np.uint64(senior[0][j]), np.uint64(senior[0][j + 1])):
                total += senior[2][m] * row[np.uint64(senior[1][m])]
            row[j] += scale[i, j] * total


@compiled
def run_events(
    events: Integers,
    counts: Integers,
    juniors: int,
    limit: int,
    windows: tuple[Integers, Integers],
    delays: tuple[Floats, Floats],
    defer_above: float,
) -> tuple[int, int]:
    """Play events on `counts` (juniors first); return waiting patients summed over events, and deferrals.

    An event is a physician's index (who finishes a patient, if they have one), −1 for a routine walk-in or
    −2 for a complex one. This repeats `Lookup.choose` for an aggregate table, in mean consultations.
    """
    waiting = waited = deferred = 0
    for count in counts:
        waiting += max(count - 1, 0)
    for event in events:
        waited += waiting
        if event >= 0:
            waiting -= counts[event] > 1
            counts[event] -= counts[event] > 0
            continue
        junior, junior_heads, row = _survey(counts, 0, juniors, limit, windows[0])
        chosen, heads, column = _survey(counts, juniors, len(counts), limit, windows[1])
        if event == -1:
            junior_cost = junior_heads + delays[0][row, column] if junior_heads < limit else np.inf
            senior_cost = heads + delays[1][row, column] if heads < limit else np.inf
            if junior_cost <= senior_cost:
                chosen, heads = junior, junior_heads
            if min(junior_cost, senior_cost) > defer_above:
                heads = limit
        if heads == limit:
            deferred += 1
        else:
            waiting += heads > 0
            counts[chosen] += 1
    return waited, deferred


@compiled
def _survey(counts: Integers, start: int, stop: int, limit: int, windows: Integers) -> tuple[int, int, int]:
    """One level's shortest queue, its head count, and the level's aggregate state."""
    shortest, heads, total, busy = start, limit, 0, 0
    for physician in range(start, stop):
        count = counts[physician]
        total += count
        busy += count > 0
        if count < heads:
            shortest, heads = physician, count
    fewest, most = windows[total, 1], windows[total, 2]
    return shortest, heads, windows[total, 0] + min(max(busy, fewest), most) - fewest
