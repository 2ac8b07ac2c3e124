"""Writes the rates of walk-ins and requests into a config."""

from collections.abc import Mapping

from app.clinics.sections import AssignmentConfig, PriorityBookingConfig, SameDayBookingConfig
from app.history.draft import Draft, Evidence
from app.history.schemas import Estimates, RateFits, RequestRates, WalkInRates
from solvers.fitting import Interval, RateFit

_PROFILE_STEP = 0.05
"""Each distinct level of the hourly profile costs a solve, so levels are rounded to this."""


def rate_of(fit: RateFit) -> Evidence:
    return Evidence(fit.rate, fit.interval, fit.count)


def _none_of(whole: RateFit) -> Evidence:
    """A class that never came. At 97.5%, a Poisson count of 0 allows a mean of up to 3.69."""
    return Evidence(0, Interval(0, 3.69 * whole.rate / max(1, whole.count)), 0)


def _by_type(draft: Draft, rates: RateFits, current: Mapping[str, float]) -> dict[str, Evidence]:
    """Rates for the clinic's visit types. If the history names none of them, the current mix is scaled."""
    known = draft.clinic.visit_type_by_id
    named = {name: fit for name, fit in rates.by_visit_type.items() if name in known}
    if not named:
        mix = current if any(current.values()) else dict.fromkeys(known, 1.0)
        return {name: rate_of(rates.all).times(weight / sum(mix.values())) for name, weight in mix.items()}
    # Rows with no type are shared out among the types.
    scale = rates.all.count / max(1, sum(fit.count for fit in rates.by_visit_type.values()))
    absent = dict.fromkeys(current, _none_of(rates.all)) if len(named) == len(rates.by_visit_type) else {}
    return absent | {name: rate_of(fit).times(scale) for name, fit in named.items()}


def propose_walk_ins(draft: Draft, current: AssignmentConfig, found: WalkInRates) -> None:
    """Only rate × profile matters. The profile keeps its mean, so that old and new rates can be compared."""
    old = {hour: current.hourly_profile.get(hour, 1.0) for hour in found.by_hour}
    watched = {hour: fit.count / fit.rate if fit.count else fit.days for hour, fit in found.by_hour.items()}
    level = sum(old[hour] * watched[hour] for hour in old) / (sum(watched.values()) or 1) or 1.0
    for name, evidence in _by_type(draft, found, current.walk_ins_per_hour).items():
        path, rate = ("assignment", "walk_ins_per_hour", name), current.walk_ins_per_hour.get(name, 0)
        draft.fit(path, f"{name}: walk-ins an hour", rate, evidence.times(1 / level))
    for hour, fit in found.by_hour.items():
        evidence = rate_of(fit).times(level / found.all.rate)
        steps = max(round(evidence.value / _PROFILE_STEP), min(1, fit.count))
        path = ("assignment", "hourly_profile", hour)
        draft.fit(path, f"walk-in level at {hour}:00", old[hour], evidence, round(steps * _PROFILE_STEP, 2))


def propose_priorities(draft: Draft, current: PriorityBookingConfig, found: Estimates) -> None:
    for index, priority in enumerate(current.priorities):
        path = ("priority_booking", "priorities", index)
        if found.requests:
            with draft.step(f"requests of {priority.id}"):
                for name, evidence in _priority_rates(draft, current, index, found.requests).items():
                    label, old = (
                        f"{priority.id}, {name}: requests a day",
                        priority.requests_per_day.get(name, 0),
                    )
                    draft.fit((*path, "requests_per_day", name), label, old, evidence)
        if target := found.target_days.get(priority.id):
            with draft.step(f"target of {priority.id}"):
                evidence, days = Evidence(target.median, target.interval, target.count), round(target.median)
                label = f"{priority.id}: target days"
                draft.fit((*path, "target_days"), label, priority.target_days, evidence, max(1, days))


def _priority_rates(
    draft: Draft, section: PriorityBookingConfig, index: int, found: RequestRates
) -> dict[str, Evidence]:
    priority = section.priorities[index]
    current, known = priority.requests_per_day, draft.clinic.priority_ids
    if own := found.by_priority.get(priority.id):
        scale = found.all.count / sum(rates.all.count for rates in found.by_priority.values())
        return {name: evidence.times(scale) for name, evidence in _by_type(draft, own, current).items()}
    if any(name in known for name in found.by_priority):
        all_known = all(name in known for name in found.by_priority)
        return dict.fromkeys(current, _none_of(found.all)) if all_known else {}
    # The history names none of the priorities: each keeps its share of every visit type.
    totals = {
        name: sum(other.requests_per_day.get(name, 0) for other in section.priorities)
        for name in draft.clinic.visit_type_by_id
    }
    return {
        name: evidence.times(current.get(name, 0) / totals[name] if totals[name] else 1 / len(known))
        for name, evidence in _by_type(draft, found, totals).items()
    }


def propose_same_day_requests(draft: Draft, current: SameDayBookingConfig, found: RequestRates) -> None:
    """The history does not tell follow-ups from other requests, so they keep their share."""
    path, total = ("same_day_booking",), current.requests_per_day + current.follow_ups_per_day
    share = current.follow_ups_per_day / total if total else 0
    evidence = rate_of(found.all)
    draft.fit((*path, "requests_per_day"), "requests a day", current.requests_per_day, evidence.times(1 - share))
    if share:
        draft.fit(
            (*path, "follow_ups_per_day"),
            "follow-ups a day",
            current.follow_ups_per_day,
            evidence.times(share),
        )
    known = draft.clinic.visit_type_by_id
    if len(known) > 1 and found.by_visit_type and all(name in known for name in found.by_visit_type):
        weights = current.visit_mix or dict.fromkeys(known, 1.0)
        for name, rate in _by_type(draft, found, weights).items():
            old = weights.get(name, 0) / sum(weights.values())
            label = f"{name}: share of requests"
            draft.fit((*path, "visit_mix", name), label, round(old, 4), rate.times(1 / found.all.rate))
