"""Priority booking against the paper's results, on the example clinics and on real requests."""

import os
import time
from dataclasses import replace
from pathlib import Path
from statistics import fmean, median
from typing import get_args

import numpy as np

from app.decisions.advice import DayRequest
from app.decisions.priority_booking.adviser import Adviser
from app.decisions.priority_booking.evaluate import evaluate
from benchmarks._priority_replay import FIRST_MONDAY, SolvedTables, empty_book, example, problem_of, replay, solved
from benchmarks.report import Check, Section
from examples.chum_requests import read_requests
from solvers import priority_booking as model
from solvers.comparison import estimate
from solvers.durations import Duration
from solvers.priority_booking.demand import Demand
from solvers.priority_booking.ledger import measure
from solvers.priority_booking.policy import Baseline, BaselineName, Policy
from solvers.priority_booking.priced import solved_policy
from solvers.priority_booking.problem import SolvedPolicy
from solvers.priority_booking.simulate import simulate
from solvers.solution import Summary, no_progress

PolicyName = SolvedPolicy | BaselineName
BASELINES: tuple[BaselineName, ...] = get_args(BaselineName)
POLICIES: tuple[PolicyName, ...] = (*get_args(SolvedPolicy), *BASELINES)
PRINTED = {
    1: {"alp": 314.5, "alp_stochastic": 312.1, "myopic": 439.3, "first_available": 589.9},
    2: {"alp": 331.7, "alp_stochastic": 327.9, "myopic": 342.1, "first_available": 387.0},
    3: {"alp": 302.8, "alp_stochastic": 295.1, "myopic": 310.2, "first_available": 361.3},
}
BASELINE_RUNS = {1: 1000, 2: 200, 3: 200}
MOST_COST = {1: 284, 2: 298, 3: 268}
ALPS: tuple[SolvedPolicy, ...] = ("alp", "alp_stochastic")


def run() -> list[Section]:
    return [_paper_settings(), _daily_program(), _setting_four(), _example_clinics(), _real_requests(), _speed()]


def _policy(problem: model.Problem, name: PolicyName) -> Policy:
    if name == "earliest_on_time" or name == "myopic" or name == "first_available":
        return Baseline(problem, name)
    variant = replace(problem, policy=name)
    return solved_policy(variant, solved(variant).solution)


def _timed_solve(problem: model.Problem) -> tuple[Summary, float]:
    started = time.process_time()
    return model.solve(problem).summary, time.process_time() - started


def _interval(samples: list[float]) -> str:
    found = estimate(samples)
    assert found
    return f"{found.mean:.1f} ± {found.high - found.mean:.1f}"


def _paper_settings() -> Section:
    rows, checks, errors = [], [], []
    for setting, printed in PRINTED.items():
        problem = problem_of(example(f"paper-priority-{setting}"))
        for name in POLICIES:
            policy = _policy(problem, name)
            baseline = isinstance(policy, Baseline) and name in printed
            runs = []
            for seed in range(BASELINE_RUNS[setting] if baseline else 100):
                demand = Demand.poisson(problem, 2500, np.random.default_rng([setting, seed]))
                demand = demand.by_priority() if baseline else demand
                runs.append(simulate(policy, demand, warm_up_days=1000, paper_warm_up=True))
            costs = [run.cost for run in runs]
            cost, urgent = fmean(costs), 100 * fmean(run.on_time[0] for run in runs)
            rows.append([str(setting), f"`{name}`", _interval(costs), str(printed.get(name, "")), f"{urgent:.1f}"])
            if name == "level_load":
                target = f"Setting {setting}: `level_load` costs at most {MOST_COST[setting]}, 99% of urgent on time"
                measured = f"{cost:.1f} ({1 - cost / printed['alp_stochastic']:.1%} below AOPS), {urgent:.1f}%"
                checks.append(Check(target, measured, cost <= MOST_COST[setting] and urgent >= 99))
            elif baseline:
                errors.append(abs(cost / printed[name] - 1))
    return Section(
        "Priority booking: the paper's settings",
        "Mean daily cost, with its 95% interval, over 1,500 days after 1,000 days of `first_available`, on "
        "seeds that tuning does not use. Policies book one request at a time in random order (100 runs); "
        "`alp` and `alp_stochastic` are the paper's AOPD and AOPS. Its own two baselines take each day's requests by "
        "priority, as in the paper, and get 200 to 1,000 runs, as their backlogs wander. Printed figures are from "
        "Sauré, Begen and Patrick (2019), tables 2, 5 and 6, whose intervals are up to ± 2.3%. As a control on the "
        f"simulator, those two baselines come within {max(errors):.1%} of them.",
        checks,
        ("Setting", "Policy", "Daily cost", "Printed", "Urgent on time, %"),
        rows,
    )


