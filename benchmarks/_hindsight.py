"""The least total waiting of a small day, for someone who knows every arrival and duration in advance."""

import math
from collections.abc import Sequence

from solvers.clinic.day_simulator import Day, Visitor
from solvers.clinic.waiting_room import Line


def least_waiting(day: Day) -> float:
    """In minutes, for two physicians with no breaks, and walk-ins only. A physician may idle while someone waits."""
    first, second = (_least_by_subset(line, day.visitors) for line in day.lines)
    everyone = len(first) - 1  # Bit i of a subset stands for visitor i.
    return min(first[subset] + second[everyone ^ subset] for subset in range(len(first))) / 60


def _least_by_subset(line: Line, visitors: Sequence[Visitor]) -> list[float]:
    """One physician's least waiting for each subset of the visitors, in the best order.

    For a subset it keeps each pair (free again at, waiting so far) that no other order beats in both.
    """
    fronts: list[list[tuple[float, float]]] = [[(line.shifts[0][0], 0.0)]]
    for subset in range(1, 1 << len(visitors)):
        endings = []
        for number, last in enumerate(visitors):
            if subset >> number & 1 and line.may_see(last.patient.visit_type):
                for free_at, waited in fronts[subset ^ 1 << number]:
                    start = max(free_at, last.arrives)
                    endings.append((start + last.seconds, waited + start - last.arrives))
        front: list[tuple[float, float]] = []
        for ending in sorted(endings):
            if not front or ending[1] < front[-1][1]:
                front.append(ending)
        fronts.append(front)
    return [front[-1][1] if front else math.inf for front in fronts]
