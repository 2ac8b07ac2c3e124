"""From the database's sums to a report's figures."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from app.clinics.calendar import Calendar, dates
from app.reports.counting import Counts, Period
from app.reports.duty_time import DutyTime
from app.reports.schemas import DayFigures, Figures, PhysicianFigures, Report, VisitTypeFigures

Key = TypeVar("Key", bound=Hashable)

_COUNTED = ("arrivals", "seen", "sent_home", "left_unseen", "appointments", "no_shows", "cancellations")


def build_report(period: Period, counts: Counts, duty: DutyTime, calendar: Calendar) -> Report:
    counts.sums.update(_consultation_sums(counts, duty))
    days = list(dates(period.first, period.last))
    midnights = np.array([calendar.date_span(day) for day in days]).T
    on_duty = {name: duty.seconds_between(name, *midnights) for name in duty.names}
    each_day = np.sum([np.zeros(len(days)), *on_duty.values()], axis=0)

    by_day = _figures(counts, [group.day for group in counts.groups], dict(zip(days, each_day, strict=True)))
    physicians = [group.physician_id for group in counts.groups]
    each_physician: dict[str | None, float] = {name: seconds.sum() for name, seconds in on_duty.items()}
    by_physician = _figures(counts, physicians, each_physician)
    by_type = _figures(counts, [group.visit_type for group in counts.groups], None)
    total = _figures(counts, ["all"] * len(counts.groups), {"all": each_day.sum()})["all"]
    busy_days = {group.day for group in counts.groups}
    return Report(
        date_from=period.first,
        date_to=period.last,
        total=Figures(**total),
        by_day=[DayFigures(date=day, **by_day[day]) for day in days if by_day[day]["duty_minutes"] or day in busy_days],
        by_physician=[
            PhysicianFigures(physician_id=name, name=duty.names.get(name, name), **figures)
            for name, figures in by_physician.items()
            if name is not None
        ],
        by_visit_type=[VisitTypeFigures(visit_type=name, **by_type[name]) for name in sorted(by_type)],
    )


def _consultation_sums(counts: Counts, duty: DutyTime) -> dict[str, NDArray[np.float64]]:
    """For each group, the seconds of consultation, and those of them that were within hours."""
    calls, ends, groups = counts.calls.values, counts.ends.values, counts.calls.groups
    numbers: dict[str | None, int] = {}
    of_group = np.array([numbers.setdefault(group.physician_id, len(numbers)) for group in counts.groups], np.intp)
    of_visit, in_hours = of_group[groups], np.zeros(len(calls))
    for name, number in numbers.items():
        theirs = of_visit == number
        in_hours[theirs] = duty.seconds_between(name or "", calls[theirs], ends[theirs])
    sums = {"consultation_seconds": ends - calls, "seconds_in_hours": in_hours}
    return {name: np.bincount(groups, seconds, len(counts.groups)).astype(float) for name, seconds in sums.items()}


def _figures(
    counts: Counts, keys: Sequence[Key], duty_seconds: Mapping[Key, float] | None
) -> dict[Key, dict[str, Any]]:
    """`keys` says which line of the report each group belongs to. A key of `duty_seconds` gets a line in any case."""
    lines = {key: number for number, key in enumerate(dict.fromkeys([*(duty_seconds or ()), *keys]))}
    line_of_group = np.array([lines[key] for key in keys], np.intp)
    sums = {name: np.bincount(line_of_group, values, len(lines)).tolist() for name, values in counts.sums.items()}

    line_of_wait = line_of_group[counts.waits.groups]
    minutes = np.maximum(counts.waits.values, 0) / 60  # A patient who is called before their time has not waited.
    line_ends = np.cumsum(np.bincount(line_of_wait, minlength=len(lines)))
    waits = np.split(minutes[np.argsort(line_of_wait, kind="stable")], line_ends)
    return {
        key: _line(
            {name: values[number] for name, values in sums.items()},
            waits[number],
            None if duty_seconds is None else duty_seconds.get(key, 0),
        )
        for key, number in lines.items()
    }


def _line(sums: Mapping[str, float], waits: NDArray[np.float64], duty_seconds: float | None) -> dict[str, Any]:
    line: dict[str, Any] = {name: round(sums[name]) for name in (*_COUNTED, "lost_by_clinic", "overrides")}
    return line | {
        "mean_wait_minutes": _ratio(waits.sum(), len(waits), 1),
        "p90_wait_minutes": round(float(np.quantile(waits, 0.9, method="inverted_cdf")), 1) if len(waits) else None,
        "estimate_error_minutes": _ratio(sums["estimate_error"], sums["estimates"], 1),
        "estimate_bias_minutes": _ratio(sums["estimate_bias"], sums["estimates"], 1),
        "estimate_range_held": _ratio(sums["estimates_held"], sums["estimates"], 3),
        "mean_days_to_appointment": _ratio(sums["lead_days"], sums["requests"], 1),
        "no_show_rate": _ratio(sums["no_shows"], sums["no_shows"] + sums["came"], 3),
        "consultation_minutes": round(sums["consultation_seconds"] / 60, 1),
        "duty_minutes": None if duty_seconds is None else round(duty_seconds / 60, 1),
        "use_of_time": _ratio(sums["seconds_in_hours"], duty_seconds, 3),
        "overtime_minutes": round(max(0, sums["consultation_seconds"] - sums["seconds_in_hours"]) / 60, 1),
    }


def _ratio(amount: float, among: float | None, digits: int) -> float | None:
    return round(float(amount / among), digits) if among else None
