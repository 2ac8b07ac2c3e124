"""When each physician was there to call patients, as their consultations show it.

A replay that kept every pause would only copy the history, and could never disagree with it. So it keeps just the
start and end of each physician's day, their regular breaks, a few other breaks, and one mean time between patients.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from app.history.replay.practice import Practice
from app.history.replay.staff import PastDay, is_unnamed, rounding_seconds
from app.history.replay.visits import DAY, Visit
from solvers.clinic.rota import LONGEST_BREAK, joined, without

Stretch = tuple[float, float]

_SHORTEST_BREAK = 10 * 60
_HOURS_FOR_A_BREAK = 4
"""Besides their regular breaks, physicians are allowed one for this many hours at work."""
_NOTICED_SECONDS = 120
"""A pause is a sign of absence only if somebody waited this long in it, beyond the usual time between patients."""
_CALLS_MISSED = 10
"""A time of day with no call on any day is a regular break, if it would otherwise have had this many."""


class Pauses(NamedTuple):
    """What a history's physicians did when they had no patient."""

    between_patients: float
    """The mean seconds from one consultation's end to the next one's start, when somebody was waiting."""
    regular_breaks: int
    other_breaks: int
    unexplained_seconds: float
    """In which a physician had no patient and somebody waited for them, and which the replay does not keep."""
    overlap_share: float
    """Of consultations that began before the same physician's last had ended."""


class _Pause(NamedTuple):
    before: Visit
    until: float
    waited: float
    """The seconds of it, outside regular breaks, in which somebody whom the physician could call was waiting."""


@dataclass
class _WorkingDay:
    physician: str
    calls: list[Visit]
    waiting: list[Stretch]
    """When somebody whom they could call was waiting."""
    breaks: list[Stretch]

    @property
    def span(self) -> Stretch:
        return self.calls[0].started, self.stopped_calling(self.calls[-1])

    def was_wanted_after(self, visit: Visit) -> bool:
        return any(start <= visit.ended <= end and visit.started < end for start, end in self.waiting)

    def stopped_calling(self, last: Visit) -> float:
        """One who left a patient waiting had stopped at some time in their last consultation: take its middle."""
        seconds = last.seconds / 2 if self.was_wanted_after(last) else last.seconds
        return last.started + max(1, seconds)

    def pauses(self) -> Iterator[_Pause]:
        waiting = without(self.waiting, self.breaks)
        for before, after in pairwise(self.calls):
            waited = sum(max(0, min(end, after.started) - max(start, before.ended)) for start, end in waiting)
            yield _Pause(before, after.started, waited)


def set_hours(days: Sequence[PastDay], practice: Practice) -> Pauses:
    """Fills in each day's `hours`."""
    worked = [list(_working_days(day, practice)) for day in days]
    everyone = [one for day in worked for one in day]
    _add_regular_breaks(everyone)
    regular = sum(len(one.breaks) for one in everyone)
    pauses = [[(one, pause) for one in day for pause in one.pauses()] for day in worked]

    rounding = rounding_seconds([visit for day in days for visit in day.visits])
    gaps = [(one, pause, pause.until - pause.before.ended) for day in pauses for one, pause in day]
    pressed = [
        gap
        for one, pause, gap in gaps
        if -rounding <= gap <= pause.waited + 1 and one.was_wanted_after(pause.before)
    ] or [0]
    shortest_break = max(_SHORTEST_BREAK, 3 * median(pressed))
    between = fmean(gap for gap in pressed if gap < shortest_break)

    unexplained = 0.0
    for day, staff, own_pauses in zip(days, worked, pauses, strict=True):
        absences = [
            (one, pause)
            for one, pause in own_pauses
            if pause.until - pause.before.ended >= shortest_break and pause.waited > between + _NOTICED_SECONDS
        ]
        absences.sort(key=lambda entry: -entry[1].waited)
        allowed = sum(max(1, round((one.span[1] - one.span[0]) / 3600 / _HOURS_FOR_A_BREAK)) for one in staff)
        for one, pause in absences[:allowed]:
            one.breaks.append((one.stopped_calling(pause.before), pause.until))
        unexplained += sum(pause.waited for _, pause in absences[allowed:])
        for one in staff:
            day.hours.setdefault(one.physician, []).append(tuple(without([one.span], one.breaks)))
    other = sum(len(one.breaks) for one in everyone) - regular
    overlaps = sum(gap < -rounding for *_, gap in gaps)
    return Pauses(between, regular, other, unexplained, overlaps / max(1, len(gaps)))


def _working_days(day: PastDay, practice: Practice) -> Iterator[_WorkingDay]:
    for name in day.skills:
        theirs = (visit for visit in day.visits if visit.due < visit.started and practice.may_call(name, visit, day))
        waiting = joined((visit.due, visit.started) for visit in theirs)
        runs: list[list[Visit]] = []
        for visit in day.calls_of(name):
            if not runs or visit.started - runs[-1][-1].ended > LONGEST_BREAK:
                runs.append([])
            runs[-1].append(visit)
        for calls in runs:
            yield _WorkingDay(name, calls, waiting, [])


def _add_regular_breaks(everyone: Sequence[_WorkingDay]) -> None:
    """These are found though nobody was waiting, so that a replay never has a physician work through lunch."""
    by_person = defaultdict(list)
    for one in everyone:
        by_person["" if is_unnamed(one.physician) else one.physician].append(one)
    for own in by_person.values():
        first, last = np.array([(one.calls[0].started, one.calls[-1].started) for one in own]).T
        calls_a_second = sum(len(one.calls) - 1 for one in own) / max(1, np.sum(last - first))
        times = sorted(visit.started % DAY for one in own for visit in one.calls)
        for after, until in pairwise([*times, times[0] + DAY]):
            length = until - after
            if length < _SHORTEST_BREAK:
                continue
            starts = first + (after - first) % DAY  # The first time that it comes round in each working day.
            was_there = starts + length <= last
            if calls_a_second * length * was_there.sum() >= _CALLS_MISSED:
                for index in np.flatnonzero(was_there):
                    own[index].breaks.append((float(starts[index]) + 1, float(starts[index]) + length))
