"""Sentences that tell a manager how the clinic decides.

A table is shared by every config that poses its problem, so its own `reading` knows nothing of the rules that go
before it. These sentences are made from the config too.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from app.clinics.config import ClinicConfig
from app.clinics.sections import CallInConfig
from app.decisions.advice import Kind
from app.decisions.pooling import has_pool

Description = Mapping[str, Any]
"""What a solver's `describe` returns."""


def explain_decisions(config: ClinicConfig) -> dict[Kind, list[str]]:
    """Each decision that the clinic makes with a section of its own, or about who waits where, in a few sentences."""
    found: dict[Kind, list[str]] = {}
    if config.assignment or has_pool(config):
        found["assignment"] = list(_which_physician(config))
    if config.call_in:
        found["call_in"] = list(_who_is_next(config, config.call_in))
    if config.priority_booking:
        found["priority_booking"] = list(_which_day(config))
    if config.same_day_booking:
        found["same_day_booking"] = [_TODAY_OR_LATER[config.same_day_booking.policy], *_booking_limits(config)]
    if config.offers:
        found["offers"] = [_OFFERS[config.offers.policy]]
    return found


def explain_table(config: ClinicConfig, kind: Kind, table: Description) -> str:
    """What one of the config's own tables does there."""
    return _TABLES[kind](config, table)


def with_true_reading(config: ClinicConfig, kind: Kind, table: Description) -> dict[str, Any]:
    """The table, with another `reading` where the config's longest wait would make its own untrue."""
    if kind == "call_in" and config.call_in and config.call_in.max_wait_minutes:
        return {**table, "reading": explain_table(config, kind, table)}
    return dict(table)


_ASSIGNMENT = {
    "optimal": "A walk-in goes to the qualified physician with whom they add least to everyone's waiting.",
    "shortest_queue": "A walk-in joins the shortest queue of those who can see them.",
    "free_choice": "A walk-in goes to a senior who can see them and has room, and otherwise to the shortest queue.",
}
_CALLING = {
    "mosp": "the order goes by the time waited and how hard waiting is on each kind of patient",
    "first_come": "whoever has waited longest is next",
    "sequence": "appointments go in the order booked, then walk-ins by ticket",
    "time_benchmark": "patients go in order, but those who have had a long wait go first",
}
_BY_PRIORITY = {
    "myopic": "Each patient gets the day that is best for them now, with no room kept for those who have yet to call.",
    "first_available": "Each patient gets the first day with room.",
}
_TODAY_OR_LATER = {
    "optimal": "A patient is booked for today, unless it is so full that a later day is worth the risk of a no-show.",
    "open_access": "Each patient gets the first day with room, which may be today.",
}
_OFFERS = {
    "optimal": "A caller is shown free times near their wishes, weighed against what later callers will want.",
    "all_slots": "A caller is shown the free times that are closest to their wishes.",
    "highest_revenue": "A caller is shown the free times that earn most.",
    "earliest": "A caller is shown the earliest free times.",
}


def _which_physician(config: ClinicConfig) -> Iterator[str]:
    section = config.assignment
    if config.call_in and config.call_in.pool == "all":
        yield "Walk-ins and booked patients wait in one line, and the first qualified physician who is free calls them."
        yield "A patient stays with one physician if their booking or its visit type says so, or staff placed them."
    elif has_pool(config):
        yield "Walk-ins wait in one line, and the first qualified physician who is free calls them."
        yield "Booked patients stay with their own physician, as does anyone whom staff placed."
    elif section:
        yield _ASSIGNMENT[section.policy]
    if section:
        yield (
            "A walk-in who is not urgent is asked to come back if nobody could start the visit before closing, or "
            f"every qualified physician already has {_counted(section.queue_limit, 'patient')} to see."
        )
    if section and section.early_deferral and section.policy == "optimal" and not has_pool(config):
        yield "When it is very busy, that can happen sooner to one who does not need a senior."


def _who_is_next(config: ClinicConfig, section: CallInConfig) -> Iterator[str]:
    first = "Urgent patients go first"
    if section.max_wait_minutes:
        first += f", then anyone who has waited {_counted(section.max_wait_minutes, 'minute')}"
    order = _CALLING[section.policy]
    if section.policy == "mosp" and has_pool(config):
        order = "the order goes by the time waited, with any head starts that cut the total waiting in simulation"
    yield f"{first}. Among the rest, {order}."
    yield (
        "A booked patient's wait counts from their appointment at the earliest, and one who is more than "
        f"{_counted(config.rules.late_after_minutes, 'minute')} late gives way to punctual booked patients who are due."
    )
    if section.share_queues and not has_pool(config):
        yield "A physician with nobody to call takes a walk-in whom they can see from another queue."


