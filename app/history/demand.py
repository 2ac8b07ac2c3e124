"""Counts walk-ins and requests by day, over the time in which they could have come."""

from collections.abc import Iterable
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from app.clinics.config import ClinicConfig
from app.clinics.staff import WeeklyHours
from app.history.records import Floats, History, Mask, day_number, day_of
from app.history.schemas import RateFits, RequestRates, WalkInRates
from solvers.fitting import RateFit, TooLittleData, fit_rate

Days = NDArray[np.int64]

_LEAST_ARRIVALS = 20
_STRAY_SHARE = 0.1
"""With more than this share of arrivals outside the clinic's hours, the history is from other hours."""
_SILENCE = 12
"""A silence in which this many were expected is a gap in the history: chance would give one in 160,000."""


def _weekday(days: Days) -> Days:
    return (days + 3) % 7


def _year(days: Days) -> Days:
    return days.astype("datetime64[D]").astype("datetime64[Y]").astype(np.int64) + 1970


def _require_arrivals(rows: Mask, things: str) -> None:
    if rows.sum() < _LEAST_ARRIVALS:
        raise TooLittleData(
            f"too little data: at least {_LEAST_ARRIVALS} {things} are needed, and there are {rows.sum()}"
        )


def _opening_hours(staff: Iterable[WeeklyHours]) -> Floats:
    """(weekday, clock hour): the share of it between the day's first opening and last closing."""
    shares, starts, everyone = np.zeros((7, 24)), np.arange(24) * 60, list(staff)
    for weekday in range(7):
        if ranges := [span for hours in everyone for span in hours.on(weekday)]:
            opens, closes = min(start for start, _ in ranges), max(end for _, end in ranges)
            shares[weekday] = np.clip(np.minimum(starts + 60, closes) - np.maximum(starts, opens), 0, 60) / 60
    return shares


def _usual_weekdays(days: Days) -> Mask:
    counts = np.bincount(_weekday(days), minlength=7)
    return np.asarray(counts >= 0.05 * counts.max())


def _open_days(span: tuple[int, int], weekdays: Mask, clinic: ClinicConfig | None) -> Days:
    days = np.arange(span[0], span[1] + 1)
    closed = [day_number(day) for day in clinic.closed_dates] if clinic else []
    return days[weekdays[_weekday(days)] & ~np.isin(days, closed)]


def _watched(counts: Days, exposure: Floats, shortest_gap: int) -> Mask:
    """Leaves out each run of at least that many empty days that chance cannot explain."""
    busy = counts > 0
    # Among busy days alone the rate is overstated by at most one arrival a day.
    rate = (counts.sum() - busy.sum()) / exposure[busy].sum() if busy.any() else 0
    watched, start = np.ones(len(counts), dtype=np.bool_), 0
    for is_busy, run in groupby(busy.tolist()):
        end = start + len(list(run))
        if not is_busy and end - start >= shortest_gap and rate * exposure[start:end].sum() >= _SILENCE:
            watched[start:end] = False
        start = end
    return watched


