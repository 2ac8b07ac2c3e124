"""The simulator against the service's own code, and the policies against the paper."""

from dataclasses import replace
from datetime import timedelta
from statistics import fmean

import numpy as np
import pytest

from app.clinics.config import ClinicConfig
from app.decisions.priority_booking.adviser import Adviser
from app.decisions.priority_booking.evaluate import evaluate
from benchmarks._priority_replay import FIRST_MONDAY, SolvedTables, example, problem_of, replay, solved
from solvers.priority_booking import _level_load, solve
from solvers.priority_booking.demand import Demand
from solvers.priority_booking.ledger import Bookings, measure
from solvers.priority_booking.policy import Baseline
from solvers.priority_booking.priced import solved_policy
from solvers.priority_booking.simulate import _book_all, simulate
from solvers.solution import no_progress

CLOSED = (9, 14, 15)
POLICIES = ["level_load", "alp", "alp_stochastic", "myopic", "first_available"]


@pytest.fixture
def brief_tuning(monkeypatch):
    monkeypatch.setattr(_level_load, "_WORK", 3_000_000)


def awkward_clinic(policy="level_load", rate=1.0, **section):
    """Lunch breaks, a junior, a Saturday with no senior, a Wednesday with nobody, and closed dates."""
    split = ["08:00-09:45", "13:00-14:00"]
    duration = {"distribution": "gamma", "mean_minutes": 35, "sd_minutes": 15}
    rates = {"short": 0.9 * rate, "medium": 0.5 * rate, "long": 0.25 * rate}
    return ClinicConfig.model_validate(
        {
            "name": "Awkward",
            "timezone": "Asia/Kolkata",
            "slot_minutes": 15,
            "closed_dates": [str(FIRST_MONDAY + timedelta(day)) for day in CLOSED],
            "physicians": [
                {
                    "id": "s",
                    "level": "senior",
                    "overtime_minutes": 45,
                    "hours": dict.fromkeys(["mon", "tue", "thu", "fri"], split),
                },
                {
                    "id": "j",
                    "level": "junior",
                    "overtime_minutes": 30,
                    "hours": {day: ["08:20-10:20"] for day in ("mon", "fri", "sat")},
                },
            ],
            "visit_types": [
                {"id": "short", "slots": 2, "duration": duration},
                {"id": "medium", "slots": 3, "duration": duration},
                {"id": "long", "slots": 4, "duration": duration, "needs_senior": True},
            ],
            "priority_booking": {
                "policy": policy,
                "horizon_days": 9,
                "overtime_cost_per_slot": 100,
                "idle_cost_per_slot": 50,
                "priorities": [
                    {"id": name, "target_days": days, "delay_cost_per_day": 90 / days, "requests_per_day": rates}
                    for name, days in (("routine", 9), ("urgent", 2), ("soon", 5))
                ],
            }
            | section,
        }
    )


def policy_of(config):
    adviser = Adviser(config)
    if not adviser.needs(0):
        return Baseline(problem_of(config), config.priority_booking.policy)
    return solved_policy(problem_of(config), solved(problem_of(config)).solution)


@pytest.mark.parametrize("name", POLICIES)
@pytest.mark.parametrize("load", [1.0, 1.6])
def test_the_simulator_makes_the_bookings_that_the_service_makes(name, load, brief_tuning, monkeypatch):
    monkeypatch.setattr("solvers.priority_booking._round_program._MOST_CHOICES", 0)
    config = awkward_clinic(name)
    demand = Demand.poisson(problem_of(awkward_clinic(rate=load)), 120, np.random.default_rng(1), CLOSED)
    policy = policy_of(config)
    simulated, served = _book_all(policy, demand), replay(config, SolvedTables(), demand)
    assert policy.name == name
    assert simulated.day.tolist() == served.day.tolist()
    assert simulated.overtime.tolist() == served.overtime.tolist()
    assert load == 1 or (served.day < 0).any()


def paper_runs(policy, runs, *, by_priority=False):
    demands = (Demand.poisson(policy.problem, 2500, np.random.default_rng(seed)) for seed in range(runs))
    return [
        simulate(policy, d.by_priority() if by_priority else d, warm_up_days=1000, paper_warm_up=True) for d in demands
    ]


