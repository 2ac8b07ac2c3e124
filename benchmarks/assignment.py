"""Assignment: solver speed, the aggregate model's accuracy, and the policy on the example clinics."""

import json
import subprocess
import sys
import time
from dataclasses import astuple, replace
from typing import Any

import numpy as np

from app.decisions.assignment.evaluate import on_the_rota, steady_state
from benchmarks._queues import SolvedTables, against, example, percent
from benchmarks.report import Check, Section
from solvers.assignment import Problem, solve
from solvers.assignment._chain import JUNIOR, SENIOR, Chain
from solvers.assignment._iteration import TOLERANCE
from solvers.assignment._levels import exact_levels
from solvers.assignment.problem import exact_states
from solvers.assignment.simulate import cost_per_hour, simulate
from solvers.solution import no_progress

_THREE_AND_TWO = Problem(3, 2, 10, 14, 6, 13.4, 180)
_FOUR_AND_FOUR = Problem(4, 4, 10, 20, 12, 13.4, 180)
_COLD_SOLVE = """
import json, resource, sys
from solvers.assignment import Problem, solve
summary = solve(Problem(*json.loads(sys.argv[1]))).summary
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(json.dumps([summary.figures, summary.stop_reason, peak]))
"""


def run() -> list[Section]:
    exact, least_cost = _four_and_four()
    return [_beside_mdpsolver(), exact, _aggregate(least_cost), _hospital_size(), _example_clinics()]


def _as_lists(problem: Problem) -> dict[str, Any]:
    """The uniformised MDP as mdpsolver takes it. A step's reward is minus the cost a minute."""
    chain = Chain(problem, *exact_levels(problem))
    juniors, seniors, width = chain.juniors, chain.seniors, chain.shape[1]
    complex_rate = problem.complex_per_hour * problem.mean_minutes / 60
    rate = problem.juniors + problem.seniors + chain.routine + complex_rate
    junior_moves, senior_moves = (
        [list(zip(*row, strict=True)) for row in zip(moves.rows, moves.data, strict=True)]
        for moves in (juniors.departures.tolil(), seniors.departures.tolil())
    )
    junior_full, senior_full = juniors.full, seniors.full
    model: dict[str, Any] = {"rewards": [], "tranMatProbs": [], "tranMatColumns": []}
    for i, j in np.ndindex(chain.shape):
        state, to_senior = i * width + j, i * width + int(seniors.up[j])
        moves = [(k * width + j, r) for k, r in junior_moves[i]] + [(i * width + k, r) for k, r in senior_moves[j]]
        moves += [(to_senior, complex_rate), (state, problem.juniors + problem.seniors - sum(r for _, r in moves))]
        deferrals = senior_full[j] * (complex_rate + junior_full[i] * chain.routine)
        cost = float(juniors.waiting[i] + seniors.waiting[j] + deferrals * chain.penalty)
        targets = {JUNIOR: int(juniors.up[i]) * width + j, SENIOR: to_senior}
        rows = []
        for target in [target for target in targets.values() if target != state] or [state]:
            row: dict[int, float] = {}
            for column, share in [*moves, (target, chain.routine)]:
                if share:
                    row[int(column)] = row.get(int(column), 0.0) + float(share) / rate
            rows.append(row)
        model["rewards"].append([-cost] * len(rows))
        model["tranMatProbs"].append([list(row.values()) for row in rows])
        model["tranMatColumns"].append([list(row) for row in rows])
    return model


def _beside_mdpsolver() -> Section:
    import mdpsolver

    solve(replace(_THREE_AND_TWO, queue_limit=2))
    summaries = [solve(_THREE_AND_TWO).summary for _ in range(3)]
    ours, cost = min(summary.seconds for summary in summaries), summaries[0].figures["cost_per_hour"]
    lists = _as_lists(_THREE_AND_TWO)
    timings = []
    serial = [("vi", 100), ("pi", 100), ("mpi", 20), ("mpi", 100), ("mpi", 500)]
    for algorithm, steps, parallel in [*((*method, False) for method in serial), ("mpi", 100, True)]:
        model = mdpsolver.model()
        model.mdp(**lists)
        started = time.perf_counter()
        model.solve(algorithm, TOLERANCE * cost / 60, criterion="average", parIterLim=steps, parallel=parallel)
        seconds = time.perf_counter() - started
        found = _greedy_cost(lists, model.getValueVector()) * 60
        name = f"mdpsolver {algorithm}" + (f", {steps} steps" if algorithm == "mpi" else "")
        timings.append((seconds, name + (", parallel" if parallel else ""), found))
    best = min(seconds for seconds, _, found in timings if abs(found / cost - 1) < 1e-4)
    return Section(
        "Assignment: 3 + 2 physicians beside mdpsolver",
        f"{exact_states(_THREE_AND_TWO):,} states. Both stop when the bounds on the cost are a millionth apart. "
        "Wall time in a warm process: the best of three for Slotwise, which includes building its model, and "
        "the solve call alone for mdpsolver, whose average-cost criterion allows only standard updates.",
        [Check("At least 3 times as fast as the best method", f"{best / ours:.1f} times", best >= 3 * ours)],
        ("Method", "Seconds", "Cost an hour"),
        [(name, f"{s:.3f}", f"{found:.3f}") for s, name, found in [(ours, "Slotwise", cost), *sorted(timings)]],
    )


