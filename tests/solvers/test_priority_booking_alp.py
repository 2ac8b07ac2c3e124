"""The approximate LP and the day cost, against the paper's theorem and against brute force."""

import json
import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy.optimize import linprog
from scipy.stats import gamma

from benchmarks._priority_replay import example, problem_of
from solvers.durations import Duration
from solvers.priority_booking import Priority, Problem, Stretch, VisitType, _alp, describe, solve
from solvers.priority_booking._day_cost import DayCost
from solvers.priority_booking._open_days import OpenDays


def small_problem(seed, policy="alp"):
    rng = np.random.default_rng(seed)
    durations = [Duration.empirical((10 * s - 10, 10 * s, 10 * s + 10), (w, 1, w)) for s, w in ((1, 0.2), (2, 2))]
    return Problem(
        week=((Stretch(480, int(rng.integers(2, 4)), 1),),) * 7,
        slot_minutes=10,
        visit_types=(VisitType(1, durations[0]), VisitType(2, durations[1])),
        priorities=tuple(
            Priority(target, rng.uniform(5, 40), tuple(rng.uniform(0.2, 0.8, 2).tolist())) for target in (1, 2)
        ),
        horizon_days=2,
        overtime_cost_per_slot=rng.uniform(50, 150),
        idle_cost_per_slot=rng.uniform(0, 80),
        discount=0.9,
        policy=policy,
    )


def enumerated_day_cost(problem, mix, stochastic):
    capacity = problem.week[0][0].regular_slots
    visits = [visit for visit, count in zip(problem.visit_types, mix, strict=True) for _ in range(count)]
    outcomes = [
        list(zip(v.duration.minutes, v.duration.weights, strict=True)) if stochastic else [(10 * v.slots, 1)]
        for v in visits
    ]
    cost = 0
    for outcome in product(*outcomes):
        excess = sum(minutes for minutes, _ in outcome) / 10 - capacity
        rate = problem.overtime_cost_per_slot if excess > 0 else -problem.idle_cost_per_slot
        cost += math.prod(weight for _, weight in outcome) * rate * excess
    return cost


def whole_program(problem):
    """The paper's ALP for a two-day horizon, with a row for every state and action."""
    model, g = OpenDays.of(problem), problem.discount

    def fitting(size):
        arrays = (np.reshape(counts, (-1, 2)) for counts in product(range(5), repeat=size))
        return [counts for counts in arrays if counts.sum(axis=0) @ model.slots <= model.total_slots]

    late = np.outer(model.delay_costs, [1, 1]) * (model.targets < 2)[:, None]
    rows, costs, second_days = [], [], fitting(4)
    for first_day in fitting(6):
        booked, first = first_day[0], first_day[1:]
        day_cost = enumerated_day_cost(problem, first_day.sum(axis=0), problem.policy == "alp_stochastic")
        for second in second_days:
            waiting = first + second - g * model.rates
            rows.append([1 - g, *(booked - g * second.sum(axis=0)), *waiting.ravel()])
            costs.append(day_cost + (late * second).sum())
    # Any number may be left waiting, at f each, which bounds W by f / (1 − γ).
    bounds = [(None, None), (0, None), (0, None), *((0, f / (1 - g)) for f in model.delay_costs.repeat(2))]
    weights = np.array([1, *_alp.initial_bookings(model), *model.rates.ravel()])
    return -linprog(-weights, A_ub=rows, b_ub=costs, bounds=bounds).fun


@pytest.mark.parametrize("policy", ["alp", "alp_stochastic"])
@pytest.mark.parametrize("seed", range(4))
def test_column_generation_reaches_the_optimum_of_the_whole_program(seed, policy):
    problem = small_problem(seed, policy)
    summary = solve(problem).summary
    assert summary.stop_reason == "converged"
    assert summary.figures["alp_objective"] == pytest.approx(whole_program(problem), rel=1e-6)


