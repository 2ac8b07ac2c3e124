import itertools
import json
import math

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy import integrate, stats

from solvers import call_in
from solvers.call_in import PatientClass, Problem
from solvers.call_in.policy import first_come, mosp, sequence, switching_curves, time_benchmark
from solvers.call_in.simulate import Arrival, best_in_hindsight, simulate
from solvers.durations import Duration

UNIT = 1000 / 60
CLASSES = PatientClass("appointment", 0.048), PatientClass("walk_in", 0.03)
FIVE = [
    Arrival("appointment" if number < 2 else "walk_in", (seconds - 2000) / 60, UNIT)
    for number, seconds in enumerate((4100, 2900, 1000, 3900, 1900))
]


def problem_with(duration):
    return Problem(CLASSES, UNIT, (duration,), (1.0,))


def solved_rank(problem):
    return mosp(switching_curves(problem, call_in.solve(problem)))


FIXED = problem_with(Duration.fixed(UNIT))


@pytest.mark.parametrize(
    ("policy", "order", "disutility"),
    [
        (solved_rank(FIXED), (3, 5, 2, 1, 4), 5790.93),
        (solved_rank(problem_with(Duration.exponential(UNIT))), (3, 2, 5, 1, 4), 5876.37),
        (first_come, (3, 5, 2, 4, 1), 6240.26),
        (sequence, (3, 2, 4, 1, 5), 7758.97),
        (time_benchmark(2 * UNIT), (3, 2, 5, 1, 4), 5876.37),
    ],
)
def test_five_patient_example(policy, order, disutility):
    session = simulate(FIXED, FIVE, policy)
    assert tuple(number + 1 for number in session.order) == order
    assert session.disutility * 1000 == pytest.approx(disutility, abs=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_the_curves_order_patients_as_the_integrated_growth_in_disutility_does(seed):
    rng = np.random.default_rng(seed)
    classes = tuple(PatientClass(str(n), c) for n, c in enumerate(rng.uniform(0.002, 0.04, 4).tolist()))
    gamma = Duration.gamma(rng.uniform(10, 20), rng.uniform(4, 10))
    problem = Problem(classes, 30, (gamma, Duration.empirical((0, 5, 40), (1, 2, 1))), (3, 1))
    density = stats.gamma(gamma.shape, scale=gamma.scale).pdf

    def log_growth(c, wait):
        smooth = integrate.quad(lambda s: math.expm1(c * s) * density(s), 0, 600)[0]
        steps = math.expm1(5 * c) / 2 + math.expm1(40 * c) / 4
        return c * (wait - 30) + math.log(0.75 * smooth + 0.25 * steps)

    curves, reference = switching_curves(problem, call_in.solve(problem)), classes[0].aversion_per_minute
    for entry in classes:
        wait, (slope, intercept) = rng.uniform(0, 120), curves[entry.id]
        same = log_growth(reference, slope * wait + intercept)
        assert log_growth(entry.aversion_per_minute, wait) == pytest.approx(same, abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_hindsight_is_the_best_of_all_orders(seed):
    rng = np.random.default_rng(seed)
    arrivals = [Arrival(CLASSES[n % 2].id, rng.uniform(-20, 60), rng.uniform(3, 25)) for n in range(6)]
    orders = itertools.permutations(range(6))
    least = min(simulate(FIXED, arrivals, lambda p, _, o=o: (o[p.number],)).disutility for o in orders)
    assert best_in_hindsight(FIXED, arrivals).disutility == pytest.approx(least)


def test_nothing_overflows():
    problem = Problem((PatientClass("a", 10), PatientClass("b", 1e-6)), 30, (Duration.fixed(1440),), (1,))
    json.dumps(call_in.describe(problem, call_in.solve(problem)), allow_nan=False)
    session = simulate(problem, [Arrival("b", -1e6, 1), Arrival("a", -1e5, 1)], solved_rank(problem))
    assert session.order == (1, 0)


def test_an_infinite_expectation_is_refused_with_the_limit():
    with pytest.raises(ValueError, match=r"'appointment'.*below 0\.04 "):
        problem_with(Duration.exponential(25))


def test_the_problem_round_trips():
    adapter, problem = TypeAdapter(Problem), problem_with(Duration.empirical((5.0, 9.0), (1.0, 2.0)))
    assert adapter.validate_json(adapter.dump_json(problem)) == problem
