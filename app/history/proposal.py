"""Writes the estimates into a config. Costs, staff and policies are the clinic's to choose, and stay."""

import math
from collections.abc import Sequence
from datetime import date
from statistics import fmean

from app.clinics.config import ClinicConfig
from app.clinics.sections import ShowRateConfig
from app.history.draft import Draft, Evidence, rounded
from app.history.options import quoted
from app.history.proposed_courses import propose_courses
from app.history.proposed_demand import (
    propose_priorities,
    propose_same_day_requests,
    propose_walk_ins,
    rate_of,
)
from app.history.schemas import Difference, Estimates
from solvers.durations import Duration
from solvers.fitting import ChoiceFit, DurationFit, ShowCurveFit
from solvers.same_day_booking import ShowCurve

_AVERSION_MARGIN = 0.9


def propose(clinic: ClinicConfig, found: Estimates, *, with_courses: bool = False) -> Draft:
    """A config that books single visits goes on doing so, unless `with_courses`."""
    draft = Draft(clinic)
    with draft.step("durations"):
        _durations(draft, found.durations)
    if found.walk_ins and clinic.assignment:
        with draft.step("walk-in rates"):
            propose_walk_ins(draft, clinic.assignment, found.walk_ins)
    if clinic.priority_booking:
        with_courses = with_courses or any(priority.courses for priority in clinic.priority_booking.priorities)
        if found.courses and with_courses:
            propose_courses(draft, clinic.priority_booking, found.courses)
        propose_priorities(draft, clinic.priority_booking, found)
    if found.courses and not (with_courses and clinic.priority_booking):
        draft.notes.append("The lengths of courses are not in the config, none of whose priorities has courses.")
    if found.requests and clinic.same_day_booking:
        with draft.step("requests"):
            propose_same_day_requests(draft, clinic.same_day_booking, found.requests)
    if found.show_rate and found.show_rate.by_lead_days and clinic.same_day_booking:
        with draft.step("show rates"):
            _show_rate(draft, clinic.same_day_booking.show_rate, found.show_rate)
    if clinic.offers:
        with draft.step("number of callers"):
            _callers(draft, found)
        with draft.step("choice model"):
            _choice(draft, found.choice)
    _note_unused(draft, found)
    return draft


def propose_closures(draft: Draft, days: Sequence[date], day_start: int) -> None:
    """`day_start` is the hour at which those days start. If it is not midnight, they are nights that span two dates."""
    if not days:
        return
    field, closures = "closed_dates", list[object](map(str, days))
    if day_start:
        field = "closures"
        closures = [{"hours": f"{day_start:02}:00-{day_start:02}:00", "from": str(day)} for day in days]
    with draft.step("closed dates"):
        current = draft.get((field,)) or []
        draft.put((field,), [*current, *(closure for closure in closures if closure not in current)])
        proposed = len(draft.get((field,)))
        draft.differences.append(Difference(field=field, label="closed days", current=len(current), proposed=proposed))


def _durations(draft: Draft, fits: dict[str, DurationFit]) -> None:
    types = draft.clinic.visit_types
    for index, visit_type in enumerate(types):
        fit = fits.get(visit_type.id) or (fits.get("all") if len(types) == 1 else None)
        if fit is None:
            continue
        path, old = ("visit_types", index, "duration"), visit_type.duration.to_duration()
        kind = "gamma"
        if fit.sd_minutes < 0.01:
            kind = "fixed"
        elif old.distribution == "exponential" and fit.check.holds:
            kind = "exponential"
        draft.put(path, {})
        draft.change((*path, "distribution"), f"{visit_type.id}: distribution", old.distribution, kind)
        mean = Evidence(fit.mean_minutes, fit.mean_interval, fit.count)
        draft.fit((*path, "mean_minutes"), f"{visit_type.id}: mean minutes", old.mean_minutes, mean)
        if kind == "gamma":
            spread = Evidence(fit.sd_minutes, fit.sd_interval, fit.count, matters=0.25)
            draft.fit((*path, "sd_minutes"), f"{visit_type.id}: SD minutes", old.sd_minutes, spread)
    _keep_aversions_finite(draft)


def _keep_aversions_finite(draft: Draft) -> None:
    """Lowers every class by one factor, which keeps the slopes of the switching curves."""
    if not draft.clinic.call_in:
        return
    limits = {
        entry["id"]: Duration(kind, mean, entry["duration"].get("sd_minutes") or mean).aversion_limit
        for entry in draft.config["visit_types"]
        if (kind := entry["duration"]["distribution"]) and (mean := entry["duration"].get("mean_minutes"))
    }
    classes = draft.clinic.call_in.classes
    highest, limit = (
        max(entry.aversion_per_minute for entry in classes),
        min(limits.values(), default=math.inf),
    )
    if highest < limit:
        return
    factor = _AVERSION_MARGIN * limit / highest
    for index, entry in enumerate(classes):
        path, old = ("call_in", "classes", index, "aversion_per_minute"), entry.aversion_per_minute
        draft.change(path, f"{entry.id}: aversion per minute", old, rounded(old * factor))
    cause = min(limits, key=limits.__getitem__)
    draft.notes.append(
        f'With the fitted durations of "{cause}", an aversion of {limit:.3g} or more makes the expected '
        f"disutility of waiting infinite. Every call_in aversion was multiplied by {factor:.2g}, which keeps "
        "their order."
    )


