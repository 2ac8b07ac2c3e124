"""The same-day MDP: the paper's figures, and value iteration on the full state space."""

import itertools
import json
import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy.stats import binom, poisson

from benchmarks.same_day_booking import paper_cases
from solvers.same_day_booking import Problem, ShowCurve, ShowSteps, describe, limits_for, solve
from solvers.same_day_booking.policy import Limit, Policy, Today
from solvers.same_day_booking.simulate import simulate

CASES = {case.name: case for case in paper_cases()}
BASE = CASES["Base"].problem
solved = cache(solve)


def policy_for(problem):
    return Policy(problem, solved(problem))


@pytest.mark.parametrize(("name", "straight"), [("Base", 10), ("Lead-time cost 1", 11), ("Lead-time cost 5", 12)])
def test_thresholds_on_an_empty_book(name, straight):
    problem = CASES[name].problem
    assert describe(problem, solved(problem))["thresholds"][0]["first_deferred"] == straight + 1


def test_the_base_case_takes_an_eleventh_at_the_twentieth_request():
    policy = policy_for(BASE)
    assert policy.takes_today(policy.first_limit(), 0, 0, 20) == [*range(1, 11), 20]


def test_with_a_limit_of_ten_it_is_the_nineteenth_as_printed():
    assert policy_for(BASE).takes_today(Limit(10, 10), 0, 0, 20) == [*range(1, 11), 19]


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_papers_daily_costs(case):
    assert solved(case.problem).summary.stop_reason == "converged"
    cost = simulate(case.problem, policy_for(case.problem), days=60_000, seed=1)["cost"]
    assert cost == pytest.approx(case.printed, rel=0.04)
    if case.printed_open_access:
        cost = simulate(case.problem, None, days=20_000, seed=1)["cost"]
        assert cost == pytest.approx(case.printed_open_access, rel=0.02)


def cut_poisson(mean):
    top = math.ceil(2 * mean)
    return [*poisson.pmf(range(top), mean), poisson.sf(top - 1, mean)] if mean else [1.0]