def _which_day(config: ClinicConfig) -> Iterator[str]:
    section = config.priority_booking
    assert section is not None
    weighed = "Each patient gets the day that best weighs their target against overtime and later, more urgent callers."
    yield _BY_PRIORITY.get(section.policy, weighed)
    first_day = "today" if section.same_day else "tomorrow"
    yield f"Days from {first_day} to {_counted(section.horizon_days, 'day')} ahead can be booked."
    yield from _booking_limits(config)


def _booking_limits(config: ClinicConfig) -> Iterator[str]:
    if notice := config.rules.min_notice_minutes:
        yield f"No time less than {_counted(notice, 'minute')} away is chosen."
    if any(shift.release_days is not None for physician in config.physicians for shift in physician.shifts):
        yield "Some shifts can be booked only once their slots are released."


def _assignment_table(config: ClinicConfig, table: Description) -> str:
    if "teams" in table:
        if any(delay for team in table["teams"] for _, delay in team["delays"]):
            return "A walk-in may wait a little longer, to keep free a physician whose skills are scarce."
        return "With these staff, keeping anyone free gains nothing, so a walk-in goes where they delay least."
    if not (table["juniors"] and table["seniors"]):
        return "Everyone on duty is of one level, so with no bookings due a walk-in joins the shortest queue."
    # A row has the seniors' patients, and the juniors' patients at which a routine walk-in goes to a senior.
    with_seniors, with_juniors, _ = next(row for row in table["rows"] if row[0] >= table["seniors"])
    example = f"With these staff and no bookings due, while seniors have {_counted(with_seniors, 'patient')}, "
    if with_juniors == "never":
        return example + "they are kept for visits that need them."
    if with_juniors == 0:
        return example + "they may get a routine walk-in though a junior is free."
    return example + f"they get a routine walk-in only once juniors have {with_juniors}."


def _call_in_table(config: ClinicConfig, table: Description) -> str:
    assert config.call_in is not None
    longest = config.call_in.max_wait_minutes or math.inf
    by_aversion = sorted(table["curves"], key=lambda curve: curve["aversion_per_minute"])
    patient, impatient = by_aversion[0], by_aversion[-1]
    until = "" if longest == math.inf else f" Whoever has waited {_counted(longest, 'minute')} goes before both."
    if "weights" in table:
        if not any(table["weights"].values()):
            return "No head start was found to shorten this clinic's waits, so whoever has waited longest is next."
        counts = "Each head start counts as that many minutes waited."
        if len({curve["slope"] for curve in table["curves"]}) > 1:
            counts += " A minute counts for more with some classes of patient than with others."
        return counts + until.replace("both", "any of these")
    if patient["aversion_per_minute"] == impatient["aversion_per_minute"]:
        return "Waiting is set to be equally hard on all patients, so whoever has waited longest is next."
    waited = math.floor(min(table["expected_wait_minutes"], longest / 2))
    level = (impatient["slope"] * waited + impatient["intercept"] - patient["intercept"]) / patient["slope"]
    passed = math.floor(min(level, longest))
    if passed < 1:
        return f"The claim of class {impatient['class']} grows faster than that of class {patient['class']}.{until}"
    return (
        f"If neither is urgent or late, a patient of class {impatient['class']} who has waited "
        f"{_counted(waited, 'minute')} is called before one of class {patient['class']} who has waited less than "
        f"{passed}.{until}"
    )


def _priority_table(config: ClinicConfig, table: Description) -> str:
    assert config.priority_booking is not None
    if any(priority.courses for priority in config.priority_booking.priorities):
        return "A course is weighed over every day that it would use. One that can wait is steered off the darker ones."
    return "The darker a day at its load, the more a patient who can wait is steered away from it."


def _same_day_table(config: ClinicConfig, table: Description) -> str:
    first_deferred = table["thresholds"][0]["first_deferred"]
    taken = "every request is"
    if first_deferred == 1:
        taken = "not even the first request is"
    elif first_deferred:
        taken = f"about the first {first_deferred - 1} requests are"
    return (
        f"On an average day with an empty book, {taken} booked for the same day, as far as its slots allow. "
        f"A day starts by taking up to {_counted(table['booking_limit'], 'booking')} in advance."
    )


def _offers_table(config: ClinicConfig, table: Description) -> str:
    return "A slot that a later caller is likely to want is held back. As its day nears, it is offered more freely."


def _counted(amount: float, noun: str) -> str:
    plural = "" if amount == 1 else "s"
    return f"{amount:g} {noun}{plural}"


_TABLES: Mapping[Kind, Callable[[ClinicConfig, Description], str]] = {
    "assignment": _assignment_table,
    "call_in": _call_in_table,
    "priority_booking": _priority_table,
    "same_day_booking": _same_day_table,
    "offers": _offers_table,
}
