"""The offers model: reference figures, and enumeration of every offer on small days."""

import itertools
import json
import math
import subprocess
import sys
from dataclasses import replace
from functools import cache

import highspy
import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy.optimize import linprog

from benchmarks import _offers_availability
from benchmarks.offers import clinic_day, paper_day
from solvers.offers import Physician, Problem, Visit, describe, solve
from solvers.offers._choice import best_offer
from solvers.offers._grid import DayGrid
from solvers.offers._pools import PoolWeights
from solvers.offers.policy import Policy, prices_of
from solvers.offers.simulate import expected_revenue, run_days, simulate
from solvers.offers.solve import solve_by_pools

solved, pooled = cache(solve), cache(solve_by_pools)

# Physicians, slots and periods; then revenue with one offer for all, per preference, at most 3, and all slots.
REFERENCE = [
    ((2, 3, 5), 70.7963, 70.8490, 70.8423, 64.8027),
    ((2, 3, 6), 79.5319, 79.6025, 79.5656, 76.8678),
    ((2, 3, 7), 85.3269, 85.3717, 85.3070, 84.4153),
    ((2, 4, 8), 107.1326, 107.2336, 106.9757, 103.5047),
    ((3, 3, 9), 164.7854, 164.8471, 164.4033, 155.4939),
]


def revenue(problem):
    return solved(problem).summary.figures["expected_revenue"]


class Enumeration:
    """The model written out with no cleverness: for each kind of caller, every offer that they could get."""

    def __init__(self, problem):
        self.problem, self.kinds = problem, []
        staff = problem.physicians
        self.cells = [(number, minute) for number, physician in enumerate(staff) for minute in physician.starts]
        wishes = enumerate([*(physician.share for physician in staff), problem.absent_share])
        kinds = list(itertools.product(problem.visits, wishes, problem.time_shares))
        total = sum(visit.share * wish[1] * time[1] for visit, wish, time in kinds)
        for visit, (wanted, share), (when, time_share) in kinds:
            masks, weights, earnings = [], [], []
            for number, minute in self.cells:
                needed = [(number, minute + problem.slot_minutes * step) for step in range(visit.slots)]
                if set(needed) <= set(self.cells) and staff[number].senior >= visit.needs_senior:
                    penalty = problem.other_physician_penalty * (number != wanted)
                    weights.append(math.exp(-penalty - problem.time_penalty_per_hour * abs(minute - when) / 60))
                    masks.append(sum(1 << self.cells.index(cell) for cell in needed))
                    earnings.append(
                        staff[number].revenue_per_slot * visit.slots + problem.preference_value * weights[-1]
                    )
            offers = np.array(list(itertools.product((0, 1), repeat=len(masks))), dtype=int)
            offers = offers[offers.sum(axis=1) <= (problem.max_offers or len(masks))]
            odds = offers * weights / (offers @ weights + problem.decline_odds)[:, None]
            masks = np.array(masks, dtype=int)
            uses = np.bitwise_or.reduce(offers * masks, axis=1)
            self.kinds.append((visit.share * share * time_share / total, masks, np.array(earnings), odds, uses))

    def value(self, rule="per_preference"):
        states = np.arange(1 << len(self.cells))[:, None]
        values = np.zeros(len(states))
        for _ in range(self.problem.periods):
            gains = 0
            for share, masks, earnings, odds, uses in self.kinds:
                gain = share * (earnings + values[states & ~masks] - values[states]) @ odds.T
                gain[uses != states if rule == "all_slots" else uses & ~states != 0] = -1e9
                gains = gains + (gain if rule == "one_for_all" else gain.max(axis=1, keepdims=True))
            values = values + self.problem.requests / self.problem.periods * gains.max(axis=1)
        return values[-1]

    def bound(self, one_for_all=False):
        gains = [share * odds @ earnings for share, _, earnings, odds, _ in self.kinds]
        cells = np.arange(len(self.cells))
        sold = [share * odds @ (masks[:, None] >> cells & 1) for share, masks, _, odds, _ in self.kinds]
        if one_for_all:
            gains, sold = [sum(gains)], [sum(sold)]
        callers = np.eye(len(gains)).repeat([len(gain) for gain in gains], axis=1)
        limits = [1] * len(cells) + [self.problem.requests] * len(gains)
        return -linprog(-np.concatenate(gains), np.vstack([np.concatenate(sold).T, callers]), limits).fun


