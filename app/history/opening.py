"""When a clinic was open: by its calendar if it has one, and otherwise by when its patients came.

Time is cut into clinic days. One starts at midnight or, where the work is done at night, in the quiet hours of
the day before, so that a night is never cut in two. A table of hours has 24 columns, counted from that start.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from app.clinics.calendar import Calendar
from app.clinics.config import ClinicConfig
from app.history.records import MINUTES_A_DAY, Floats, Mask, day_of
from solvers.clinic.rota import Duty, Span, joined

Days = NDArray[np.int64]

_STRAY_SHARE = 0.002
"""This share of visits at either end of the day does not stretch the hours."""
_USUAL_SHARE = 0.05
_SHORTEST_CLOSING = 6
"""Hours with no visit on any day that show a clinic to close, and not just to be quiet."""
_LONGEST_BREAK = 4 * 60
"""Patients go on arriving through a break of up to this many minutes."""
_FALSE_ALARMS = 0.05
"""The share of the days called silent that may be so by chance."""


def weekday_of(days: Days) -> Days:
    return (days + 3) % 7  # Day 0 was a Thursday.


def clinic_hours(moments: Floats, day_start: int) -> tuple[Days, Days]:
    """Each moment's clinic day, and its whole hours since that day started."""
    return np.divmod(np.floor(moments * 24 + 1e-6).astype(np.int64) - day_start, 24)


