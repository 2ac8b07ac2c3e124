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
from app.history.replay.staff import SHORTEST_BREAK, PastDay, is_unnamed, rounding_seconds
from app.history.replay.visits import DAY, Visit
from solvers.clinic.rota import LONGEST_BREAK, joined, without

Stretch = tuple[float, float]

_HOURS_FOR_A_BREAK = 4
"""Besides their regular breaks, physicians are allowed one for this many hours at work."""
NOTICED_SECONDS = 120
"""A pause is a sign of absence only if somebody waited this long in it, beyond the usual time between patients."""
_CALLS_MISSED = 10
"""A time of day with no call on any day is a regular break, if it would otherwise have had this many."""
_QUICKEST_SHARE = 0.02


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
    least_wait: float
    """The seconds that nearly everybody waited, as they do where a step comes before the physician."""


class _Pause(NamedTuple):
    before: Visit
    after: Visit
    waited: float
    """The seconds of it, outside regular breaks, in which somebody whom the physician could call was waiting."""

    @property
    def seconds(self) -> float:
        return self.after.started - self.before.ended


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

    def take_break(self, last_call: float, until: float) -> None:
        """It begins after the usual time of the last call, or once this day's last call before it is done with."""
        before = [visit for visit in self.calls if visit.started < last_call + 1]
        begins = max([last_call + 1, *map(self.stopped_calling, before[-1:])])
        if begins < until:
            self.breaks.append((begins, until))

    def pauses(self) -> Iterator[_Pause]:
        waiting = without(self.waiting, self.breaks)
        for before, after in pairwise(self.calls):
            waited = sum(max(0, min(end, after.started) - max(start, before.ended)) for start, end in waiting)
            yield _Pause(before, after, waited)


def set_hours(days: Sequence[PastDay], practice: Practice) -> Pauses:
    """Fills in each day's `hours`."""
    worked = [list(_working_days(day, practice)) for day in days]
    everyone = [one for day in worked for one in day]
    _add_regular_breaks(everyone)
    regular = sum(len(one.breaks) for one in everyone)
    pauses = [[(one, pause) for one in day for pause in one.pauses()] for day in worked]

    visits = [visit for day in days for visit in day.visits]
    rounding = rounding_seconds(visits)
    every_pause = [(one, pause) for day in pauses for one, pause in day]
    while_wanted = [
        pause.seconds
        for one, pause in every_pause
        if -rounding <= pause.seconds <= pause.waited + 1 and one.was_wanted_after(pause.before)
    ] or [0]
    shortest_break = max(SHORTEST_BREAK, 3 * median(while_wanted))
    between = fmean(seconds for seconds in while_wanted if seconds < shortest_break)
    least_wait = float(np.quantile([visit.started - visit.due for visit in visits], _QUICKEST_SHARE))

    def is_absence(pause: _Pause) -> bool:
        # A patient who was called as quickly as anybody ever is may not have been ready any sooner.
        was_quickest = pause.after.started - pause.after.due < least_wait + NOTICED_SECONDS
        if was_quickest and least_wait > NOTICED_SECONDS:
            return False
        return pause.seconds >= shortest_break and pause.waited > between + NOTICED_SECONDS

    unexplained = 0.0
    for day, staff, own_pauses in zip(days, worked, pauses, strict=True):
        absences = sorted((entry for entry in own_pauses if is_absence(entry[1])), key=lambda entry: -entry[1].waited)
        allowed = sum(max(1, round((one.span[1] - one.span[0]) / 3600 / _HOURS_FOR_A_BREAK)) for one in staff)
        for one, pause in absences[:allowed]:
            one.breaks.append((one.stopped_calling(pause.before), pause.after.started))
        unexplained += sum(pause.waited for _, pause in absences[allowed:])
        for one in staff:
            day.hours.setdefault(one.physician, []).append(tuple(without([one.span], one.breaks)))
    other = sum(len(one.breaks) for one in everyone) - regular
    overlaps = sum(pause.seconds < -rounding for _, pause in every_pause)
    return Pauses(between, regular, other, unexplained, overlaps / max(1, len(every_pause)), least_wait)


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
            if length < SHORTEST_BREAK:
                continue
            starts = first + (after - first) % DAY  # The first time that it comes round in each working day.
            was_there = starts + length <= last
            if calls_a_second * length * was_there.sum() >= _CALLS_MISSED:
                for index in np.flatnonzero(was_there):
                    own[index].take_break(float(starts[index]), float(starts[index]) + length)
