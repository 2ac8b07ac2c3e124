"""A clinic's usual practice: who shares a line, and in what order patients are called.

It is chosen by who was called before whom, and never by how well the simulated waits then fit.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import Literal, NamedTuple, get_args

from app.history.replay.staff import PastDay
from app.history.replay.visits import Visit

Queues = Literal["one_line", "one_line_for_walk_ins", "own_queues"]
Order = Literal["first_come", "booked_first", "by_arrival"]

_WAITED_SECONDS = 60
_SHARING_ALLOWANCE = 0.05
"""Any one line also looks like orderly separate queues, so it is preferred unless it has this much more disorder."""
_CALLED_EARLY_SHARE = 0.02


class Practice(NamedTuple):
    queues: Queues
    order: Order = "first_come"
    calls_early: bool = True
    """Whether a free physician calls a booked patient before their time."""

    def shares(self, visit: Visit) -> bool:
        """Whether any qualified physician may call this patient."""
        return self.queues == "one_line" or (self.queues == "one_line_for_walk_ins" and not visit.booked)

    def may_call(self, physician: str, visit: Visit, day: PastDay) -> bool:
        return visit.physician == physician or (self.shares(visit) and visit.visit_type in day.skills[physician])

    def place_in_line(self, visit: Visit, now: float) -> tuple[bool, float]:
        """The least is called first."""
        if self.order == "by_arrival":
            return False, visit.arrived
        goes_first = self.order == "booked_first" and visit.booked and visit.due <= now
        return not goes_first, visit.due


def usual_practice(days: Sequence[PastDay]) -> tuple[Practice, float]:
    """The practice that the calls follow best, and the share of waiting patients who were passed over against it."""
    early = [visit for day in days for visit in day.visits if visit.arrived < visit.due - _WAITED_SECONDS]
    called_early = sum(visit.started < visit.due - _WAITED_SECONDS for visit in early)
    calls_early = called_early >= _CALLED_EARLY_SHARE * len(early)
    is_booked = {visit.booked for day in days for visit in day.visits}
    orders = get_args(Order) if any(is_booked) else ("first_come",)
    best = []
    for queues in get_args(Queues) if len(is_booked) == 2 else ("one_line", "own_queues"):
        practices = [Practice(queues, order, calls_early) for order in orders]
        scored = [(practice, _passed_over_share(practice, days)) for practice in practices]
        best.append(min(scored, key=lambda entry: entry[1]))
    least = min(share for _, share in best)
    return next(entry for entry in best if entry[1] <= least + _SHARING_ALLOWANCE)


def _passed_over_share(practice: Practice, days: Sequence[PastDay]) -> float:
    waited = passed_over = 0
    for day in days:
        calls = sorted(day.visits, key=lambda visit: visit.started)
        times = [visit.started for visit in calls]
        for visit in calls:
            if visit.started - visit.due > _WAITED_SECONDS:
                meanwhile = calls[bisect_right(times, visit.due) : bisect_left(times, visit.started)]
                waited += 1
                passed_over += any(
                    practice.may_call(other.physician, visit, day)
                    and practice.place_in_line(visit, other.started) < practice.place_in_line(other, other.started)
                    for other in meanwhile
                )
    return passed_over / max(1, waited)