def day_start_of(moments: Floats) -> int:
    """The clock hour at which the clinic's day starts: 0, unless it is open at midnight and closed later on."""
    _, hours = clinic_hours(moments[np.isfinite(moments)], 0)
    busy = np.flatnonzero(np.bincount(hours, minlength=24) > _STRAY_SHARE * len(hours))
    if len(busy) < 2:
        return 0
    quiet_after = np.diff(busy, append=busy[0] + 24) - 1
    next_longest, longest = np.argsort(quiet_after, kind="stable")[-2:]
    closes_at_midnight = longest == len(busy) - 1
    if closes_at_midnight or quiet_after[longest] < max(_SHORTEST_CLOSING, 2 * quiet_after[next_longest]):
        return 0
    return int(busy[longest] + 1 + quiet_after[longest] // 2)


def usual_weekdays(days: Days) -> Mask:
    """The weekdays that have a fair share of those days' events, or have some on most of their dates."""
    counts = np.bincount(weekday_of(days), minlength=7)
    dates_with_some = np.bincount(weekday_of(np.unique(days)), minlength=7)
    is_regular = dates_with_some >= max(3, 0.75 * dates_with_some.max())
    return np.asarray((counts >= _USUAL_SHARE * counts.max()) | is_regular)


def usual_hours(moments: Floats, day_start: int) -> Floats:
    """(weekday, hour): 1 from the first hour in which patients usually came on that weekday to the last."""
    days, hours = clinic_hours(moments, day_start)
    ends = [_STRAY_SHARE, 1 - _STRAY_SHARE]
    never_closes = np.quantile(hours, ends, method="nearest").tolist() == [0, 23]
    table = np.zeros((7, 24))
    for weekday in np.flatnonzero(usual_weekdays(days)):
        first, last = np.quantile(hours[weekday_of(days) == weekday], ends, method="nearest")
        if never_closes and last - first >= 12:
            first, last = 0, 23
        table[weekday, first : last + 1] = 1
    return table


class StaffedTime:
    """What a clinic's calendar says of each date of a history, which may span years. Each date is read once."""

    def __init__(self, clinic: ClinicConfig) -> None:
        self._calendar = Calendar(clinic)
        # Physicians who differ in nothing but their names have the same duties.
        alike = {one.model_dump_json(exclude={"id", "name", "room"}): one.id for one in clinic.physicians}
        self._physician_ids = list(alike.values())
        self._duties = cache(self._read_duties)

    def hours(self, days: Days, day_start: int, visit_type: str | None = None) -> Floats:
        """(day, hour) for consecutive days: the share of it in which anybody was on duty, or on a short break.

        With `visit_type`, only those who do it count.
        """
        hours = np.zeros((len(days) + 1, 24))
        starts = np.arange(24) * 60
        for row in range(len(hours)):
            duties = self._duties(int(days[0]) + row)
            spans = (duty[:2] for duty in duties if visit_type is None or visit_type in duty.visit_types)
            for opens, closes in _through_breaks(joined(spans)):
                hours[row] += np.clip(np.minimum(starts + 60, closes) - np.maximum(starts, opens), 0, 60) / 60
        return hours.ravel()[day_start : day_start + 24 * len(days)].reshape(-1, 24)

    def takes_bookings(self, days: Days) -> Mask:
        return np.array([any(duty.bookable for duty in self._duties(day)) for day in days.tolist()], dtype=np.bool_)

    def _read_duties(self, day: int) -> list[Duty]:
        """The distinct duties within a date, with their times in minutes on its clock."""
        date = day_of(day)
        found = {duty for name in self._physician_ids for duty in self._calendar.duties_on(name, date)}

        def minute(instant: int) -> int:
            local = self._calendar.local(instant)
            return (local.date() - date).days * MINUTES_A_DAY + local.hour * 60 + local.minute

        return [duty._replace(start=minute(duty.start), end=minute(duty.end)) for duty in found]


def _through_breaks(spans: list[Span]) -> list[Span]:
    bridged: list[Span] = []
    for start, end in spans:
        if bridged and start - bridged[-1][1] <= _LONGEST_BREAK:
            start = bridged.pop()[0]
        bridged.append((start, end))
    return bridged


def daily_counts(events: Days, days: Days) -> Days:
    """How many of the events fell on each of those days, which are in order."""
    on_those_days = events[np.isin(events, days)]
    return np.bincount(np.searchsorted(days, on_those_days), minlength=len(days))


def silent_runs(days: Days, counts: Days, exposure: Floats | None = None) -> list[Days]:
    """The runs of open days on which nothing happened, if chance cannot explain that.

    `exposure` is how long each day was open, if they differ. Of the many days on which a run could start, some
    will be empty by chance, so runs are picked by Benjamini and Hochberg's rule.
    """
    empty = np.flatnonzero(counts == 0)
    if not 0 < len(empty) < len(days):
        return []
    log_chances = _log_chance_of_none(days, counts, np.ones(len(days)) if exposure is None else exposure)
    runs = np.split(empty, np.flatnonzero(np.diff(empty) > 1) + 1)
    runs.sort(key=lambda run: log_chances[run].sum())
    chances = np.exp([log_chances[run].sum() for run in runs])
    passing = np.flatnonzero(chances * len(days) <= _FALSE_ALARMS * np.arange(1, len(runs) + 1))
    return [days[run] for run in runs[: passing.max(initial=-1) + 1]]


def _log_chance_of_none(days: Days, counts: Days, exposure: Floats) -> Floats:
    """For each day, going by the busy days of its weekday and by how much their counts vary."""
    busy, weekdays = counts > 0, weekday_of(days)
    overall = counts.sum() / exposure[busy].sum()
    rates = np.zeros(len(days))
    for weekday in np.unique(weekdays):
        own = weekdays == weekday
        if (own & busy).any():
            rate = counts[own].sum() / exposure[own & busy].sum()
            rates[own] = rate if np.sum(own & busy) >= 3 else min(rate, overall)
        elif own.sum() == 1:
            rates[own] = overall
    when_busy = rates * exposure
    # Busy days overstate the mean m: their own mean is m / (1 − exp(−m)). This solves for m.
    mean = when_busy
    for _ in range(50):
        mean = when_busy * -np.expm1(-mean)
    variance_if_poisson = np.maximum(when_busy * (1 + mean - when_busy), 0.01)
    pearson = np.sum((counts - when_busy)[busy] ** 2 / variance_if_poisson[busy])
    spare_days = busy.sum() - len(np.unique(weekdays[busy]))
    dispersion = pearson / spare_days if spare_days else 1.0
    if dispersion < 1:  # Only counts that are clearly steadier than Poisson make an empty day less likely.
        dispersion = 0.5 if dispersion < 0.4 else 1.0
    if abs(dispersion - 1) < 1e-6:
        return -mean
    # A negative binomial count, whose variance is d times its mean m, is 0 with chance d ** (−m / (d − 1)).
    return np.asarray(-mean * np.log(dispersion) / (dispersion - 1))