def _configured_show_rate(show_rate: ShowRateConfig, lead_days: int) -> float:
    if table := show_rate.by_lead_days:
        return table[str(max(int(lead) for lead in table if int(lead) <= lead_days))]
    return ShowCurve(show_rate.same_day or 0, show_rate.drop_per_log10_day or 0, show_rate.floor or 0).at(lead_days)


def _show_rate(draft: Draft, current: ShowRateConfig, fit: ShowCurveFit) -> None:
    """Between and beyond the fitted steps the old curve stays, but never above the step before."""
    path = ("same_day_booking", "show_rate", "by_lead_days")
    steps = {step.from_days: step for step in fit.by_lead_days}
    ends = {step.to_days + 1 for step in steps.values() if step.to_days is not None}
    draft.put(path[:-1], {})
    rate, fitted_until = 1.0, -1.0
    for lead in sorted({0, *steps, *ends, *map(int, current.by_lead_days or ("1", "2", "4", "8", "15", "31"))}):
        label = f"show rate from lead day {lead}"
        if step := steps.get(lead):
            old = fmean(_configured_show_rate(current, day) for day in range(lead, (step.to_days or lead) + 1))
            rate, fitted_until = rounded(step.rate), math.inf if step.to_days is None else step.to_days
            evidence = Evidence(step.rate, step.interval, step.count, matters=0.04)
            draft.fit((*path, str(lead)), label, rounded(old), evidence)
        elif lead > fitted_until:
            old = rounded(_configured_show_rate(current, lead))
            if lead == 0 or old < rate or str(lead) in (current.by_lead_days or ()):
                rate = min(old, rate)
                draft.change((*path, str(lead)), label, old, rate)


def _callers(draft: Draft, found: Estimates) -> None:
    """Callers are those who booked, and those who were offered slots and took none."""
    offers = draft.clinic.offers
    if not (offers and found.requests):
        return
    booked = found.requests.all
    callers = rate_of(booked).times(1 + (found.choice.declined / booked.count if found.choice else 0))
    draft.fit(("offers", "requests_per_day"), "callers a day", offers.requests_per_day, callers)
    if offers.periods is not None and offers.periods < rounded(callers.value):
        draft.change(("offers", "periods"), "periods of the booking window", offers.periods, None)


def _choice(draft: Draft, fit: ChoiceFit | None) -> None:
    for name in ("decline_odds", "other_physician_penalty", "time_penalty_per_hour"):
        if fit and (found := getattr(fit, name)):
            evidence, old = (
                Evidence(found.value, found.interval, fit.count),
                getattr(draft.clinic.offers, name),
            )
            draft.fit(("offers", name), name.replace("_", " "), old, evidence, max(0.0, rounded(found.value)))
            if found.value < 0:
                draft.notes.append(f"The fitted {name} is below 0, which the model does not allow; 0 is proposed.")


def _note_unused(draft: Draft, found: Estimates) -> None:
    clinic = draft.clinic
    rates = [rates for rates in (found.walk_ins, found.requests) if rates]
    types = {*found.durations, *(name for some in rates for name in some.by_visit_type)} - {"all"}
    priorities = set(found.requests.by_priority if found.requests and clinic.priority_booking else ())
    for what, names, known in (
        ("visit type", types, clinic.visit_type_by_id),
        ("priority", priorities, clinic.priority_ids),
    ):
        if strangers := sorted(names.difference(known)):
            draft.notes.append(
                f"The clinic has no {what} {quoted(strangers)}; it has {quoted(known)}. Match them with "
                f'--rename "{strangers[0]}={next(iter(known))}", or add them to the config.'
            )
    if found.durations and not types and len(clinic.visit_types) > 1:
        draft.notes.append("The durations have no visit types, so they are not in the config.")
    day_policy = clinic.priority_booking or clinic.same_day_booking or clinic.offers
    for what, estimate, section, present in (
        ("Walk-in rates", found.walk_ins, "assignment", clinic.assignment),
        ("Requests", found.requests, "priority_booking, same_day_booking or offers", day_policy),
        ("Show rates", found.show_rate, "same_day_booking", clinic.same_day_booking),
        ("Patients' choices", found.choice, "offers", clinic.offers),
    ):
        if estimate and not present:
            draft.notes.append(f"{what} are not in the config, which has no {section} section.")