@pytest.mark.parametrize(("size", "one_for_all", "per_preference", "at_most_3", "all_slots"), REFERENCE)
def test_reference_revenues(size, one_for_all, per_preference, at_most_3, all_slots):
    problem = paper_day(*size)
    assert solved(problem).summary.stop_reason == "exact"
    assert revenue(problem) == pytest.approx(per_preference, abs=1e-4)
    assert revenue(paper_day(*size, max_offers=3)) == pytest.approx(at_most_3, abs=1e-4)
    assert Enumeration(problem).value("one_for_all") == pytest.approx(one_for_all, abs=1e-4)
    assert Enumeration(problem).value("all_slots") == pytest.approx(all_slots, abs=1e-4)
    simulated = simulate(problem, "all_slots", days=20_000, seed=0)["revenue"]
    assert simulated.mean() == pytest.approx(all_slots, rel=0.005)


def test_the_bound_per_preference_is_above_that_of_one_offer_for_all():
    problem = paper_day(2, 3, 5)
    assert Enumeration(problem).bound(one_for_all=True) == pytest.approx(73.1936, abs=1e-4)
    assert solved(problem).summary.figures["lp_bound"] == pytest.approx(Enumeration(problem).bound(), rel=1e-4)


def random_day(seed):
    rng = np.random.default_rng(seed)
    senior = Physician((540, 570, 660), rng.uniform(5, 30), True, rng.uniform(0.1, 1))
    junior = Physician((555, 585, 615, 645)[: 2 + seed % 3], rng.uniform(5, 30), False, rng.uniform(0.1, 1))
    return Problem(
        physicians=(senior, senior if seed == 0 else junior),
        slot_minutes=30,
        time_shares=((540, rng.random()), (600, rng.random()), (700, rng.random())),
        requests=rng.uniform(2, 7),
        periods=7,
        decline_odds=rng.uniform(0.02, 1),
        other_physician_penalty=rng.uniform(0, 2),
        time_penalty_per_hour=rng.uniform(0, 1),
        preference_value=seed % 2 * 15,
        max_offers=(2, None, 1)[seed % 3],
        visits=(Visit(1), Visit(2, False, rng.random()), Visit(2, True, rng.random()), Visit(5, False, 0.1)),
        absent_share=0.3,
    )


@pytest.mark.parametrize("seed", range(6))
def test_value_and_bound_equal_those_by_enumeration(seed):
    problem = random_day(seed)
    figures = solved(problem).summary.figures
    assert figures["expected_revenue"] == pytest.approx(Enumeration(problem).value(), rel=1e-9)
    assert figures["lp_bound"] == pytest.approx(Enumeration(problem).bound(), rel=2e-4)
    assert figures["expected_revenue"] <= figures["lp_bound"]


@pytest.mark.parametrize("limit", [1, 3, 11, 12])
def test_the_best_offer_is_the_best_of_all_subsets(limit):
    rng = np.random.default_rng(limit)
    weights, margins = rng.random((40, 12)) * (rng.random((40, 12)) < 0.8), rng.normal(3, 4, (40, 12))
    subsets = np.array([s for s in itertools.product((0, 1), repeat=12) if sum(s) <= limit]).T
    best = ((weights * margins) @ subsets / (weights @ subsets + 2)).max(axis=1)
    assert best_offer(weights, margins, 2, limit)[0] == pytest.approx(best)


def test_simulating_the_exact_table_earns_its_value():
    problem = paper_day(3, 3, 9, max_offers=3)
    earned = simulate(problem, solved(problem), days=30_000, seed=1)["revenue"]
    assert earned.mean() == pytest.approx(revenue(problem), rel=0.002)


@pytest.mark.parametrize(
    "problem", [paper_day(2, 3, 5), paper_day(3, 4, 12), clinic_day(1, 1, tuple(range(540, 630, 15)), 9)]
)
def test_the_approximation_is_within_one_percent_of_exact(problem):
    assert 0.99 < pooled(problem).summary.figures["expected_revenue"] / revenue(problem) < 1.004
    assert pooled(problem).summary.stop_reason == "converged"


def test_tuning_that_is_still_gaining_does_not_look_converged(monkeypatch):
    problem = paper_day(3, 4, 12)
    monkeypatch.setattr("solvers.offers._tune._MOST_ROUNDS", 1)
    monkeypatch.setattr(PoolWeights.__new__, "__defaults__", PoolWeights(acceptance=0.5))
    summary = solve_by_pools(problem).summary
    assert (summary.stop_reason, summary.iterations) == ("iteration_limit", 1)


def test_a_day_too_large_to_tune_does_not_look_converged(monkeypatch):
    monkeypatch.setattr("solvers.offers._tune._WORK", 1_000)
    summary = solve_by_pools(paper_day(2, 3, 5)).summary
    assert (summary.stop_reason, summary.iterations) == ("iteration_limit", 0)


def test_the_estimate_of_revenue_is_within_its_standard_error():
    problem = clinic_day(1, 1, tuple(range(540, 600, 15)), 6)
    day = DayGrid(problem)
    days = run_days(day, prices_of(day, solved(problem)), np.arange(4_000), (0,))
    mean, error = expected_revenue(day, days)
    assert mean == pytest.approx(revenue(problem), abs=3 * error)
    assert error < (days.revenue - days.luck).std() / math.sqrt(4_000)


