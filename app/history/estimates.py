"""Runs every estimator that the history allows, and lists what it does not allow."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from app.clinics.config import ClinicConfig
from app.history.demand import Demand
from app.history.records import History, Labels, Mask, Records, day_of
from app.history.schemas import CourseCount, CourseLengths, Estimates, NotEstimated, Waits
from solvers.fitting import TooLittleData, fit_choice, fit_duration, fit_median, fit_show_curve

Fit = TypeVar("Fit")
_DATES_NAMED = 12
_OUTLIER = 25
"""Times the median duration."""


def estimate(history: History, clinic: ClinicConfig | None) -> Estimates:
    """Adds to the history's notes."""
    missing: list[NotEstimated] = []
    absent = _absent(history.records)

    def attempt(name: str, estimator: Callable[..., Fit], *data: object) -> Fit | None:
        try:
            return estimator(*data)
        except TooLittleData as error:
            missing.append(NotEstimated(estimate=name, reason=absent.get(name, str(error))))
            return None

    if clinic:
        _type_by_length(history, clinic)
    _note_outliers(history)
    records = history.records
    timed, decided, due = map(np.isfinite, (records.minutes, records.showed, records.target_days))
    by_type = {
        "all (visit type)" if name == "all" else name: rows for name, rows in records.visit_type.groups(timed).items()
    }
    durations = {
        name: attempt(f"durations.{name}", fit_duration, records.minutes[rows])
        for name, rows in (by_type | {"all": timed}).items()
    }
    demand = Demand(history, clinic)
    walk_ins = attempt("walk_ins", demand.walk_ins)
    requests = attempt("requests", demand.requests)
    closed_dates = [day_of(day) for day in demand.closed_days]
    if closed_dates:
        listed = ", ".join(map(str, closed_dates[:_DATES_NAMED])) + ", ..." * (len(closed_dates) > _DATES_NAMED)
        history.notes.append(f"Taken as closed, being too quiet for chance, and left out of the rates: {listed}.")
    targets = {
        name: attempt(f"target_days.{name}", fit_median, records.target_days[rows])
        for name, rows in records.priority.groups(due).items()
    }
    show_rate = attempt("show_rate", fit_show_curve, records.lead_days[decided], records.showed[decided])
    for step in show_rate.thin_steps if show_rate else ():
        missing.append(NotEstimated(estimate=f"show_rate.{step}", reason="too little data at this lead time"))
    if show_rate and np.isnan(records.lead_days[decided]).all():
        reason = "lead times need both the booking date and the appointment date"
        missing.append(NotEstimated(estimate="show_rate.by_lead_days", reason=reason))
    if show_rate and show_rate.all.rate == 1:
        history.notes.append("Nobody missed an appointment. Check that the history includes no-shows.")
    choice = None
    if offers := history.choices:
        choice = attempt("choice", fit_choice, offers.other_physician, offers.hours_away, offers.chosen)
    for name in ("other_physician_penalty", "time_penalty_per_hour"):
        if choice and getattr(choice, name) is None:
            reason = "too little data: few offers held a slot that differed from such a preference"
            missing.append(NotEstimated(estimate=f"choice.{name}", reason=reason))
    return Estimates(
        durations={name: fit for name, fit in durations.items() if fit},
        walk_ins=walk_ins,
        requests=requests,
        target_days={name: fit for name, fit in targets.items() if fit},
        show_rate=show_rate,
        choice=choice,
        waits=_waits(records),
        courses=_courses(records),
        physicians={name: int(rows.sum()) for name, rows in records.physician.groups(records.showed != 0).items()},
        closed_dates=closed_dates,
        not_estimated=missing,
    )


def _waits(records: Records) -> Waits | None:
    minutes = records.wait_minutes[np.isfinite(records.wait_minutes)]
    if not len(minutes):
        return None
    median, p90 = np.quantile(minutes, [0.5, 0.9])
    return Waits(count=len(minutes), mean_minutes=minutes.mean(), median_minutes=median, p90_minutes=p90)


def _courses(records: Records) -> dict[str, CourseLengths]:
    known = np.isfinite(records.visit_count)
    if not np.any(records.visit_count > 1):
        return {}

    def count(visits: int, rows: Mask) -> CourseCount:
        minutes = records.minutes[rows & np.isfinite(records.minutes)]
        return CourseCount(visits=visits, count=rows.sum(), mean_minutes=minutes.mean() if len(minutes) else None)

    def lengths(rows: Mask) -> CourseLengths:
        visits = records.visit_count[rows].astype(int)
        by_visits = [count(number, rows & (records.visit_count == number)) for number in np.unique(visits).tolist()]
        return CourseLengths(
            count=len(visits), mean_visits=visits.mean(), most_visits=visits.max(), by_visits=by_visits
        )

    return {name: lengths(rows) for name, rows in (records.priority.groups(known) | {"all": known}).items()}


def _absent(records: Records) -> dict[str, str]:
    needs = {
        "durations.all": (records.minutes, "durations, or start and end times"),
        "walk_ins": (records.walked_in, "arrival times of walk-ins"),
        "requests": (records.requested, "booking dates"),
        "show_rate": (records.showed, "record of who came"),
    }
    return {name: f"the history has no {what}" for name, (values, what) in needs.items() if np.isnan(values).all()}


def _type_by_length(history: History, clinic: ClinicConfig) -> None:
    """Requests that have a length and no visit type get the shortest type that holds them."""
    records, types = history.records, sorted(clinic.visit_types, key=lambda visit_type: visit_type.slots)
    limits = [visit_type.slots * clinic.slot_minutes for visit_type in types]
    timed = np.isfinite(records.minutes)
    if records.visit_type.names or not (records.priority.names and timed.any() and 1 < len(set(limits)) == len(types)):
        return
    codes = np.where(timed, np.searchsorted(limits[:-1], records.minutes), -1).astype(np.int32)
    history.records = replace(records, visit_type=Labels(codes, [visit_type.id for visit_type in types]))
    rule = ", ".join(f"{kind.id} up to {limit} minutes" for kind, limit in zip(types, limits[:-1], strict=False))
    history.notes.append(f"With no visit type in the file, lengths gave it: {rule}, {types[-1].id} above.")


def _note_outliers(history: History) -> None:
    minutes = history.records.minutes[np.isfinite(history.records.minutes)]
    if len(minutes) and (long := np.sum(minutes > _OUTLIER * np.median(minutes))):
        history.notes.append(
            f"{long} of the durations are over {_OUTLIER} times the median, up to {minutes.max():.0f} "
            "minutes. They were used; if those visits were only closed late, they inflate the estimates."
        )