def _greedy_cost(lists: dict[str, Any], values: list[float]) -> float:
    """The cost a minute that these relative values imply, from the optimality equation in the empty state."""
    actions = zip(lists["rewards"][0], lists["tranMatProbs"][0], lists["tranMatColumns"][0], strict=True)
    return float(values[0] - max(r + np.dot(p, [values[c] for c in columns]) for r, p, columns in actions))


def _four_and_four() -> tuple[Section, float]:
    started = time.perf_counter()
    command = [sys.executable, "-c", _COLD_SOLVE, json.dumps(astuple(_FOUR_AND_FOUR))]
    figures, stop, peak = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    seconds, cost = time.perf_counter() - started, figures["cost_per_hour"]
    right = stop == "converged" and figures["model"] == "exact" and abs(cost / 502.1314 - 1) < 1e-4
    checks = [
        Check("Exact, at the reference cost of 502.1314", f"{cost:.4f}", right),
        Check("At most 30 s", f"{seconds:.1f} s", seconds <= 30),
        Check("At most 1 GB", f"{peak / 1e6:.0f} MB", peak <= 1e9),
    ]
    method = f"{figures['states']:,} states, in a new process: its wall time and peak resident memory."
    return Section("Assignment: 4 + 4 physicians exactly", method, checks), cost


def _aggregate(four_and_four: float) -> Section:
    problems = [
        Problem(2, 2, 10, 18, 10.8, 1 / 0.132, 180),
        _THREE_AND_TWO,
        replace(_THREE_AND_TWO, early_deferral=True),
        Problem(3, 2, 10, 18, 8, 13.4, 180),
        Problem(3, 3, 10, 10, 3, 13.4, 180),
        Problem(5, 2, 8, 24, 3, 13.4, 180),
        _FOUR_AND_FOUR,
    ]
    rows, gaps = [], []
    for problem in problems:
        least = four_and_four if problem is _FOUR_AND_FOUR else solve(problem).summary.figures["cost_per_hour"]
        table = solve(replace(problem, max_states=exact_states(problem) - 1))
        cost = cost_per_hour(problem, table)
        gaps.append(cost / least - 1)
        states = f"{exact_states(problem):,} / {table.summary.figures['states']:,}"
        rows.append((_name(problem), states, f"{least:.1f}", f"{cost:.1f}", f"{gaps[-1]:+.2%}"))
    return Section(
        "Assignment: the aggregate model beside the exact one",
        "The aggregate table's policy is evaluated exactly on the full model. Costs are patient-minutes an hour.",
        [Check("Within 2% of exact", f"{max(gaps):.2%} at worst", max(gaps) <= 0.02)],
        ("Clinic", "States, exact / aggregate", "Exact", "Aggregate", "Difference"),
        rows,
    )


def _hospital_size() -> Section:
    rows, savings = [], []
    for routine, complex_ in ((50, 25), (55, 34), (60, 36), (75, 25), (70, 35)):
        problem = Problem(14, 9, 10, routine, complex_, 13.4, 180)
        table = solve(problem)
        trial = simulate(problem, table, seed=1)
        base = trial.shortest_queue.mean
        if not table.summary.figures["follows_shortest_queue"]:  # Otherwise it is compared with itself.
            savings.append(trial.saving.low / base)
        costs = f"{trial.cost.mean:.1f}", f"{base:.1f}", percent(trial.saving, base)
        rows.append((_name(problem), f"{table.summary.seconds:.1f}", *costs))
    least = min(savings, default=0.0)
    return Section(
        "Assignment: 14 + 9 physicians",
        "Ten million events of the full queues, on a seed that the solve did not see, with 95% intervals. Where "
        "the saving is zero, the solve found no proven gain and its table is the shortest-queue rule.",
        [Check("A table that is kept beats shortest_queue", f"by at least {least:+.1%}", least > 0)],
        ("Clinic", "Seconds to solve", "optimal", "shortest_queue", "Saving"),
        rows,
    )


def _example_clinics() -> Section:
    rows, checks, tables = [], [], SolvedTables()
    for name, weeks in (("paper-assignment", 30), ("family-practice", 200), ("general-hospital", 20)):
        days = on_the_rota(example(name), tables, weeks, 2027, no_progress)
        for comparison in filter(None, (days, steady_state(example(name), tables, 12, 2027, no_progress))):
            own, baseline, saving = against(comparison, "shortest_queue", "cost")
            free = against(comparison, "free_choice", "cost")[1]
            costs = f"{own:,.0f}", f"{baseline:,.0f}", f"{free:,.0f}", percent(saving, baseline)
            scenario = "simulated days" if comparison is days else "steady state"
            rows.append((name, scenario, str(comparison.runs), *costs))
            target = f"{name}, {scenario}: no worse than shortest_queue, by the mean"
            checks.append(Check(target, f"saves {percent(saving, baseline)}", saving.mean >= 0))
    return Section(
        "Assignment: the example clinics",
        "As `slotwise evaluate` runs it, with separate queues. Costs are patient-minutes of waiting "
        "plus deferrals: a day's on simulated days, an hour's in steady state. Intervals are 95%, on paired runs.",
        checks,
        ("Clinic", "Scenario", "Runs", "optimal", "shortest_queue", "free_choice", "Saving on shortest_queue"),
        rows,
    )


def _name(problem: Problem) -> str:
    rates = f"{problem.routine_per_hour:g} + {problem.complex_per_hour:g} an hour"
    early = ", early deferral" if problem.early_deferral else ""
    return f"{problem.juniors} + {problem.seniors}, limit {problem.queue_limit}, {rates}{early}"


if __name__ == "__main__":
    print("\n\n".join(section.markdown() for section in run()))