def _daily_program() -> Section:
    rows = []
    for setting in PRINTED:
        for name in ALPS:
            config = example(f"paper-priority-{setting}", name)
            problem = problem_of(config)
            changes = []
            for seed in range(4):
                demand = Demand.poisson(problem, 230, np.random.default_rng([setting, seed]))
                together = measure(problem, demand, replay(config, SolvedTables(), demand, in_rounds=True), 30)
                changes.append(together.cost - simulate(_policy(problem, name), demand, warm_up_days=30).cost)
            rows.append([str(setting), f"`{name}`", _interval(changes)])
    return Section(
        "Priority booking: the daily integer program",
        "The paper's AOPD and AOPS book a whole day's requests at once, as a booking round does here. This is "
        "the daily cost with a round each day, less that of one request at a time on the same requests: "
        "4 runs of 200 days after 30.",
        columns=("Setting", "Policy", "Change in daily cost"),
        rows=rows,
    )


def _setting_four() -> Section:
    rates = ((0, 1, 1), (1, 1, 1), (1, 2, 1), (6, 8, 2))
    problem = model.Problem(
        week=((model.Stretch(480, 72, 12),) * 2,) * 7,
        slot_minutes=5,
        visit_types=tuple(model.VisitType(slots, Duration.gamma(5 * slots, 2 * slots)) for slots in (4, 6, 8)),
        priorities=tuple(map(model.Priority, (4, 8, 12, 24), (25, 20, 15, 10), rates)),
        horizon_days=24,
        overtime_cost_per_slot=100,
        idle_cost_per_slot=50,
    )
    checks = []
    for name, hours in zip(ALPS, (7, 17), strict=True):
        summary, seconds = _timed_solve(replace(problem, policy=name))
        met = seconds <= 10 and summary.stop_reason == "converged" and summary.gap is not None
        measured = f"{seconds:.2f} s, {summary.iterations} iterations, {summary.stop_reason}"
        checks.append(Check(f"`{name}` in 10 s ({hours} hours in the paper)", measured, met))
    return Section(
        "Priority booking: solving the paper's setting 4",
        "CPU time of column generation to proven optimality, with the libraries already loaded. The paper "
        "gives this setting's durations only as a figure; here they are gamma, with an SD of 40% of the mean.",
        checks,
    )


def _example_clinics() -> Section:
    rows, checks = [], []
    for clinic in ("radiotherapy-intake", "general-hospital"):
        config = example(clinic)
        (comparison,) = evaluate(config, SolvedTables(), runs=20, seed=1, progress=no_progress)
        least_saving = []
        for outcome in comparison.outcomes:
            values, gap = outcome.values, outcome.differences.get("cost")
            change = f"{gap.mean:+.1f} ± {gap.high - gap.mean:.1f}" if gap else ""
            on_time = ", ".join(f"{values[f'on_time.{name}'].mean:.1f}" for name in config.priority_ids)
            overtime = f"{values['booked_overtime_minutes'].mean:.1f}"
            rows.append([f"`{clinic}`", f"`{outcome.policy}`", f"{values['cost'].mean:.1f}", change, overtime, on_time])
            if gap and outcome.policy in BASELINES:
                least_saving.append(gap.low / comparison.outcomes[0].values["cost"].mean)
        target = f"`{clinic}`: `level_load` is at most 1% dearer than any plain rule, over the whole interval"
        checks.append(Check(target, f"saves at least {min(least_saving):+.1%}", min(least_saving) >= -0.01))
    return Section(
        "Priority booking: the example clinics",
        f"20 runs of `slotwise evaluate`. {comparison.method} At `radiotherapy-intake` a P1 request made on a "
        "Friday cannot meet its one-day target. `general-hospital` "
        "has room to spare, so the plain rules do as well there.",
        checks,
        (
            "Clinic",
            "Policy",
            "Daily cost",
            "Against `level_load`",
            "Minutes booked after hours",
            "On time by priority, %",
        ),
        rows,
    )