def value_iteration(problem):
    """Every action in every state, written straight from the paper's equations 2, 6 and 8."""
    limits, top = problem.limits, problem.max_booked
    states = [
        (level, change, booked)
        for level, limit in enumerate(limits)
        for booked in range(top + 1)
        for change in range(-(booked // limit), booked // limit + 1)
        if 0 <= level + np.sign(change) < len(limits)
    ]
    number = {state: index for index, state in enumerate(states)}
    demand, follow_ups = cut_poisson(problem.requests_per_day), cut_poisson(problem.follow_ups_per_day)
    refusal = 100 * max(problem.overtime_cost_per_visit, problem.revenue_per_visit)

    @cache
    def day_cost(slate, lead, taken):
        seen = np.arange(slate + 1)[:, None] + np.arange(taken + 1)
        cost = problem.overtime_cost_per_visit * np.maximum(seen - problem.capacity, 0)
        cost += problem.idle_cost_per_visit * np.maximum(problem.capacity - seen, 0)
        cost -= problem.revenue_per_visit * seen
        advance = binom.pmf(range(slate + 1), slate, problem.show_rate.at(lead))
        return advance @ cost @ binom.pmf(range(taken + 1), taken, problem.show_rate.at(0))

    costs, targets, firsts = [], [], []
    for (level, change, booked), asked in itertools.product(states, range(len(demand))):
        firsts.append(len(costs))
        slate, lead = min(booked, limits[level]), max(1, booked // limits[level])
        for taken, step in itertools.product(range(asked + 1), [0] if change else [-1, 0, 1]):
            left = booked - slate + asked - taken
            if left > top or not 0 <= level + step < len(limits):
                continue
            pending = change or step * lead
            after = (level + pending, 0) if abs(pending) == 1 else (level, pending - np.sign(pending))
            costs.append(
                day_cost(slate, lead, taken)
                + problem.lead_time_cost_per_day * booked
                + problem.limit_change_cost * abs(limits[level + step] - limits[level])
                + sum(refusal * p * max(0, left + more - top) for more, p in enumerate(follow_ups))
            )
            targets.append([number[(*after, min(top, left + more))] for more in range(len(follow_ups))])
    costs, targets, values = np.array(costs), np.array(targets), np.zeros(len(states))
    for _ in range(250):
        best = np.minimum.reduceat(costs + problem.discount * values[targets] @ follow_ups, firsts)
        values = best.reshape(len(states), -1) @ demand
    return dict(zip(states, values, strict=True))


@pytest.mark.parametrize("seed", range(6))
def test_values_equal_those_of_value_iteration(seed):
    rng = np.random.default_rng(seed)
    problem = Problem(
        capacity=rng.uniform(1.5, 3.5),
        requests_per_day=rng.uniform(1, 3),
        show_rate=ShowCurve(0.9, 0.5, 0.4) if seed % 2 else ShowSteps((0, 1, 3), tuple(rng.uniform(0.3, 1, 3))),
        limits=(1, 2, 4) if seed % 2 else (2, 3),
        max_booked=int(rng.integers(6, 10)),
        overtime_cost_per_visit=10.0,
        idle_cost_per_visit=rng.uniform(0, 8),
        revenue_per_visit=rng.uniform(0, 5),
        lead_time_cost_per_day=rng.uniform(0, 1),
        limit_change_cost=rng.uniform(0, 0.5),
        follow_ups_per_day=seed % 3 * 0.5,
        discount=0.9,
    )
    values = solve(problem).arrays["values"]
    for state, value in value_iteration(problem).items():
        assert values[state] == pytest.approx(value, abs=1e-3)


def test_a_change_of_limit_waits_for_the_days_that_are_full():
    policy = policy_for(replace(BASE, follow_ups_per_day=9, requests_per_day=2))
    assert policy.review_limit(Limit(5, 5), 0) == Limit(6, 6, 0)
    pending = policy.review_limit(Limit(5, 5), 17)
    assert pending == Limit(5, 6, 3)
    assert [pending.on(day) for day in range(5)] == [5, 5, 5, 6, 6]
    assert policy.review_limit(pending, 17) == pending


def test_a_book_longer_than_the_table_gets_no_answer():
    policy = policy_for(BASE)
    assert policy.saving_today(Limit(10, 10), Today(10, 0, 10), BASE.max_booked) is None


@pytest.mark.parametrize("capacity", [0.3, 1, 10, 35.6, 100, 600])
@pytest.mark.parametrize("overtime", [0, 0.2, 2])
def test_limits_stay_within_what_a_day_can_hold(capacity, overtime):
    limits = limits_for(capacity, capacity * overtime, capacity)
    assert 1 <= limits[0] <= limits[-1] <= max(1, capacity * min(1 + overtime, 1.5))
    assert len(limits) <= 40


def test_running_out_of_iterations_is_reported(monkeypatch):
    monkeypatch.setitem(solve.__globals__, "_MAX_ITERATIONS", 2)
    summary = solve(BASE).summary
    assert (summary.stop_reason, summary.gap > 1e-3) == ("iteration_limit", True)


@pytest.mark.parametrize(
    "change", [{"capacity": 0}, {"requests_per_day": math.nan}, {"discount": 1}, {"limits": (3, 2)}, {"max_booked": 3}]
)
def test_nonsense_is_refused_by_name(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        replace(BASE, **change)


@pytest.mark.parametrize("name", ["Base", "Same-day patients always come"])
def test_problems_and_descriptions_are_json(name):
    problem, adapter = CASES[name].problem, TypeAdapter(Problem)
    assert adapter.validate_json(adapter.dump_json(problem)) == problem
    assert len(json.dumps(describe(problem, solved(problem)), allow_nan=False)) < 200_000
