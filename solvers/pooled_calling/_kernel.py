"""Plays pooled days in machine code, for tuning.

It repeats the calls of `solvers.clinic.day_simulator` under `policy.Claims`, and a test ties the two. It has no
urgent or late patients, and its deferrals only come close to the service's. It is written in plain loops, because
array expressions would take several times as long to compile.
"""

import math

from solvers.clinic.rota import LONGEST_BREAK
from solvers.compiling import compiled_in_place as compiled
from solvers.pooled_calling._arrays import NOBODY, Integers, Records, Rule, Staff
from solvers.pooled_calling.policy import head_start
from solvers.search import Floats

_head_start = compiled(head_start)
_SOON = LONGEST_BREAK / 60
_TIER = 1e7
"""More than any claim, so that the overdue come before all who are due, and the early after."""


@compiled
def play(staff: Staff, visits: Records, patients: Records, rule: Rule, curves: Floats, waiting: Integers) -> float:
    """Fills each patient's `called_at` and `seen_by`, and returns the minutes of overtime.

    `patients` are in order of day and arrival. `curves` has each class's slope and intercept. `waiting` is room
    for working, as long as `patients`.
    """
    overtime, first = 0.0, 0
    while first < len(patients):
        for number in range(len(staff.physicians)):
            physician = staff.physicians[number]
            physician["busy_until"], physician["next_call"] = -math.inf, staff.shifts[number, 0]["start"]
            physician["next_booking"], physician["shift"] = NOBODY, 0
        end = first
        while end < len(patients) and patients[end]["day"] == patients[first]["day"]:
            patients[end]["seen_by"] = NOBODY
            if patients[end]["first_booking"]:
                staff.physicians[patients[end]["booked_with"]]["next_booking"] = end
            end += 1
        _play_day(staff, visits, patients, rule, curves, waiting, first, end)
        for physician in staff.physicians:
            overtime += max(0.0, physician["busy_until"] - physician["day_ends"])
        first = end
    return overtime


@compiled
def _play_day(
    staff: Staff,
    visits: Records,
    patients: Records,
    rule: Rule,
    curves: Floats,
    waiting: Integers,
    coming: int,
    end: int,
) -> None:
    physicians, count = staff.physicians, 0
    while True:
        first_asked, now = NOBODY, math.inf
        for number in range(len(physicians)):
            if physicians[number]["next_call"] < now:
                first_asked, now = number, physicians[number]["next_call"]
        arrival = NOBODY
        if coming < end and patients[coming]["arrives"] < now:
            arrival, now, first_asked = coming, patients[coming]["arrives"], patients[coming]["booked_with"]
            coming += 1
        if now == math.inf:
            return
        for number in range(len(physicians)):
            while staff.shifts[number, physicians[number]["shift"]]["end"] <= now:
                physicians[number]["shift"] += 1
        if arrival != NOBODY:
            if first_asked == NOBODY and not _admits(staff, visits, patients, rule, waiting[:count], arrival):
                continue
            waiting[count] = arrival
            count += 1

        # A pooled patient who has just come is then offered to each of the others whose day is not over.
        others = len(physicians) if arrival != NOBODY and patients[arrival]["pooled"] else 0
        for turn in range(-1, others):
            caller = first_asked if turn < 0 else turn
            if caller == NOBODY or physicians[caller]["busy_until"] > now:
                continue
            physician, shift = physicians[caller], staff.shifts[caller, physicians[caller]["shift"]]
            if now < shift["start"] < math.inf:
                physician["next_call"] = shift["start"]
                continue
            if turn >= 0 and now >= physician["day_ends"]:
                continue
            physician["next_call"] = shift["end"]
            if count == 0:
                continue
            _weigh(staff, visits, patients, rule, waiting[:count], caller, now)
            place = _greatest_claim(visits, patients, rule, curves, waiting[:count], caller, now)
            if place == NOBODY:
                continue
            called = waiting[place]
            count -= 1
            for later in range(place, count):
                waiting[later] = waiting[later + 1]
            patients[called]["called_at"], patients[called]["seen_by"] = now, caller
            physician["busy_until"] = physician["next_call"] = now + patients[called]["minutes"]
            if called == arrival:
                break


@compiled
def _anyone_soon(staff: Staff, visit_type: int, now: float) -> bool:
    """Whether any physician has hours for the visit type now, or after no more than a break."""
    for number in range(len(staff.physicians)):
        shift = staff.physicians[number]["shift"]
        while staff.shifts[number, shift]["start"] <= now + _SOON:
            if staff.may_see[number, shift, visit_type]:
                return True
            shift += 1
    return False


