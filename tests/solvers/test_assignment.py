import itertools
import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy.optimize import linprog

from solvers.assignment import Problem, _iteration, describe, solve
from solvers.assignment.policy import Lookup
from solvers.assignment.problem import exact_states, table_size_bound
from solvers.assignment.simulate import cost_per_hour, simulate

REFERENCE = [
    ((1, 1, 10, 6.84, 5.76, 1 / 0.132), (239.2515, 237.6230, 247.5872, 850.2150)),
    ((1, 1, 10, 6.84, 6.84, 1 / 0.096), (1089.1024, 987.3637, 1150.7090, 1322.8743)),
    ((1, 1, 20, 6.84, 6.84, 1 / 0.096), (1692.2031, 1480.8247, 2156.6950, 1935.1125)),
    ((2, 2, 10, 18, 10.8, 1 / 0.132), (526.4024, 482.6362, 554.6696, 1935.8430)),
    ((3, 2, 10, 14, 6, 13.4), (472.0554, 408.0559, 500.8928, 1693.0268)),
]
SMALL = Problem(2, 2, 10, 18, 10.8, 1 / 0.132, 180)


def least_cost(problem):
    summary = solve(problem).summary
    assert summary.stop_reason == "converged"
    return summary.figures["cost_per_hour"]


@pytest.mark.parametrize(("clinic", "costs"), REFERENCE)
def test_reference_costs(clinic, costs):
    problem = Problem(*clinic, 180)
    found = (
        least_cost(problem),
        least_cost(replace(problem, early_deferral=True)),
        cost_per_hour(problem, "shortest_queue"),
        cost_per_hour(problem, "free_choice"),
    )
    assert found == pytest.approx(costs, rel=1e-5)


def linear_program(problem, only=None):
    """The least cost an hour over the share of time in each unsorted state and action."""
    juniors, limit, staff = problem.juniors, problem.queue_limit, problem.juniors + problem.seniors
    states = list(itertools.product(range(limit + 1), repeat=staff))
    index = {state: number for number, state in enumerate(states)}

    def shortest(state, physicians):
        return min((p for p in physicians if state[p] < limit), key=state.__getitem__, default=None)

    columns, costs = [], []
    for state in states:
        options = {"junior": shortest(state, range(juniors)), "senior": shortest(state, range(juniors, staff))}
        senior = options["senior"]
        options = {name: physician for name, physician in options.items() if physician is not None}
        if problem.early_deferral or not options:
            options["defer"] = None
        for physician in [options[only(state[:juniors], state[juniors:])]] if only else options.values():
            events = [(physician, 1, problem.routine_per_hour), (senior, 1, problem.complex_per_hour)]
            events += [(p, -1, 60 / problem.mean_minutes) for p in range(staff) if state[p]]
            column, cost = np.zeros(len(states)), 60.0 * sum(max(count - 1, 0) for count in state)
            for who, change, rate in events:
                if who is None:
                    cost += rate * problem.deferral_cost_minutes
                else:
                    column[index[state]] -= rate
                    column[index[(*state[:who], state[who] + change, *state[who + 1 :])]] += rate
            columns.append([*column, 1])
            costs.append(cost)
    return linprog(costs, A_eq=np.array(columns).T, b_eq=[0] * len(states) + [1]).fun


@pytest.mark.parametrize("seed", range(16))
def test_agrees_with_a_linear_program_and_the_look_up_attains_it(seed):
    rng = np.random.default_rng(seed)
    juniors, seniors = [(1, 1), (2, 1), (1, 2), (2, 2), (3, 1), (0, 2), (3, 0), (1, 3)][seed % 8]
    rates = rng.uniform(1, 4 * (juniors + seniors), 2).tolist()
    limit, deferral = int(rng.integers(1, 4)), rng.uniform(5, 120)
    problem = Problem(juniors, seniors, limit, *rates, rng.uniform(6, 14), deferral, early_deferral=seed >= 8)
    solution, expected = solve(problem), linear_program(problem)
    assert solution.summary.figures["cost_per_hour"] == pytest.approx(expected, rel=1e-4)
    assert linear_program(problem, Lookup(problem, solution).choose) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("early_deferral", [False, True])