def test_the_bound_is_solved_after_another_model_has_started_the_solvers_threads():
    highspy.Highs.resetGlobalScheduler(True)
    other = highspy.Highs()
    other.silent()
    other.setOptionValue("threads", 2)
    other.run()
    assert solve(paper_day(2, 3, 5)).summary.figures["lp_converged"]
    highspy.Highs.resetGlobalScheduler(True)


@pytest.mark.parametrize("steps", [3, 300])
@pytest.mark.parametrize("seed", range(6))
def test_the_availability_bound_holds_however_good_its_fees(seed, steps, monkeypatch):
    monkeypatch.setattr(_offers_availability, "_STEPS", steps)
    monkeypatch.setattr(_offers_availability, "_STAGES", 2)
    problem = replace(random_day(seed), max_offers=4)
    assert _offers_availability.availability_bound(problem) >= revenue(problem) - 1e-9


def test_the_availability_bound_is_tight_for_one_slot():
    problem = paper_day(1, 1, 3, max_offers=4)
    assert _offers_availability.availability_bound(problem) == pytest.approx(revenue(problem), rel=1e-3)


def test_the_best_offer_less_its_fees_is_the_best_of_all_offers():
    rng = np.random.default_rng(0)
    weights, margins, fees = rng.integers(0, 4, (3, 40, 12)) * np.array([0.3, 3, 0.2])[:, None, None]
    copies = rng.integers(1, 4, weights.shape)
    options = _offers_availability._Options(weights, margins, copies)
    found = _offers_availability._best(options, margins[None] - 2, fees[None], 2.0)[0]
    counts = np.eye(13, 12)[list(itertools.combinations_with_replacement(range(13), 4))].sum(axis=1).T
    worths = (weights * (margins - 2)) @ counts / (weights @ counts + 2) - fees @ counts
    assert found == pytest.approx((worths * (counts <= copies[:, :, None]).all(axis=1)).max(axis=1))


def test_a_bound_cut_short_says_so_and_still_holds(monkeypatch):
    problem = paper_day(3, 3, 9)
    full = solved(problem).summary.figures["lp_bound"]
    monkeypatch.setattr("solvers.offers._bound._MAX_WORK", 100)
    figures = solve(problem).summary.figures
    assert not figures["lp_converged"] and figures["lp_bound"] > full


def test_the_bound_for_the_largest_days_is_close_to_the_programs_optimum(monkeypatch):
    problem = random_day(3)
    full = solved(problem).summary.figures["lp_bound"]
    monkeypatch.setattr("solvers.offers._bound._MAX_ROWS", 0)
    figures = solve(problem).summary.figures
    assert not figures["lp_converged"] and 0.9998 < figures["lp_bound"] / full < 1.005


def test_solving_twice_gives_the_same_table():
    problem = paper_day(2, 3, 5)
    again = solve_by_pools(problem)
    assert np.array_equal(again.arrays["stakes"], pooled(problem).arrays["stakes"])


def test_highest_revenue_shows_the_callers_physician_and_dearer_ones():
    policy = Policy(paper_day(3, 2, 5), "highest_revenue")
    assert {slot.physician for slot in policy.offer([3, 3, 3], 0, Visit(), 1, 540).shown} == {1, 2}
    assert {slot.physician for slot in policy.offer([3, 3, 0], 0, Visit(), 2, 540).shown} == {1}


def test_the_same_seed_brings_the_same_callers_whatever_the_staff():
    days = [simulate(paper_day(staff, 3, 9), "earliest", days=50, seed=4)["requests"] for staff in (2, 3)]
    assert np.array_equal(*days)


@pytest.mark.parametrize(
    "change", [{"periods": 2}, {"decline_odds": 0}, {"max_offers": 0}, {"time_shares": ()}, {"requests": math.inf}]
)
def test_nonsense_is_refused_by_name(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        replace(paper_day(2, 3, 5), **change)


def test_problems_and_descriptions_are_json():
    problem, adapter = random_day(2), TypeAdapter(Problem)
    assert adapter.validate_json(adapter.dump_json(problem)) == problem
    picture = json.loads(json.dumps(describe(problem, solved(problem)), allow_nan=False))
    for physician in picture["physicians"]:
        assert physician["mean"][0] > physician["mean"][-1] == 0


def test_the_advisers_load_no_heavy_library():
    script = (
        "import sys, app.decisions.offers.adviser, app.decisions.same_day_booking.adviser;"
        "sys.exit(sorted({'scipy', 'numba', 'highspy'} & set(sys.modules)) or 0)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
