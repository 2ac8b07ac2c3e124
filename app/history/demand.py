"""Counts walk-ins and requests by day, over the time in which they could have come."""

from functools import cached_property

import numpy as np

from app.clinics.config import ClinicConfig
from app.history import opening
from app.history.opening import Days, StaffedTime, daily_counts, silent_runs, weekday_of
from app.history.records import Floats, History, Mask, day_of
from app.history.schemas import RateFits, RequestRates, WalkInRates
from solvers.fitting import RateFit, TooLittleData, fit_rate

_LEAST_ARRIVALS = 10
_STRAY_SHARE = 0.1
"""With more than this share of arrivals outside the clinic's hours, the history is from other hours."""
_LONGEST_CLOSURE = 15
"""Open days. A longer silence is a gap in the history."""
_SHORTEST_GAP_IN_REQUESTS = 5


class Demand:
    """The estimates add to the history's notes."""

    def __init__(self, history: History, clinic: ClinicConfig | None) -> None:
        self._history, self._records = history, history.records
        self._calendar = StaffedTime(clinic) if clinic else None
        self.day_start = opening.day_start_of(self._records.visit_moments())
        """The clock hour at which a clinic day starts."""

    @cached_property
    def closed_days(self) -> Days:
        """Days that would usually be open, on which there was no visit, and too little else for chance."""
        records, request_days = self._records, self._history.request_days
        visits = self.visit_days()
        streams = [(visits, _span(visits))]
        if request_days:
            # Visits thin out at both ends of an export that was cut by the date of booking.
            leads = records.lead_days[np.isfinite(records.lead_days)]
            first = request_days[0] + (int(np.quantile(leads, 0.9)) if len(leads) else 0)
            walk_ins, _ = opening.clinic_hours(records.walked_in[np.isfinite(records.walked_in)], self.day_start)
            streams = [(visits, (first, request_days[1])), (_whole(records.requested), request_days)]
            streams.append((walk_ins, _span(walk_ins)))
        closed = [np.empty(0, dtype=np.int64)]
        for events, (first, last) in streams:
            if len(events) >= _LEAST_ARRIVALS and first <= last:
                days = np.arange(first, last + 1)
                days = days[opening.usual_weekdays(events)[weekday_of(days)] & self._is_staffed(days)]
                counts = daily_counts(events, days)
                closed += [run for run in silent_runs(days, counts) if _is_a_closure(run, days, counts)]
        return np.setdiff1d(np.concatenate(closed), visits)

    def visit_days(self) -> Days:
        """The clinic day of each visit that has a date."""
        shifted = np.floor(self._records.visit_moments() - self.day_start / 24 + 1e-9)
        return _whole(np.where(np.isnan(shifted), self._records.visit_day, shifted))

    def _is_staffed(self, days: Days) -> Mask:
        if self._calendar is None:
            return np.ones(len(days), dtype=np.bool_)
        return np.asarray(self._calendar.hours(days, self.day_start).any(axis=1))

    def walk_ins(self) -> WalkInRates:
        came = np.isfinite(self._records.walked_in)
        _require_arrivals(came, "walk-ins")
        moments, visit_types = self._records.walked_in[came], self._records.visit_type[came]
        day, hour = opening.clinic_hours(moments, self.day_start)
        days = np.arange(day.min(), day.max() + 1)
        row = day - days[0]
        open_hours, calendar = self._walk_in_hours(moments, days)
        if self.day_start:  # An export that is cut by date holds half of its first night, and half of its last.
            after_midnight = np.arange(24) >= 24 - self.day_start
            open_hours[0, ~after_midnight] *= (~after_midnight[hour[row == 0]]).any()
            open_hours[-1, after_midnight] *= after_midnight[hour[row == row.max()]].any()
        hour = _nearest_open_hour(open_hours, row, hour)
        watched = self._watched(days, np.bincount(row), open_hours.sum(axis=1))

        def rate(rows: Mask, exposure: Floats) -> RateFit:
            counted = watched & (exposure > 0)
            return fit_rate(np.bincount(row[rows], minlength=len(days))[counted], exposure[counted])

        everyone, exposure = np.ones(len(row), dtype=np.bool_), open_hours.sum(axis=1)
        overall = rate(everyone, exposure)
        if overall.count < len(row):
            self._history.notes.append(f"{len(row) - overall.count} walk-ins on closed days are not in the rates.")
        by_hour = {}
        for clock_hour in range(24):
            column = (clock_hour - self.day_start) % 24
            try:
                by_hour[f"{clock_hour:02}"] = rate(hour == column, open_hours[:, column])
            except TooLittleData:
                continue
        by_type = {}
        for name, rows in visit_types.groups(everyone).items():
            offered = open_hours
            if calendar:
                offered = _hours_for_type(calendar, name, days, self.day_start, (row[rows], hour[rows]), open_hours)
            try:
                by_type[name] = rate(rows, offered.sum(axis=1))
            except TooLittleData:  # It was offered on too few days, so its hours are spread over them all.
                by_type[name] = rate(rows, exposure * offered[watched].sum() / exposure[watched].sum())
        first_day, last_day = map(day_of, _span(days[watched]))
        return WalkInRates(all=overall, by_visit_type=by_type, by_hour=by_hour, first_day=first_day, last_day=last_day)

    def _walk_in_hours(self, moments: Floats, days: Days) -> tuple[Floats, StaffedTime | None]:
        """The open share of each hour of those days, and the calendar if it is what gave them."""
        if self._calendar:
            staffed = self._calendar.hours(days, self.day_start)
            day, hour = opening.clinic_hours(moments, self.day_start)
            timeline = np.append(staffed.ravel(), 0)
            at = (day - days[0]) * 24 + hour
            if np.mean(timeline[at] + timeline[at + 1] == 0) <= _STRAY_SHARE:  # An hour early is in time.
                return staffed, self._calendar
            self._history.notes.append("Many walk-ins came outside the clinic's hours, so their own hours were used.")
        return opening.usual_hours(moments, self.day_start)[weekday_of(days)], None

    def _watched(self, days: Days, counts: Days, exposure: Floats) -> Mask:
        """The days that were open, less those with no walk-in where chance cannot explain that."""
        watched = (exposure > 0) & ~np.isin(days, self.closed_days)
        if silent := silent_runs(days[watched], counts[watched], exposure[watched]):
            left_out = np.concatenate(silent)
            watched &= ~np.isin(days, left_out)
            self._history.notes.append(f"{len(left_out)} open days with no walk-in at all were left out.")
        return np.asarray(watched)

    def requests(self) -> RequestRates:
        asked = np.isfinite(self._records.requested)
        _require_arrivals(asked, "requests")
        made = _whole(self._records.requested)
        visit_types, priorities = self._records.visit_type[asked], self._records.priority[asked]
        days = self._booking_days(made)
        if not len(days):
            raise TooLittleData("too little data: the clinic was not open on any day of this history")
        years = _year(days)
        position = np.minimum(np.searchsorted(days, made), len(days) - 1)
        position -= (years[position] > _year(made)) & (position > 0)  # Each year keeps its own requests.

        def daily(rows: Mask) -> Days:
            return np.bincount(position[rows], minlength=len(days))

        everyone = np.ones(len(made), dtype=np.bool_)
        gaps = [run for run in silent_runs(days, daily(everyone)) if len(run) >= _SHORTEST_GAP_IN_REQUESTS]
        watched = ~np.isin(days, np.concatenate(gaps or [days[:0]]))
        if gaps:
            self._history.notes.append(f"{np.sum(~watched)} open days in long runs with no request were left out.")

        def rates(rows: Mask) -> RateFits:
            by_type = {name: fit_rate(daily(some)[watched]) for name, some in visit_types.groups(rows).items()}
            return RateFits(all=fit_rate(daily(rows)[watched]), by_visit_type=by_type)

        overall, by_year = rates(everyone), {}
        for year in np.unique(years):
            try:
                by_year[str(year)] = fit_rate(daily(everyone)[watched & (years == year)])
            except TooLittleData:
                continue
        return RequestRates(
            all=overall.all,
            by_visit_type=overall.by_visit_type,
            by_priority={name: rates(rows) for name, rows in priorities.groups(everyone).items()},
            by_year=by_year,
            on_closed_days=int(np.sum(days[position] != made)),
            first_day=day_of(days[watched][0]),
            last_day=day_of(days[watched][-1]),
        )

    def _booking_days(self, made: Days) -> Days:
        """The dates with bookable hours, or else those of the weekdays on which requests are usual."""
        first, last = self._history.request_days or _span(made)
        days = np.setdiff1d(np.arange(first, last + 1), self.closed_days)
        if self._calendar and (bookable := self._calendar.takes_bookings(days)).any():
            return days[bookable]
        return days[opening.usual_weekdays(made)[weekday_of(days)]]