@compiled
def _admits(staff: Staff, visits: Records, patients: Records, rule: Rule, waiting: Integers, walk_in: int) -> bool:
    """Whether those who could see the walk-in have room, and can be expected to reach them in time."""
    now, visit_type = patients[walk_in]["arrives"], patients[walk_in]["visit_type"]
    last_start = -math.inf
    for number in range(len(staff.physicians)):
        staff.physicians[number]["in_team"] = now < staff.physicians[number]["day_ends"]
        last_start = max(last_start, staff.last_starts[number, visit_type])
    _share_work(staff, visits, patients, waiting, now)
    backlog = visits[visit_type]["backlog"]
    in_time = now + backlog * rule.typical_minutes < last_start
    return bool(in_time and backlog + 1 <= rule.queue_limit and _anyone_soon(staff, visit_type, now))


@compiled
def _share_work(staff: Staff, visits: Records, patients: Records, waiting: Integers, now: float) -> None:
    """Each physician's `load`, and each visit type's `able` and `backlog`, as in `policy.Backlogs`."""
    physicians = staff.physicians
    for physician in physicians:
        physician["load"] = 0.0
    for visit in visits:
        visit["work"] = visit["able"] = visit["backlog"] = 0.0
    for index in waiting:
        patient = patients[index]
        visit = visits[patient["visit_type"]]
        if patient["due"] <= now and patient["pooled"]:
            visit["work"] += visit["length"]
        elif patient["due"] <= now:
            physicians[patient["booked_with"]]["load"] += visit["length"]
    # First count who is able, then share the work among them, then average their loads.
    for step in range(3):
        for number in range(len(physicians)):
            physician = physicians[number]
            for visit_type in range(len(visits) if physician["in_team"] else 0):
                visit = visits[visit_type]
                if now >= staff.last_starts[number, visit_type]:
                    continue
                if step == 0:
                    visit["able"] += 1
                elif step == 1:
                    physician["load"] += visit["work"] / visit["able"]
                else:
                    visit["backlog"] += physician["load"] / visit["able"]


@compiled
def _weigh(
    staff: Staff, visits: Records, patients: Records, rule: Rule, waiting: Integers, caller: int, now: float
) -> None:
    """Each visit type's head starts with this caller, and which of its patients they may call."""
    physicians, own = staff.physicians, staff.physicians[caller]
    soonest = math.inf
    for number in range(len(physicians)):
        soonest = min(soonest, staff.shifts[number, physicians[number]["shift"]]["start"])
    for number in range(len(physicians)):
        at_work = staff.shifts[number, physicians[number]["shift"]]["start"] <= max(now, soonest) < math.inf
        physicians[number]["in_team"] = at_work or number == caller
    _share_work(staff, visits, patients, waiting, now)
    team, total = 0, 0.0
    for physician in physicians:
        team += physician["in_team"]
        total += physician["in_team"] * physician["load"]
    mean, unit = total / team, rule.typical_minutes

    until_booking = math.inf
    while own["next_booking"] != NOBODY:
        booking = patients[own["next_booking"]]
        if booking["seen_by"] == NOBODY and booking["appointment"] > now:
            until_booking = booking["appointment"] - now
            break
        own["next_booking"] = booking["next_booking"]
    pause = min(staff.shifts[caller, own["shift"]]["pause"], own["day_ends"])
    moment = mean, until_booking / unit, (pause - now) / unit, pause == own["day_ends"]

    for visit_type in range(len(visits)):
        visit = visits[visit_type]
        for_own = _head_start(rule.weights, visit["length"], rule.weights.own, own["load"] - mean, *moment)
        scarce = rule.weights.scarce * (1 - visit["able"] / team)
        extra = visit["backlog"] - mean if visit["able"] else 0.0
        for_pooled = _head_start(rule.weights, visit["length"], scarce, extra, *moment)
        visit["own_head_start"], visit["pooled_head_start"] = unit * for_own, unit * for_pooled
        visit["takes_pooled"] = now < own["day_ends"] or now >= staff.hours_end[visit_type]
        visit["due_before"] = -math.inf
        for number in range(own["shift"] + 1):  # As in `calling.may_call`.
            end = staff.shifts[caller, number]["end"]
            if staff.may_see[caller, number, visit_type]:
                visit["due_before"] = math.inf if end > now or end == own["day_ends"] else end


@compiled
def _greatest_claim(
    visits: Records, patients: Records, rule: Rule, curves: Floats, waiting: Integers, caller: int, now: float
) -> int:
    """The place in `waiting` of the patient to call, or NOBODY. A tie goes to the earlier ticket."""
    best, greatest = NOBODY, -math.inf
    for place in range(len(waiting)):
        patient = patients[waiting[place]]
        visit, waited = visits[patient["visit_type"]], now - patient["due"]
        if not (visit["takes_pooled"] if patient["pooled"] else patient["booked_with"] == caller):
            continue
        if patient["due"] >= visit["due_before"] and (patient["pooled"] or waited < 0):
            continue
        if waited < 0:
            claim = waited - _TIER
        elif waited >= rule.max_wait:
            claim = waited + _TIER
        else:
            claim = curves[patient["patient_class"], 0] * waited + curves[patient["patient_class"], 1]
            claim += visit["pooled_head_start"] if patient["pooled"] else visit["own_head_start"]
        if claim > greatest:
            best, greatest = place, claim
    return best