def test_aggregate_is_near_exact_and_its_simulation_follows_the_look_up(early_deferral):
    problem = replace(SMALL, early_deferral=early_deferral, max_states=exact_states(SMALL) - 1)
    solution = solve(problem)
    figures = solution.summary.figures
    assert "aggregate" in solution.summary.method
    assert not figures["follows_shortest_queue"]
    assert figures["states"] <= table_size_bound(problem)
    true_cost = cost_per_hour(problem, solution)
    assert 1 <= true_cost / least_cost(replace(SMALL, early_deferral=early_deferral)) <= 1.01
    trial = simulate(problem, solution, seed=3)
    assert trial.cost.mean == pytest.approx(true_cost, rel=0.015)
    saving = cost_per_hour(problem, "shortest_queue") - true_cost
    assert trial.saving.mean == pytest.approx(saving, rel=0.1)


def test_an_aggregate_table_that_does_not_win_becomes_the_shortest_queue():
    problem = Problem(3, 3, 6, 10, 3, 13.4, 180, max_states=1)
    solution = solve(problem)
    assert solution.summary.figures["follows_shortest_queue"]
    assert cost_per_hour(problem, solution) == pytest.approx(cost_per_hour(problem, "shortest_queue"))


@pytest.mark.parametrize(
    ("problem", "cost"),
    [
        (Problem(2, 1, 5, 0, 0, 10, 180), 0),
        (Problem(2, 0, 5, 0, 3, 10, 180), 3 * 180),
        (Problem(1, 0, 1, 6, 0, 10, 180), 3 * 180),
        (Problem(1, 1, 5, 6, 0, 10, 0, early_deferral=True), 0),
    ],
)
def test_closed_forms(problem, cost):
    assert least_cost(problem) == pytest.approx(cost, abs=1e-3)
    json.dumps(describe(problem, solve(problem)), allow_nan=False)


@pytest.mark.parametrize("load", [0.05, 1, 5])
def test_long_queues_converge_at_any_load(load):
    assert solve(Problem(1, 1, 100, 7 * load, 5 * load, 10, 180)).summary.stop_reason == "converged"


def test_reaching_the_limit_is_not_success(monkeypatch):
    monkeypatch.setattr(_iteration, "_MOST_ITERATIONS", 2)
    summary = solve(SMALL).summary
    assert summary.stop_reason == "iteration_limit"
    assert summary.gap > 1e-6


def test_the_look_up_refuses_a_state_that_it_does_not_describe():
    lookup = Lookup(SMALL, solve(SMALL))
    assert lookup.choose([10, 10], [10, 10]) == "defer"
    for juniors, seniors in (([0], [0, 0]), ([0, 11], [0, 0]), ([0, 0], [-1, 0])):
        with pytest.raises(ValueError, match="2 juniors and 2 seniors"):
            lookup.choose(juniors, seniors)


def test_describe_draws_the_map():
    described = describe(SMALL, solve(SMALL))
    choice = described["map"]["choice"]
    assert (choice[0][0], choice[20][0], choice[20][20]) == ("junior", "senior", "defer")
    assert all(len(row) == len(described["columns"]) for row in described["rows"])


@pytest.mark.parametrize(
    "change",
    [
        {"juniors": 0, "seniors": 0},
        {"queue_limit": 0},
        {"routine_per_hour": -1},
        {"complex_per_hour": float("nan")},
        {"mean_minutes": 0},
        {"juniors": 100, "seniors": 100},
        {"juniors": 200, "seniors": 0, "queue_limit": 100},
    ],
)
def test_nonsense_is_refused(change):
    with pytest.raises(ValueError, match=r"must|Give|too many"):
        replace(SMALL, **change)


def test_the_problem_round_trips():
    adapter = TypeAdapter(Problem)
    assert adapter.validate_json(adapter.dump_json(SMALL)) == SMALL


def test_the_advisers_import_no_heavy_library():
    code = (
        "import sys, app.decisions.assignment.adviser, app.decisions.call_in.adviser;"
        "print([name for name in ('numba', 'scipy', 'highspy') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "[]"