def estimate_walk_ins(history: History, clinic: ClinicConfig | None) -> WalkInRates:
    records = history.records[np.isfinite(history.records.walked_in)]
    everyone = np.ones(len(records.walked_in), dtype=np.bool_)
    _require_arrivals(everyone, "walk-ins")
    day, hour = np.divmod(np.floor(records.walked_in * 24 + 1e-6).astype(np.int64), 24)
    weekday = _weekday(day)

    hours = _opening_hours(physician.hours for physician in clinic.physicians) if clinic else np.zeros((7, 24))
    if np.mean(np.maximum(hours, np.roll(hours, -1, axis=1))[weekday, hour] == 0) > _STRAY_SHARE:
        if clinic:
            history.notes.append("Many walk-ins came outside the clinic's hours, so their own hours were used.")
        hours = np.zeros((7, 24))
        for usual in np.flatnonzero(_usual_weekdays(day)):
            first, last = np.quantile(hour[weekday == usual], [0.002, 0.998], method="nearest")
            hours[usual, first : last + 1] = 1
    # Whoever comes before opening or after closing joins the first or the last hour's demand.
    hour = np.clip(hour, (hours > 0).argmax(axis=1)[weekday], 23 - (hours > 0)[:, ::-1].argmax(axis=1)[weekday])

    days = _open_days((day.min(), day.max()), hours.sum(axis=1) > 0, clinic)

    def daily(rows: Mask) -> Days:
        counts = np.bincount(day[rows] - day.min(), minlength=np.ptp(day) + 1)
        return counts.take(days - int(day.min()))

    watched = _watched(daily(everyone), hours[_weekday(days)].sum(axis=1), shortest_gap=1)
    days = days[watched]
    exposure = hours[_weekday(days)]
    overall = fit_rate(daily(everyone), exposure.sum(axis=1))
    if not watched.all():
        history.notes.append(f"{np.sum(~watched)} open days with no walk-in at all were taken as closed.")
    if overall.count < len(day):
        history.notes.append(f"{len(day) - overall.count} walk-ins on closed days are not in the rates.")
    by_hour = {}
    for clock_hour, column in enumerate(exposure.T):
        if fit := _rate_or_none(daily(hour == clock_hour)[column > 0], column[column > 0]):
            by_hour[f"{clock_hour:02}"] = fit
    by_type = records.visit_type.groups(everyone)
    return WalkInRates(
        all=overall,
        by_visit_type={name: fit_rate(daily(rows), exposure.sum(axis=1)) for name, rows in by_type.items()},
        by_hour=by_hour,
        first_day=day_of(days[0]),
        last_day=day_of(days[-1]),
    )


def estimate_requests(history: History, clinic: ClinicConfig | None) -> RequestRates:
    records = history.records[np.isfinite(history.records.requested)]
    everyone = np.ones(len(records.requested), dtype=np.bool_)
    _require_arrivals(everyone, "requests")
    made = records.requested.astype(np.int64)
    weekdays = _usual_weekdays(made)
    if clinic and (bookable := _opening_hours(physician.bookable for physician in clinic.physicians)).any():
        weekdays = bookable.sum(axis=1) > 0
    days = _open_days(history.request_days or (made.min(), made.max()), weekdays, clinic)
    if not len(days):
        raise TooLittleData("too little data: the clinic was not open on any day of this history")
    years = _year(days)
    position = np.minimum(np.searchsorted(days, made), len(days) - 1)
    position -= (years[position] > _year(made)) & (position > 0)  # Each year keeps its own requests.

    def daily(rows: Mask) -> Days:
        return np.bincount(position[rows], minlength=len(days))

    # A holiday or two only puts requests off, so it stays in the mean; a week's silence is missing history.
    watched = _watched(daily(everyone), np.ones(len(days)), shortest_gap=5)
    if not watched.all():
        history.notes.append(f"{np.sum(~watched)} open days in long runs with no request were left out.")

    def rates(rows: Mask) -> RateFits:
        by_type = {name: fit_rate(daily(some)[watched]) for name, some in records.visit_type.groups(rows).items()}
        return RateFits(all=fit_rate(daily(rows)[watched]), by_visit_type=by_type)

    overall, counts = rates(everyone), daily(everyone)
    by_year = {str(year): _rate_or_none(counts[watched & (years == year)]) for year in np.unique(years)}
    return RequestRates(
        all=overall.all,
        by_visit_type=overall.by_visit_type,
        by_priority={name: rates(rows) for name, rows in records.priority.groups(everyone).items()},
        by_year={year: fit for year, fit in by_year.items() if fit},
        on_closed_days=int(np.sum(days[position] != made)),
        first_day=day_of(days[watched][0]),
        last_day=day_of(days[watched][-1]),
    )


def _rate_or_none(counts: Days, exposure: Floats | float = 1.0) -> RateFit | None:
    try:
        return fit_rate(counts, exposure)
    except TooLittleData:
        return None
