"""A problem as the arrays of records that the compiled simulation takes. Times are minutes."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.pooled_calling.policy import Weights
from solvers.pooled_calling.problem import Opening, Problem

Records = NDArray[Any]
Integers = NDArray[np.int64]
NOBODY = -1


def _record(**fields: type) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


PATIENT = _record(
    day=np.int64,
    arrives=float,  # Infinite for a booked patient who stays away.
    due=float,  # When the wait starts to count: the later of arrival and appointment.
    appointment=float,
    minutes=float,
    visit_type=np.int64,
    patient_class=np.int64,
    booked_with=np.int64,  # NOBODY for a walk-in.
    pooled=bool,
    first_booking=bool,  # Whether it is the day's first of the bookings that only this physician may call.
    next_booking=np.int64,  # The next of those, or NOBODY.
    called_at=float,  # The simulation fills this and the next.
    seen_by=np.int64,
)
SHIFT = _record(
    start=float,
    end=float,
    pause=float,  # When the next break or the end of the day comes, which is later than `end` if shifts touch.
    bookable=bool,
)
PHYSICIAN = _record(
    day_ends=float,
    busy_until=float,  # This and the rest are the simulation's state.
    next_call=float,
    next_booking=np.int64,
    shift=np.int64,  # The first that is not over.
    in_team=bool,
    load=float,
)
VISIT = _record(
    length=float,  # The mean, in typical visits. The rest is the simulation's state.
    work=float,
    able=float,
    backlog=float,
    own_head_start=float,
    pooled_head_start=float,
    due_before=float,  # The caller may call such a patient only if they are due before this.
    takes_pooled=bool,
)


class Staff(NamedTuple):
    """P physicians with at most K shifts each, and V visit types."""

    physicians: Records
    shifts: Records
    """(P, K + 1). Times are infinite past a physician's last shift."""
    may_see: NDArray[np.bool_]
    """(P, K + 1, V)."""
    last_starts: NDArray[np.float64]
    """(P, V): the latest that such a visit may start, as in `Line.last_start_for`."""
    hours_end: NDArray[np.float64]
    """(V,): when the last shift for such visits ends."""


class Rule(NamedTuple):
    weights: Weights
    typical_minutes: float
    max_wait: float
    queue_limit: float


def rule_of(problem: Problem, weights: Weights) -> Rule:
    max_wait = float(problem.max_wait_minutes or math.inf)
    return Rule(weights, problem.typical_minutes, max_wait, float(problem.queue_limit))


def visits_of(problem: Problem) -> Records:
    visits = np.zeros(len(problem.visit_types), VISIT)
    visits["length"] = [visit.duration.mean_minutes for visit in problem.visit_types]
    visits["length"] /= problem.typical_minutes
    return visits


def staff_of(problem: Problem, opening: Opening) -> Staff:
    physicians = np.zeros(len(opening.physicians), PHYSICIAN)
    shifts = np.zeros((len(physicians), 1 + max(len(one.shifts) for one in opening.physicians)), SHIFT)
    shifts[...] = (math.inf, math.inf, math.inf, False)
    may_see = np.zeros((*shifts.shape, len(problem.visit_types)), dtype=bool)
    last_starts = np.full((len(physicians), len(problem.visit_types)), -math.inf)
    for row, physician in enumerate(opening.physicians):
        physicians["day_ends"][row] = physician.shifts[-1].end
        for column, shift in enumerate(physician.shifts):
            pause = shift.end
            for later in physician.shifts[column + 1 :]:
                if later.start == pause:
                    pause = later.end
            shifts[row, column] = (shift.start, shift.end, pause, shift.bookable)
            may_see[row, column] = [visit.id in shift.visit_types for visit in problem.visit_types]
            last_starts[row, may_see[row, column]] = shift.end
        last_starts[row, may_see[row, len(physician.shifts) - 1]] += physician.overtime_minutes
    hours_end = np.where(may_see, shifts["end"][..., None], -math.inf).max(axis=(0, 1))
    return Staff(physicians, shifts, may_see, last_starts, hours_end)
