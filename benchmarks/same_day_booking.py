"""Same-day booking: the paper's cases, solve times, and the policy on real calendars."""

import time
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from app.clinics.calendar import Calendar
from app.clinics.config import ClinicConfig
from app.decisions.advice import DayRequest
from app.decisions.same_day_booking.adviser import Adviser
from app.decisions.same_day_booking.evaluate import evaluate
from app.decisions.simulated_book import SimulatedBook
from benchmarks._queues import SolvedTables, against, example, percent
from benchmarks.report import Check, Section
from solvers.comparison import estimate
from solvers.same_day_booking import Problem, ShowCurve, ShowSteps, limits_for, solve
from solvers.same_day_booking.policy import Policy
from solvers.same_day_booking.simulate import simulate
from solvers.solution import no_progress


class Case(NamedTuple):
    name: str
    problem: Problem
    printed: float
    """Patrick's (2011) daily cost under his MDP; a profit is negative."""
    printed_open_access: float | None = None


def paper_cases() -> list[Case]:
    base: Problem = next(iter(Adviser(example("paper-same-day")).needs(0))).problem
    leads = tuple(range(30))
    always = ShowSteps(leads, (1.0, *map(base.show_rate.at, leads[1:])))
    steep = ShowCurve(same_day=0.88, drop_per_log10_day=0.8, floor=0.2)
    return [
        Case("Base", base, 8.92, 16.34),
        Case("Lead-time cost 1", replace(base, lead_time_cost_per_day=1), 11.45),
        Case("Lead-time cost 5", replace(base, lead_time_cost_per_day=5), 15.64),
        Case("12 requests", replace(base, requests_per_day=12), 7.50, 20.81),
        Case("8 requests", replace(base, requests_per_day=8), 15.28, 17.89),
        Case("Same-day patients always come", replace(base, show_rate=always), 5.67, 18.75),
        Case("Steep decline", replace(base, show_rate=steep), 9.81),
        Case("7 requests and 3 follow-ups", replace(base, requests_per_day=7, follow_ups_per_day=3), 10.11),
        Case("Revenue 20, no idle cost", replace(base, revenue_per_visit=20, idle_cost_per_visit=0), -170.51, -169.08),
    ]


def run() -> list[Section]:
    tables = SolvedTables()
    return [_solve_times(tables), _paper(), _calendars(tables)]


def _paper() -> Section:
    rows, errors = [], []
    for name, problem, printed, printed_open_access in paper_cases():
        row = [name]
        for policy, figure in ((Policy(problem, solve(problem)), printed), (None, printed_open_access)):
            cost = estimate([simulate(problem, policy, days=20_000, seed=seed)["cost"] for seed in range(10)])
            assert cost is not None
            row += [f"{cost.mean:.2f} ± {cost.high - cost.mean:.2f}", f"{figure:.2f}" if figure else ""]
            errors += [abs(cost.mean / figure - 1)] if figure else []
        rows.append(row)
    return Section(
        "The paper's cases",
        "Daily cost (a profit is negative) over 10 runs of 20,000 days after 500 of warm-up, deciding one "
        "request at a time. The printed figures are Patrick's (2011).",
        [Check("All nine cases within 4% of the printed figures", f"at most {max(errors):.1%}", max(errors) <= 0.04)],
        ("Case", "`optimal`", "Printed", "`open_access`", "Printed"),
        rows,
    )


def _solve_times(tables: SolvedTables) -> Section:
    base = paper_cases()[0].problem
    large = replace(base, capacity=100, requests_per_day=100, limits=limits_for(100, 100, 100), max_booked=600)
    checks = []
    for name, problem, target in (("The base case", base, 1), ("100 requests a day", large, 30)):
        summary = solve(problem).summary
        measured = f"{summary.seconds:.2f} s, {summary.figures['states']:,} states, {summary.stop_reason}"
        met = summary.seconds <= target and summary.stop_reason == "converged"
        checks.append(Check(f"{name} solves in {target} s", measured, met))
    micros = _decision_microseconds(example("family-practice"), tables)
    checks.append(Check("A live decision takes at most 300 µs", f"{micros:.0f} µs", micros <= 300))
    return Section(
        "Speed",
        "Wall time of one solve on one core. The large case is the base case with ten times the capacity and "
        "demand. The decision is the mean CPU time of choosing and placing 40 requests at `family-practice`.",
        checks,
    )


def _decision_microseconds(config: ClinicConfig, tables: SolvedTables) -> float:
    adviser, calendar, today = Adviser(config), Calendar(config), date(2027, 1, 4)
    tables.find(next(iter(adviser.needs(0))))
    started = time.process_time()
    for _ in range(50):
        book = SimulatedBook(config, calendar, today)
        for _ in range(40):
            book.book(
                adviser.rank_days(DayRequest("return", None, today, None), book, tables).ranked[0].choice, "return", 1
            )
    return (time.process_time() - started) / 2000 * 1e6


def _uneven_week() -> ClinicConfig:
    data = example("family-practice").model_dump(mode="json")
    for junior in data["physicians"][:2]:
        junior["bookable_hours"] |= {"wed": [], "fri": []}
    data["same_day_booking"] |= {"requests_per_day": 24, "follow_ups_per_day": 4}
    return ClinicConfig.model_validate(data)


def _calendars(tables: SolvedTables) -> Section:
    clinics = {f"`{name}`": example(name) for name in ("paper-same-day", "family-practice")}
    rows, ahead = [], []
    for name, config in (clinics | {"Uneven week": _uneven_week()}).items():
        for comparison in evaluate(config, tables, runs=20, seed=2027, progress=no_progress):
            own, other, difference = against(comparison, "open_access", "cost")
            _, _, wait = against(comparison, "open_access", "mean_wait")
            ahead.append(difference.low > 0)
            rows.append(
                [name, comparison.scenario, f"{own:.2f}", f"{other:.2f}", percent(difference, own), f"{-wait.mean:.2f}"]
            )
    return Section(
        "On real calendars",
        "Cost per open day from `slotwise evaluate` with 20 runs: the service's adviser on a book of real slots, "
        "with weekends and visits of several lengths. The uneven week is `family-practice` with only the senior "
        "on Wednesdays and Fridays, and 24 requests and 4 follow-ups a day.",
        [Check("`optimal` costs less than `open_access`", f"in {sum(ahead)} of {len(ahead)}", all(ahead))],
        (
            "Clinic",
            "Scenario",
            "`optimal`",
            "`open_access`",
            "`open_access` costs more by",
            "Days of wait that `optimal` adds",
        ),
        rows,
    )