def _is_a_closure(run: Days, days: Days, counts: Days) -> bool:
    """Whether a silence is short, and lies among ordinary days and not at a thin end of the history."""
    busy = counts > 0
    before, after = counts[busy & (days < run[0])][-5:], counts[busy & (days > run[-1])][:5]
    are_ordinary = all(side.mean() >= 0.4 * np.median(counts[busy]) for side in (before, after) if len(side))
    return are_ordinary and len(run) <= _LONGEST_CLOSURE


def _whole(days: Floats) -> Days:
    return days[np.isfinite(days)].astype(np.int64)


def _span(days: Days) -> tuple[int, int]:
    return (int(days.min()), int(days.max())) if len(days) else (0, -1)


def _year(days: Days) -> Days:
    return days.astype("datetime64[D]").astype("datetime64[Y]").astype(np.int64) + 1970


def _require_arrivals(rows: Mask, things: str) -> None:
    if rows.sum() < _LEAST_ARRIVALS:
        raise TooLittleData(
            f"too little data: at least {_LEAST_ARRIVALS} {things} are needed, and there are {rows.sum()}"
        )


def _hours_for_type(
    calendar: StaffedTime, visit_type: str, days: Days, day_start: int, arrivals: tuple[Days, Days], open_hours: Floats
) -> Floats:
    """The open hours in which somebody does that type, or all of them if its patients come regardless.

    `arrivals` has their rows and columns in `open_hours`.
    """
    offered = np.minimum(open_hours, calendar.hours(days, day_start, visit_type))
    return offered if np.mean(offered[arrivals] == 0) <= _STRAY_SHARE else open_hours


def _nearest_open_hour(open_hours: Floats, row: Days, hour: Days) -> Days:
    """Whoever comes before opening or after closing joins the first or the last hour's demand."""
    distance = np.abs(np.arange(24)[:, None] - np.arange(24))
    # (day, hour of arrival, open hour): how far apart the last two are, with closed hours put out of reach.
    nearest = np.where(open_hours[:, None, :] > 0, distance, 24).argmin(axis=2)
    return np.asarray(nearest[row, hour])
