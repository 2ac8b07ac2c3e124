"""Whether a pooled line has room for one more walk-in.

The pooled patients are dealt out to the physicians, as they would roughly be called. The rules that admit a
walk-in to separate queues then apply as they stand: opening hours, skills, the queue limit and closing time.
"""

import heapq
from collections import defaultdict
from collections.abc import Sequence

from solvers.clinic.admission import room_free
from solvers.clinic.consultations import Consultations
from solvers.clinic.duty import on_duty_from, resume
from solvers.clinic.waiting_room import Line, Patient


def deal(lines: Sequence[Line], now: float, consultations: Consultations, queue_limit: float) -> list[Line]:
    """The same lines, with each pooled patient in the queue of the qualified physician who is free soonest.

    The visit types that fewest physicians do are dealt first. A full queue gets more only if all the others are full.
    """
    pooled: defaultdict[str, list[Patient]] = defaultdict(list)
    queues: list[list[Patient]] = []
    free_at: list[float] = []
    for line in lines:
        own = []
        for patient in line.waiting:
            if patient.pooled:
                pooled[patient.visit_type].append(patient)
            else:
                own.append(patient)
        work = sum(consultations[patient.visit_type].mean for patient in own if patient.waiting_since <= now)
        queues.append(own)
        free_at.append(resume(line.shifts, room_free(line, now, consultations)) + work)

    def claim(place: int) -> tuple[bool, float, int]:
        """Least for the physician who should get the next patient."""
        heads = len(queues[place]) + (lines[place].in_room is not None)
        too_late = free_at[place] >= lines[place].last_start
        return heads >= queue_limit or too_late, free_at[place], place

    able = {visit_type: _on_duty_for(visit_type, lines, now) for visit_type in pooled}
    for visit_type in sorted(pooled, key=lambda name: len(able[name])):
        claims = sorted(map(claim, able[visit_type]))
        if not claims:
            continue
        for patient in pooled[visit_type]:
            place = claims[0][2]
            queues[place].append(patient)
            if patient.waiting_since <= now:
                free_at[place] += consultations[visit_type].mean
            heapq.heapreplace(claims, claim(place))
    return [line._replace(waiting=tuple(queue)) for line, queue in zip(lines, queues, strict=True)]


def _on_duty_for(visit_type: str, lines: Sequence[Line], now: float) -> list[int]:
    hours = (line.skills.get(visit_type, ()) for line in lines)
    return [place for place, spans in enumerate(hours) if on_duty_from(spans, now) is not None]