def test_theorem_one():
    problem = problem_of(example("paper-priority-1", "alp"))
    solution = solve(problem)
    slots = np.array([2, 3, 4])
    assert solution.arrays["booked_value"] == pytest.approx(np.outer([*(100 * 0.99 ** np.arange(11)), 0], slots))
    asked = np.array([priority.requests_per_day for priority in problem.priorities]) > 0
    expected = np.outer([97.03, 93.21, 89.53], slots)
    assert solution.arrays["waiting_value"][asked] == pytest.approx(expected[asked], rel=1e-4)
    assert solution.summary.figures["alp_objective"] == pytest.approx(8582.82, abs=0.005)


def test_the_iteration_limit_is_not_success(monkeypatch):
    monkeypatch.setattr(_alp, "_MOST_ITERATIONS", 1)
    summary = solve(problem_of(example("paper-priority-1", "alp_stochastic"))).summary
    assert summary.stop_reason == "iteration_limit"
    assert summary.gap > 1e-4


def test_a_partial_list_of_mixes_claims_no_gap_and_loses_little(monkeypatch):
    problem = problem_of(example("paper-priority-1", "alp_stochastic"))
    whole = solve(problem).summary
    monkeypatch.setattr(_alp, "_MOST_MIXES", 200)
    partial = solve(problem).summary
    assert whole.gap is not None and partial.gap is None
    assert partial.figures["alp_objective"] == pytest.approx(whole.figures["alp_objective"], rel=0.01)


@pytest.mark.parametrize("unit", [1e-7, 1e7])
def test_the_unit_of_cost_changes_nothing(unit):
    problem = problem_of(example("paper-priority-2", "alp_stochastic"))
    scaled = replace(
        problem,
        overtime_cost_per_slot=100 * unit,
        idle_cost_per_slot=50 * unit,
        priorities=tuple(replace(p, delay_cost_per_day=p.delay_cost_per_day * unit) for p in problem.priorities),
    )
    for name in ("visit_price", "overtime_price"):
        assert solve(scaled).arrays[name] / unit == pytest.approx(solve(problem).arrays[name], rel=1e-5)


@pytest.mark.parametrize("count", [1, 3, 20, 100])
def test_expected_overtime_matches_the_closed_form_for_gamma_durations(count):
    problem = replace(small_problem(0), visit_types=(VisitType(2, Duration.gamma(21, 25)),) * 2)
    shape, scale, capacity = count * (21 / 25) ** 2, 25**2 / 21 / 10, 2 * count
    tails = gamma.sf(capacity, [shape + 1, shape], scale=scale)
    expected = shape * scale * tails[0] - capacity * tails[1]
    found = DayCost(problem).overrun(np.array([[count - 1, 1]]), capacity)
    assert found == pytest.approx([expected], rel=0.02 if count > 64 else 0.002)


def test_calendar_days_become_open_days():
    model = OpenDays.of(problem_of(example("radiotherapy-intake")))
    assert (model.horizon, model.targets.tolist(), model.regular_slots) == (20, [1, 2, 10, 20], 32)


def test_a_problem_round_trips_and_its_table_is_plain_json():
    problem = problem_of(example("general-hospital", "alp"))
    adapter = TypeAdapter(Problem)
    assert {adapter.validate_json(adapter.dump_json(problem))} == {problem}
    picture = json.loads(json.dumps(describe(problem, solve(problem)), allow_nan=False))
    assert np.shape(picture["cost_per_slot"]) == (len(picture["days"]), len(picture["load_percent"]))
    assert picture["rows"][0] == [1, -50, -50, -50, -50, -50, 100, 100]


@pytest.mark.parametrize(
    "change",
    [
        {"week": ((),) * 7},
        {"discount": 1.0},
        {"idle_cost_per_slot": math.nan},
        {"policy": "myopic"},
        {"priorities": (Priority(1, 1, (1,)),)},
        {"priorities": (Priority(2, 1, (1, 1)), Priority(1, 1, (1, 1)))},
    ],
)
def test_nonsense_is_refused(change):
    with pytest.raises(ValueError):
        replace(small_problem(0), **change)
