"""Plays walk-ins on separate first-come queues, in machine code. Times are minutes."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.compiling import compiled
from solvers.search import Floats
from solvers.skill_assignment.policy import delay_to_others, tie_breaks
from solvers.skill_assignment.problem import Problem

SESSION_MINUTES = 6 * 60
"""The queues start empty this often, since no arrival level lasts for ever."""
DEFERRED = -1

_delay_to_others = compiled(delay_to_others)


class Clinic(NamedTuple):
    team: NDArray[np.int64]
    """Of each physician."""
    may_see: NDArray[np.bool_]
    """(teams, visit types)."""
    ties: Floats
    means: Floats
    remainders: Floats
    """By visit type: how much of a visit is left, on average, when someone arrives during it."""
    defer_above: Floats
    """By visit type: the cost above which it is deferred although there is room."""
    typical: float
    queue_limit: int
    deferral_cost: float


class WalkIns(NamedTuple):
    arrives: Floats
    visit_type: NDArray[np.int64]
    minutes: Floats


def clinic_of(problem: Problem) -> Clinic:
    visits, cost = problem.visit_types, float(problem.deferral_cost_minutes)
    means = np.array([visit.duration.mean_minutes for visit in visits], dtype=np.float64)
    return Clinic(
        team=np.repeat(np.arange(len(problem.teams)), [team.physicians for team in problem.teams]),
        may_see=np.array([[visit.id in team.visit_types for visit in visits] for team in problem.teams]),
        ties=np.array(tie_breaks(problem), dtype=np.float64),
        means=means,
        remainders=(means + np.array([visit.duration.scale for visit in visits])) / 2,  # E[S²] / 2 E[S]
        defer_above=np.array([cost if visit.may_defer_early else math.inf for visit in visits]),
        typical=problem.typical_minutes,
        queue_limit=problem.queue_limit,
        deferral_cost=cost,
    )


def draw(problem: Problem, level: float, count: int, rng: np.random.Generator) -> WalkIns:
    rates = np.array([visit.walk_ins_per_hour for visit in problem.visit_types])
    visit_type = rng.choice(len(rates), count, p=rates / rates.sum())
    minutes = np.empty(count)
    for number, visit in enumerate(problem.visit_types):
        minutes[visit_type == number] = visit.duration.sample(rng, int((visit_type == number).sum()))
    return WalkIns(np.cumsum(rng.exponential(60 / (level * rates.sum()), count)), visit_type, minutes)


@compiled
def play(clinic: Clinic, walk_ins: WalkIns, prices: Floats, by_heads: bool) -> tuple[float, NDArray[np.int64]]:
    """The waiting plus deferrals for each walk-in, on average, and the physician whom each was sent to.

    `prices` has a base and a growth for each team. With `by_heads` the shortest queue is chosen instead.
    """
    physicians, limit = len(clinic.team), clinic.queue_limit
    # Each queue is a ring of `limit` places, which holds `heads` patients from place `front` on.
    ends, types = np.zeros((physicians, limit)), np.zeros((physicians, limit), np.int64)
    front, heads = np.zeros(physicians, np.int64), np.zeros(physicians, np.int64)
    work = np.zeros(physicians)
    chosen = np.full(len(walk_ins.arrives), DEFERRED)
    total, session = 0.0, 0.0
    for patient, now in enumerate(walk_ins.arrives):
        if now // SESSION_MINUTES != session:
            session = now // SESSION_MINUTES
            heads[:] = 0
            work[:] = 0.0
        wanted = walk_ins.visit_type[patient]
        best, least = DEFERRED, math.inf if by_heads else clinic.defer_above[wanted]
        for physician in range(physicians):
            while heads[physician] and ends[physician, front[physician]] <= now:
                work[physician] -= clinic.means[types[physician, front[physician]]]
                front[physician] = (front[physician] + 1) % limit
                heads[physician] -= 1
            team = clinic.team[physician]
            if heads[physician] == limit or not clinic.may_see[team, wanted]:
                continue
            wait = 0.0
            if heads[physician]:
                in_room = types[physician, front[physician]]
                wait = work[physician] - clinic.means[in_room] + clinic.remainders[in_room]
            delay = _delay_to_others(prices[team, 0], prices[team, 1], wait, clinic.means[wanted], clinic.typical)
            cost = clinic.ties[team] + (heads[physician] if by_heads else wait + delay)
            if cost < least:
                best, least = physician, cost
        chosen[patient] = best
        if best == DEFERRED:
            total += clinic.deferral_cost
            continue
        place = (front[best] + heads[best]) % limit
        start = ends[best, (place + limit - 1) % limit] if heads[best] else now
        ends[best, place], types[best, place] = start + walk_ins.minutes[patient], wanted
        heads[best] += 1
        work[best] += clinic.means[wanted]
        total += start - now
    return total / len(chosen), chosen