def _real_requests() -> Section:
    title = "Priority booking: the real requests of 2018"
    if not (folder := os.environ.get("SLOTWISE_DATA_DIR")):
        return Section(title, "Skipped: SLOTWISE_DATA_DIR is not set.")
    config = example("radiotherapy-intake")
    adviser, visit_types = Adviser(config), list(config.visit_type_by_id)
    requests = [
        (
            (r.arrived_at.date() - FIRST_MONDAY).days,
            adviser.priority_ids.index(r.priority),
            visit_types.index(r.visit_type),
        )
        for r in read_requests(Path(folder))
    ]
    demand = Demand(np.array(requests), 365 + config.booking_horizon_days)
    rows = []
    for name in POLICIES:
        if name == "earliest_on_time":
            bookings = replay(config, SolvedTables(), demand, baseline=name)
        else:
            bookings = replay(example("radiotherapy-intake", name), SolvedTables(), demand)
        result = measure(problem_of(config), demand, bookings)
        hours = bookings.overtime.sum() * config.slot_minutes / 60
        on_time = [f"{100 * share:.1f}" for share in result.on_time]
        waits = ", ".join(f"{days:.1f}" for days in result.mean_wait_days)
        rows.append([f"`{name}`", f"{result.cost:.1f}", f"{hours:.1f}", *on_time, waits])
    return Section(
        title,
        f"The {len(requests):,} radiotherapy requests of Pham, Legrain, De Causmaecker and Rousseau "
        "(doi:10.1287/ijoc.2023.1289) go through the service's adviser and placement at `radiotherapy-intake`, "
        "first visits only, from an empty book. Costs run on for four weeks, so that nobody is pushed past the end.",
        columns=(
            "Policy",
            "Daily cost",
            "Hours booked after hours",
            *(f"{p} on time, %" for p in adviser.priority_ids),
            "Mean wait by priority, days",
        ),
        rows=rows,
    )


def _speed() -> Section:
    config, tables = example("general-hospital"), SolvedTables()
    adviser, book = Adviser(config), empty_book(config)
    demand = Demand.poisson(problem_of(config), 21, np.random.default_rng(0))
    requests = [
        DayRequest(config.visit_types[visit].id, adviser.priority_ids[priority], book.today, None)
        for _, priority, visit in demand.requests.tolist()
    ]
    _, solve_seconds = _timed_solve(problem_of(config))
    times = []
    for request in requests[1000:2000]:
        started = time.process_time()
        advice = adviser.rank_days(request, book, tables)
        times.append(time.process_time() - started)
        book.book(advice.ranked[0].choice, request.visit_type, config.visit_type_by_id[request.visit_type].slots)
    started = time.process_time()
    adviser.plan_round(requests[:1000], book, tables)
    round_seconds = time.process_time() - started
    return Section(
        "Priority booking: speed at hospital size",
        "`general-hospital` with its book in memory: 1,000 requests, each booked before the next is ranked, "
        "and then a round for a waitlist of 1,000 more. Times are CPU times.",
        [
            Check("The `level_load` table in 25 s", f"{solve_seconds:.1f} s", solve_seconds <= 25),
            Check("Median ranking in 300 µs", f"{1e6 * median(times):.0f} µs", median(times) <= 300e-6),
            Check("The round in 2 s", f"{round_seconds:.2f} s", round_seconds <= 2),
        ],
    )