@pytest.mark.parametrize(("name", "cost", "on_time"), [("first_available", 387.0, 0.41), ("myopic", 342.1, 0.53)])
def test_the_baselines_match_the_paper(name, cost, on_time):
    runs = paper_runs(policy_of(example("paper-priority-2", name)), 100, by_priority=True)
    assert fmean(run.cost for run in runs) == pytest.approx(cost, rel=0.02)
    assert fmean(run.on_time[0] for run in runs) == pytest.approx(on_time, abs=0.02)


def test_level_load_beats_the_paper():
    runs = paper_runs(policy_of(example("paper-priority-2")), 30)
    assert fmean(run.cost for run in runs) <= 298
    assert fmean(run.on_time[0] for run in runs) >= 0.99


def test_level_load_beats_every_other_policy_on_a_five_day_week():
    (comparison,) = evaluate(example("radiotherapy-intake"), SolvedTables(), runs=20, seed=0, progress=no_progress)
    own, *others = comparison.outcomes
    assert [outcome.policy for outcome in comparison.outcomes] == [*POLICIES[:3], "earliest_on_time", *POLICIES[3:]]
    assert all(outcome.differences["cost"].mean > 10 for outcome in others)
    assert own.values["on_time.P2"].mean > 99


def test_the_alp_is_kept_where_tuning_fails_to_beat_it(brief_tuning, monkeypatch):
    guess = _level_load.Tuner._policy

    def all_free(tuner, numbers):
        policy = guess(tuner, numbers)
        for table in policy.prices:
            table[:] = 0
        return policy

    monkeypatch.setattr(_level_load.Tuner, "_policy", all_free)
    problem = problem_of(example("paper-priority-1"))
    solution = solve(problem)
    kept = solution.summary.figures["policy"]
    assert kept in ("alp", "alp_stochastic") and "did not beat" in solution.summary.method
    assert solved_policy(problem, solution).name == kept
    assert (solution.arrays["visit_price"] == solve(replace(problem, policy=kept)).arrays["visit_price"]).all()


def test_tuning_repeats(brief_tuning):
    problem = problem_of(awkward_clinic())
    assert (solve(problem).arrays["load_curve"] == solve(problem).arrays["load_curve"]).all()


def test_a_day_is_charged_for_the_overtime_that_is_booked_on_it():
    problem = problem_of(example("general-hospital"))
    demand = Demand(np.array([[0, 0, 0]]), days=1)
    run = measure(problem, demand, Bookings(np.array([1]), np.array([0, 1])))
    assert run.cost == pytest.approx(100 + 50 * (224 + 1 - 13.4 / 15))


def test_closing_a_day_leaves_the_other_days_requests_alone():
    problem = problem_of(awkward_clinic())
    usual = Demand.poisson(problem, 28, np.random.default_rng(3)).requests
    fewer = replace(problem, week=((), *problem.week[1:]))
    changed = Demand.poisson(fewer, 28, np.random.default_rng(3), closed_days=[4]).requests
    assert changed.tolist() == [row for row in usual.tolist() if row[0] % 7 and row[0] != 4]


@pytest.mark.parametrize(
    "odd",
    [
        {"rate": 0.0},
        {"rate": 4.0},
        {"overtime_cost_per_slot": 0, "idle_cost_per_slot": 0},
        {
            "horizon_days": 1,
            "priorities": [{"id": "all", "target_days": 1, "delay_cost_per_day": 0, "requests_per_day": {"short": 2}}],
        },
    ],
)
def test_odd_clinics_are_solved_and_evaluated(odd, brief_tuning):
    config = awkward_clinic("myopic", **odd)
    first, again = (evaluate(config, SolvedTables(), runs=2, seed=5, progress=no_progress) for _ in range(2))
    assert first == again
    assert first[0].outcomes[0].policy == "myopic"
    assert all(outcome.values["cost"].mean >= 0 for outcome in first[0].outcomes)


def test_requests_out_of_range_are_refused():
    policy = policy_of(awkward_clinic("myopic"))
    with pytest.raises(ValueError, match="visit types"):
        simulate(policy, Demand(np.array([[0, 0, 3]]), days=5))
