import math

import numpy as np
import pytest
from scipy import optimize, stats

from solvers.fitting import TooLittleData, fit_choice, fit_duration, fit_median, fit_rate, fit_show_curve


@pytest.fixture
def rng():
    return np.random.default_rng(5)


@pytest.mark.parametrize(("count", "mean", "sd"), [(30, 13.4, 11.9), (300, 21.3, 25.2), (100, 27, 3)])
def test_duration_intervals_cover_the_truth_95_times_in_100(rng, count, mean, sd):
    fits = [fit_duration(rng.gamma((mean / sd) ** 2, sd**2 / mean, count)) for _ in range(600)]
    assert 0.92 < np.mean([mean in fit.mean_interval for fit in fits]) < 0.98
    assert 0.92 < np.mean([sd in fit.sd_interval for fit in fits]) < 0.99


def test_duration_uses_the_sample_standard_deviation():
    fit = fit_duration(range(1, 11))
    assert (fit.count, fit.mean_minutes, fit.sd_minutes) == (10, 5.5, pytest.approx(math.sqrt(55 / 6)))


def test_durations_far_from_exponential_are_told_apart(rng):
    assert np.mean([fit_duration(rng.exponential(12, 40)).check.holds for _ in range(200)]) > 0.95
    assert "shorter" in fit_duration(rng.gamma(9, 2, 200)).check.message
    assert "longer" in fit_duration(rng.gamma(0.3, 40, 500)).check.message
    assert "booked lengths" in fit_duration([15.1] * 20).check.message


def test_median_interval_covers_the_truth(rng):
    fits = [fit_median(rng.exponential(1, 41)) for _ in range(500)]
    assert 0.93 < np.mean([math.log(2) in fit.interval for fit in fits]) < 0.995


def test_steady_counts_get_the_exact_poisson_interval():
    fit = fit_rate([2] * 5, 2.0)
    assert fit.rate == 1
    assert fit.interval.low == pytest.approx(stats.chi2.ppf(0.025, 20) / 20)
    assert fit.interval.high == pytest.approx(stats.chi2.ppf(0.975, 22) / 20)


def test_bursty_arrivals_are_flagged_and_their_interval_still_covers(rng):
    poisson = [fit_rate(rng.poisson(10, 100)) for _ in range(400)]
    bursty = [fit_rate(rng.negative_binomial(5, 1 / 3, 100)) for _ in range(400)]
    for fits in (poisson, bursty):
        assert 0.92 < np.mean([10 in fit.interval for fit in fits]) < 0.985
    assert np.mean([fit.check.holds for fit in poisson]) > 0.95
    assert all("burstier than Poisson" in fit.check.message for fit in bursty)
    assert "steadier" in fit_rate([10] * 30).check.message


def test_show_rates_match_scipys_wilson_interval():
    fit = fit_show_curve([0] * 30 + [3] * 50 + [9] * 4 + [np.nan], [1] * 27 + [0] * 23 + [1] * 35)
    assert [(step.from_days, step.to_days, step.count, step.rate) for step in fit.by_lead_days] == [
        (0, 0, 30, 0.9),
        (2, 3, 50, 0.6),
    ]
    assert (fit.all.count, fit.thin_steps) == (85, ["8-14"])
    interval = fit.by_lead_days[0].interval
    assert (interval.low, interval.high) == pytest.approx(stats.binomtest(27, 30).proportion_ci(method="wilson"))


def offers(rng, count, other=1.0, per_hour=0.5, odds=0.2, first_slot_bonus=0.0):
    """Choices by the random-utility form of the model, which shares no code with the estimator."""
    physicians, hours = rng.integers(0, 2, (count, 4)).astype(float), rng.uniform(0, 4, (count, 4))
    hours[np.arange(4) >= rng.integers(1, 5, (count, 1))] = np.nan
    utility = np.column_stack([np.full(count, math.log(odds)), -other * physicians - per_hour * hours])
    utility[:, 1] += first_slot_bonus
    return physicians, hours, np.nanargmax(utility + rng.gumbel(size=utility.shape), axis=1) - 1


def test_choice_intervals_cover_the_truth(rng):
    fits = [fit_choice(*offers(rng, 400)) for _ in range(300)]
    for name, truth in (("other_physician_penalty", 1), ("time_penalty_per_hour", 0.5), ("decline_odds", 0.2)):
        assert 0.915 < np.mean([truth in getattr(fit, name).interval for fit in fits]) < 0.98
    assert np.mean([fit.check.holds for fit in fits]) > 0.96


def test_choice_estimates_are_those_of_a_general_optimiser(rng):
    physicians, hours, chosen = offers(rng, 300)

    def loss(values):
        weights = np.column_stack([np.exp(-values[0] * physicians - values[1] * hours), np.full(300, values[2])])
        return -np.log(weights[np.arange(300), chosen] / np.nansum(weights, axis=1)).sum()

    best = optimize.minimize(loss, [0.5, 0.2, 0.5], bounds=[(0, 5), (0, 5), (0.01, 5)])
    fit = fit_choice(physicians, hours, chosen)
    found = (fit.other_physician_penalty.value, fit.time_penalty_per_hour.value, fit.decline_odds.value)
    assert found == pytest.approx(best.x, abs=1e-3)
    assert fit.log_likelihood == pytest.approx(-best.fun)


def test_a_pull_towards_the_first_slot_fails_the_check(rng):
    assert not fit_choice(*offers(rng, 1000, first_slot_bonus=1)).check.holds


def test_a_penalty_that_never_applied_is_not_estimated(rng):
    physicians, hours, chosen = offers(rng, 500, other=0)
    fit = fit_choice(physicians * 0, hours, chosen)
    assert fit.other_physician_penalty is None
    assert 0.5 in fit.time_penalty_per_hour.interval


@pytest.mark.parametrize(
    "attempt",
    [
        lambda rng: fit_duration([10] * 9),
        lambda rng: fit_rate([50] * 4),
        lambda rng: fit_show_curve([0] * 19, [1] * 19),
        lambda rng: fit_choice(*offers(rng, 49)),
        lambda rng: fit_choice(*offers(rng, 200, odds=1e-9)),
        lambda rng: fit_choice(*offers(rng, 200, other=60)),
    ],
)
def test_too_little_data_gives_no_estimate(rng, attempt):
    with pytest.raises(TooLittleData, match="too little data"):
        attempt(rng)
