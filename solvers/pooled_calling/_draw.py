"""Draws the patients that tuning plays, many days at a time."""

import math

import numpy as np

from solvers.clinic.waiting_room import APPOINTMENT, WALK_IN
from solvers.compiling import compiled_in_place
from solvers.pooled_calling._arrays import NOBODY, PATIENT, Integers, Records, Staff
from solvers.pooled_calling.problem import Opening, Problem
from solvers.search import Floats


def draw(
    problem: Problem, opening: Opening, staff: Staff, days: int, keep_share: float, rng: np.random.Generator
) -> Records:
    """`keep_share` of the booked patients who could be pooled ask to keep their physician."""
    habits, visit_types = problem.habits, problem.visit_types
    walk_in_day, walk_in_type, walks_in_at = _walk_ins(problem, opening, days, rng)
    booking_day, booking_type, physician, appointment = _bookings(problem, staff, days, rng)
    comes_at = appointment - rng.normal(habits.early_minutes, habits.early_sd_minutes, len(appointment))
    comes_at[rng.random(len(appointment)) < habits.no_show_share] = math.inf
    pools = np.array([visit.pools_bookings for visit in visit_types])[booking_type]
    pools &= rng.random(len(appointment)) >= keep_share

    patients = np.zeros(len(walk_in_day) + len(booking_day), PATIENT)
    for field, walk_ins, bookings in (
        ("day", walk_in_day, booking_day),
        ("visit_type", walk_in_type, booking_type),
        ("arrives", walks_in_at, comes_at),
        ("appointment", walks_in_at, appointment),
        ("booked_with", NOBODY, physician),
        ("pooled", True, pools),
    ):
        patients[field][: len(walk_in_day)], patients[field][len(walk_in_day) :] = walk_ins, bookings
    patients = patients[np.lexsort((patients["arrives"], patients["day"]))]
    patients["due"] = np.maximum(patients["arrives"], patients["appointment"])
    patients["patient_class"] = _classes(problem, patients["booked_with"], rng)
    for number, visit in enumerate(visit_types):
        these = patients["visit_type"] == number
        patients["minutes"][these] = visit.duration.sample(rng, int(these.sum()))
    link_own_bookings(patients)
    return patients


def link_own_bookings(patients: Records) -> None:
    """Fills `first_booking` and `next_booking`."""
    own = np.flatnonzero(~patients["pooled"])
    own = own[np.lexsort((patients["appointment"][own], patients["booked_with"][own], patients["day"][own]))]
    follows = (np.diff(patients["day"][own]) == 0) & (np.diff(patients["booked_with"][own]) == 0)
    patients["next_booking"] = NOBODY
    patients["next_booking"][own[:-1][follows]] = own[1:][follows]
    patients["first_booking"][own] = True
    patients["first_booking"][own[1:][follows]] = False


def _walk_ins(
    problem: Problem, opening: Opening, days: int, rng: np.random.Generator
) -> tuple[Integers, Integers, Floats]:
    """Each one's day, visit type and time."""
    starts, ends, levels = np.array(opening.arrival_levels, dtype=np.float64).reshape(-1, 3).T
    means = np.outer((ends - starts) / 60 * levels, [visit.walk_ins_per_hour for visit in problem.visit_types])
    day, stretch, visit_type = _one_entry_each(rng.poisson(means, (days, *means.shape)))
    return day, visit_type, rng.uniform(starts[stretch], ends[stretch])


def _bookings(
    problem: Problem, staff: Staff, days: int, rng: np.random.Generator
) -> tuple[Integers, Integers, Integers, Floats]:
    """Each one's day, visit type, physician and time. A request that finds no room is left out."""
    means = [visit.bookings_per_day for visit in problem.visit_types]
    day, visit_type = _one_entry_each(rng.poisson(means, (days, len(means))))
    requests = np.zeros(len(day), PATIENT)
    requests["day"], requests["visit_type"] = day, visit_type[np.lexsort((rng.random(len(day)), day))]
    lengths = np.array([visit.booked_minutes for visit in problem.visit_types], dtype=np.float64)
    _pack(staff, np.isfinite(staff.last_starts).sum(axis=1), lengths, np.empty(staff.shifts.shape), requests)
    placed = requests[requests["booked_with"] != NOBODY]
    return placed["day"], placed["visit_type"], placed["booked_with"], placed["appointment"]


def _one_entry_each(counts: Integers) -> tuple[Integers, ...]:
    """The indexes of every cell, each repeated as often as the cell counts."""
    return np.unravel_index(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape)


@compiled_in_place
def _pack(staff: Staff, skills: Integers, lengths: Floats, free_from: Floats, requests: Records) -> None:
    """Fills shifts from the front, much as a day sheet does: least overtime, then fewest skills, then earliest."""
    day = NOBODY
    for request in requests:
        wanted, new_day, day = request["visit_type"], request["day"] != day, request["day"]
        least, best, best_shift = math.inf, NOBODY, 0
        for number in range(free_from.shape[0]):
            for column in range(free_from.shape[1]):
                shift = staff.shifts[number, column]
                if new_day:
                    free_from[number, column] = shift["start"]
                end, limit = free_from[number, column] + lengths[wanted], shift["end"]
                if limit == staff.physicians[number]["day_ends"]:
                    limit = staff.last_starts[number, wanted]
                if shift["bookable"] and staff.may_see[number, column, wanted] and end <= limit:
                    # The three criteria as one number, each outweighing all that the next can be.
                    order = max(0.0, end - shift["end"]) * 1e7 + skills[number] * 1e4 + end
                    if order < least:
                        least, best, best_shift = order, number, column
        request["booked_with"] = best
        if best != NOBODY:
            request["appointment"] = free_from[best, best_shift]
            free_from[best, best_shift] += lengths[wanted]


def _classes(problem: Problem, booked_with: Integers, rng: np.random.Generator) -> Integers:
    names = [entry.id for entry in problem.classes]
    classes = np.where(booked_with == NOBODY, names.index(WALK_IN), names.index(APPOINTMENT))
    if others := [number for number, name in enumerate(names) if name not in (APPOINTMENT, WALK_IN)]:
        chosen = rng.random(len(classes)) < problem.habits.other_class_share
        classes[chosen] = rng.choice(others, int(chosen.sum()))
    return classes
