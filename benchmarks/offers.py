"""Offers: exact small days, what the approximation gives up, a hospital's day, and the example clinics."""

import math
import time
from dataclasses import replace
from datetime import date
from functools import cache
from typing import get_args

import numpy as np

from app.clinics.calendar import Calendar
from app.decisions.offers.adviser import Adviser
from app.decisions.offers.evaluate import evaluate
from benchmarks._offers_affine import AffinePrices
from benchmarks._offers_availability import availability_bound
from benchmarks._queues import SolvedTables, against, example, percent
from benchmarks.report import Check, Section
from solvers.comparison import estimate
from solvers.offers import Physician, Problem, Visit, solve
from solvers.offers._grid import DayGrid
from solvers.offers.policy import Baseline, Prices, prices_of
from solvers.offers.simulate import run_days, simulate
from solvers.offers.solve import solve_by_pools
from solvers.solution import no_progress

_BASELINES: tuple[Baseline, ...] = get_args(Baseline)
_SEED = 2027
_solved = cache(solve)


def paper_day(physicians: int, slots: int, periods: int, max_offers: int | None = None) -> Problem:
    """Wang and Fung's (2015) test days."""
    starts = tuple(540 + 60 * slot for slot in range(slots))
    return Problem(
        physicians=tuple(Physician(starts, 10 * number) for number in range(1, physicians + 1)),
        slot_minutes=60,
        time_shares=tuple((minute, share) for share, minute in enumerate(starts, 1)),
        requests=0.9 * periods,
        periods=periods,
        decline_odds=0.7 / math.e**2,
        other_physician_penalty=0.5,
        time_penalty_per_hour=1 / slots,
        max_offers=max_offers,
    )


def clinic_day(juniors: int, seniors: int, starts: tuple[int, ...], requests: float) -> Problem:
    """A day with the visits, revenues and patients of `general-hospital`."""
    return Problem(
        physicians=(Physician(starts, 25),) * juniors + (Physician(starts, 30, senior=True),) * seniors,
        slot_minutes=15,
        time_shares=tuple((minute, 1) for minute in starts),
        requests=requests,
        periods=math.ceil(requests / 0.9),
        decline_odds=0.1,
        other_physician_penalty=1,
        time_penalty_per_hour=0.5,
        preference_value=10,
        max_offers=4,
        visits=(Visit(1, False, 0.6), Visit(2, False, 0.29), Visit(2, True, 0.11)),
    )


def run() -> list[Section]:
    small = {
        "Clinic: 2, 4, 7": clinic_day(1, 1, tuple(range(540, 600, 15)), 6),
        "Clinic: 1, 8, 7": clinic_day(0, 1, tuple(range(540, 660, 15)), 6),
        "Clinic: 2, 6, 10": clinic_day(1, 1, tuple(range(540, 630, 15)), 9),
    }
    hospital = clinic_day(10, 6, (*range(480, 720, 15), *range(780, 1020, 15)), 339)
    return [_small_days(small), _real_day(hospital), _gap(small, hospital), _example_clinics()]


def _small_days(clinic_days: dict[str, Problem]) -> Section:
    seconds = solve(paper_day(3, 4, 12)).summary.seconds
    sizes = (2, 3, 5), (2, 3, 7), (2, 4, 8), (3, 3, 9), (3, 4, 12)
    cases = {", ".join(map(str, size)): paper_day(*size) for size in sizes} | clinic_days
    rows, losses, pairs = [], [], []
    for name, problem in cases.items():
        day, exact = DayGrid(problem), _solved(problem).summary.figures
        losses.append(_loss(day, prices_of(day, solve_by_pools(problem)), exact["expected_revenue"]))
        affine = ""
        if problem.slot_count <= 9:
            loss = _loss(day, AffinePrices(day), exact["expected_revenue"])
            pairs.append((losses[-1], loss))
            affine = f"{loss:.2%}"
        rows.append(
            [name, f"{exact['expected_revenue']:.4f}", f"{exact['gap_to_lp_bound']:.1%}", f"{losses[-1]:.2%}", affine]
        )
    ours, theirs = np.mean(pairs, axis=0).tolist()
    return Section(
        "Small days",
        "Wang and Fung's days, and three with the visits and patients of `general-hospital`. A loss is against the "
        "exact optimum, over 50,000 simulated days that tuning did not see, with the luck of patients' choices "
        "taken out. The paper's affine approximation is solved to optimality where every state can be listed quickly.",
        [
            Check("3 physicians, 4 slots and 12 periods exactly in 1 s", f"{seconds:.2f} s", seconds <= 1),
            Check("The approximation within 1% of exact", f"at most {max(losses):.2%}", max(losses) <= 0.01),
            Check("Its mean loss is below the affine one's", f"{ours:.2%} and {theirs:.2%}", ours < theirs),
        ],
        (
            "Physicians, slots, periods",
            "Exact revenue",
            "Exact is below the LP bound by",
            "Loss with pools",
            "Loss with affine values",
        ),
        rows,
    )


def _loss(day: DayGrid, prices: Prices, exact: float) -> float:
    days = run_days(day, prices, np.arange(50_000), (_SEED,))
    return float(1 - (days.revenue - days.luck).mean() / exact)


