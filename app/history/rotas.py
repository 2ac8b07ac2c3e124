"""A physician's usual week, from the times of their visits. A week is a ring of half hours from Monday 00:00."""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.clinics.hours import LONGEST_WEEKLY_NIGHT, WEEKDAYS
from app.history.opening import weekday_of
from app.history.records import Floats, Mask

HALF_HOURS_A_DAY = 48
_WEEK = 7 * HALF_HOURS_A_DAY
_RECENT_DAYS = 13 * 7
_SHORTEST_REST = 9 / 24
"""Days between two visits that part one spell of work from the next."""
_LONGEST_SPELL = 20 / 24
_SAME_SHIFT = 4 / 24
"""Spells whose middles are this close, as times of day, are the same shift."""
_OVERRUN = 10 / (24 * 60)
_SPELLS_TO_SHOW_A_BREAK = 8


class Spell(NamedTuple):
    """A physician's work from the start of their first visit to the end of their last."""

    physician: int
    day: int
    start: float
    end: float
    """These two are in days since the midnight of `day`, and pass 1 in a night."""
    busy: frozenset[int]
    """The half hours since that midnight in which they had a visit."""


class UsualWeeks(NamedTuple):
    half_hours: dict[int, Mask]
    """By physician."""
    irregular: set[int]
    """The physicians who worked one of their days in fewer than half of the weeks."""


def usual_weeks(
    physicians: NDArray[np.int32], starts: Floats, ends: Floats, day_start: int, weekdays: Mask
) -> UsualWeeks:
    """Each weekday is staffed as on its most typical recent date, with each person's usual hours for that shift.

    So a rotating staff is no larger on paper than on a real day. The first three have an entry for each visit,
    and `weekdays` marks those on which the clinic opens.
    """
    recent = starts > starts.max() - _RECENT_DAYS
    by_day: dict[int, list[Spell]] = defaultdict(list)
    breaks = {}
    for physician in np.unique(physicians[recent]).tolist():
        own = recent & (physicians == physician)
        spells = _spells(physician, starts[own], ends[own], day_start)
        breaks[physician] = _breaks(spells)
        for spell in spells:
            by_day[spell.day].append(spell)
    weeks = UsualWeeks(defaultdict(lambda: np.zeros(_WEEK, dtype=np.bool_)), set())
    for weekday in np.flatnonzero(weekdays).tolist():
        days = [spells for day, spells in sorted(by_day.items()) if weekday_of(np.array(day)) == weekday]
        turnout = Counter(physician for spells in days for physician in _staff(spells))
        for spell in _typical(days, turnout):
            first, last = _usual_half_hours(spell, [other for spells in days for other in spells])
            worked = [at for at in range(first, last) if at not in breaks[spell.physician]]
            weeks.half_hours[spell.physician][(weekday * HALF_HOURS_A_DAY + np.array(worked, dtype=int)) % _WEEK] = True
            if turnout[spell.physician] < len(days) / 2:
                weeks.irregular.add(spell.physician)
    return weeks


def _spells(physician: int, starts: Floats, ends: Floats, day_start: int) -> list[Spell]:
    order = np.argsort(starts)
    starts, ends = starts[order], ends[order]
    days = np.floor(starts - day_start / 24 + 1e-9).astype(int)
    spells = []
    for unbroken in np.split(np.arange(len(starts)), np.flatnonzero(np.diff(starts) > _SHORTEST_REST) + 1):
        parts = [unbroken]
        if np.ptp(starts[unbroken]) > _LONGEST_SPELL:  # A machine, or one name for a whole team.
            parts = np.split(unbroken, np.flatnonzero(np.diff(days[unbroken])) + 1)
        for visits in parts:
            day = int(days[visits[0]])
            times = zip((starts[visits] - day).tolist(), (ends[visits] - day).tolist(), strict=True)
            busy = frozenset(at for start, end in times for at in _half_hours_of(start, end))
            spells.append(Spell(physician, day, starts[visits[0]] - day, ends[visits].max() - day, busy))
    return spells


def _half_hours_of(start: float, end: float) -> range:
    """A visit that runs a few minutes into a break does not end the break."""
    return range(_floor(start), max(_floor(start) + 1, _ceil(end - _OVERRUN)))


def _floor(days: float) -> int:
    return math.floor(days * HALF_HOURS_A_DAY + 1e-6)


def _ceil(days: float) -> int:
    return math.ceil(days * HALF_HOURS_A_DAY - 1e-6)


def _staff(spells: list[Spell]) -> set[int]:
    return {spell.physician for spell in spells}


def _typical(days: list[list[Spell]], turnout: Counter[int]) -> list[Spell]:
    """Of the dates with at least the median staff, the latest that has most regulars and fewest others."""
    if not days:
        return []
    median_staff = np.median([len(_staff(spells)) for spells in days])
    staffed = [spells for spells in reversed(days) if len(_staff(spells)) >= median_staff]
    return max(staffed, key=lambda spells: sum(turnout[physician] / len(days) - 0.5 for physician in _staff(spells)))


def _usual_half_hours(spell: Spell, others: list[Spell]) -> tuple[int, int]:
    """The first visit is often late, so an early one gives the start. The last runs over or short alike."""
    middle = (spell.start + spell.end) / 2
    own = [other for other in others if other.physician == spell.physician]
    alike = [other for other in own if abs((other.start + other.end) / 2 - middle) <= _SAME_SHIFT]
    first = _floor(float(np.quantile([other.start for other in alike], 0.25)))
    return first, max(first + 1, _ceil(float(np.median([other.end for other in alike]))))


def _breaks(spells: list[Spell]) -> set[int]:
    """The half hours in which an otherwise busy physician is at work and seldom has a visit."""
    at_work = Counter(at for spell in spells for at in range(_floor(spell.start), _ceil(spell.end)))
    busy = Counter(at for spell in spells for at in spell.busy)
    seen_enough = [at for at, count in at_work.items() if count >= _SPELLS_TO_SHOW_A_BREAK]
    if not seen_enough or np.median([busy[at] / at_work[at] for at in seen_enough]) < 0.6:
        return set()
    return {at for at in seen_enough if busy[at] / at_work[at] < 0.2}


def week_of_hours(hours: Floats, day_start: int) -> Mask:
    """From a table of (weekday, hours since the clinic's day started)."""
    return np.roll(np.repeat(hours.ravel() > 0, 2), 2 * day_start)


def weekly_hours(week: Mask) -> dict[str, list[str]]:
    """As a config has them: a night is one range, under the day on which it starts."""
    ranges = []
    for day in week.reshape(7, HALF_HOURS_A_DAY):
        edges = np.flatnonzero(np.diff(day, prepend=False, append=False)).tolist()
        ranges.append([[start, end] for start, end in zip(edges[::2], edges[1::2], strict=True)])
    for weekday in range(7):
        evening, morning = ranges[weekday][-1:], ranges[(weekday + 1) % 7][:1]
        meet = evening and morning and evening[0][1] == HALF_HOURS_A_DAY and morning[0][0] == 0
        if meet and (HALF_HOURS_A_DAY - evening[0][0] + morning[0][1]) * 30 <= LONGEST_WEEKLY_NIGHT:
            evening[0][1] = ranges[(weekday + 1) % 7].pop(0)[1]
    return {
        name: [f"{_clock(start)}-{_clock(end)}" for start, end in own]
        for name, own in zip(WEEKDAYS, ranges, strict=True)
        if own
    }


def _clock(half_hours: int) -> str:
    return f"{half_hours // 2:02}:{half_hours % 2 * 30:02}"