def _real_day(hospital: Problem) -> Section:
    rows, checks = [], []
    for name, problem in (("Revenue alone", replace(hospital, preference_value=0)), ("Preference value 10", hospital)):
        solution = _solved(problem)
        summary = solution.summary
        own = simulate(problem, solution, days=100, seed=_SEED)["revenue"]
        row, ahead = [name, f"{summary.figures['lp_bound']:,.0f}", f"{summary.figures['expected_revenue']:,.0f}"], []
        for baseline in _BASELINES:
            difference = estimate(simulate(problem, baseline, days=100, seed=_SEED)["revenue"] - own)
            assert difference is not None
            row.append(percent(difference, float(own.mean())))
            ahead.append(difference.high < 0)
        rows.append(row)
        gap = summary.figures["gap_to_lp_bound"]
        checks += [
            Check(f"{name}: solved in 30 s", f"{summary.seconds:.1f} s", summary.seconds <= 30),
            Check(f"{name}: within 3% of the LP bound", f"{gap:.1%}", gap <= 0.03),
            Check(f"{name}: ahead of every baseline", f"{sum(ahead)} of {len(ahead)}", all(ahead)),
        ]
    return Section(
        "A hospital's day",
        "10 juniors and 6 seniors with 32 slots each, visits of one and two slots, `max_offers` 4, and 339 callers, "
        "which is the load of `general-hospital`. Revenue alone is the paper's objective. Baselines are compared "
        "over 100 days with the same callers. The next section says where the gap to the LP bound comes from.",
        checks,
        ("Objective", "LP bound", "`optimal`", *(f"`{name}`" for name in _BASELINES)),
        rows,
    )


def _gap(small: dict[str, Problem], hospital: Problem) -> Section:
    rows, holds = [], []
    for name, problem in (small | {"Hospital: 16, 32, 377": hospital}).items():
        summary, bound = _solved(problem).summary, availability_bound(problem)
        revenue, lp_bound = summary.figures["expected_revenue"], summary.figures["lp_bound"]
        earned = "exact" if summary.stop_reason == "exact" else f"± {1.96 * summary.figures['standard_error']:.0f}"
        bounds = f"{lp_bound:,.1f}", f"{bound:,.1f}"
        gaps = f"{1 - revenue / lp_bound:.1%}", f"{1 - revenue / bound:.1%}", f"{1 - bound / lp_bound:.1%}"
        rows.append([name, f"{revenue:,.1f} ({earned})", *bounds, *gaps])
        holds.append(revenue <= bound <= lp_bound)
    return Section(
        "Where the gap to the LP bound lies",
        "All with `preference_value` 10. The choice-based LP sells each slot once on average, but shows it to the "
        "last caller as readily as to the first. The availability bound adds that a slot can be shown only while it "
        "is free, and is as certain as the LP. The last column is therefore a part of the gap that no policy can "
        "close. What remains is a ceiling on the policy's loss and not a measure of it: on the small days the revenue "
        "is the exact optimum, and all that remains there is slack in the bound. How the hospital's remainder "
        "divides is not known. As a control, the availability bound lies between revenue and the LP in "
        f"{sum(holds)} of {len(holds)} rows.",
        [],
        (
            "Physicians, slots, periods",
            "Revenue",
            "LP bound",
            "Availability bound",
            "Below the LP by",
            "Below the availability bound by",
            "The LP is loose by at least",
        ),
        rows,
    )


def _example_clinics() -> Section:
    tables, rows, ahead = SolvedTables(), [], []
    for name in ("paper-offers", "family-practice", "general-hospital"):
        for comparison in evaluate(example(name), tables, runs=10, seed=_SEED, progress=no_progress):
            results = [against(comparison, baseline, "revenue") for baseline in _BASELINES]
            ahead += [difference.high < 0 for _, _, difference in results]
            differences = [percent(difference, own) for own, _, difference in results]
            rows.append([f"`{name}`", comparison.scenario, f"{results[0][0]:,.1f}", *differences])
    micros = _decision_microseconds(tables)
    return Section(
        "The example clinics",
        "Revenue a day from `slotwise evaluate` with 10 runs. The decision is the mean CPU time of offers that "
        "fill a Monday of `general-hospital`.",
        [
            Check("`optimal` is ahead of every baseline", f"in {sum(ahead)} of {len(ahead)}", all(ahead)),
            Check("A live decision takes at most 300 µs", f"{micros:.0f} µs", micros <= 300),
        ],
        ("Clinic", "Day", "`optimal`", *(f"`{name}`" for name in _BASELINES)),
        rows,
    )


def _decision_microseconds(tables: SolvedTables) -> float:
    config, monday = example("general-hospital"), date(2027, 1, 4)
    adviser, calendar = Adviser(config), Calendar(config)
    opens, times = calendar.instant(monday) - 28 * 86_400, []
    tables.find(next(iter(adviser.needs(0))))
    for _ in range(10):
        sheet = calendar.empty_sheet(monday)
        for caller in range(130):
            visit, now = config.visit_types[caller % 5 // 3], opens + caller * 28 * 86_400 / 130
            wanted = config.physicians[caller % 15].id, 780 + caller * 37 % 240
            started = time.process_time()
            shown, advice = adviser.offer(sheet, monday, now, visit.id, *wanted, 4, tables)
            times.append(time.process_time() - started)
            sheet = sheet.with_booking(advice.ranked[0].choice, visit.slots) if shown else sheet
    return float(np.mean(times)) * 1e6
