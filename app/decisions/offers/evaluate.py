"""Compares the offer policies on each distinct day of the clinic's rota."""

from typing import get_args

import numpy as np

from app.clinics.config import ClinicConfig
from app.decisions.advice import Tables
from app.decisions.layouts import Layouts
from app.decisions.measured import Measured, compare
from app.decisions.offers.needs import Needs
from solvers.comparison import Metric
from solvers.offers import Problem
from solvers.offers.policy import Baseline
from solvers.offers.simulate import simulate
from solvers.solution import Progress, Solution

_METRICS = (
    Metric("revenue", "Revenue, with the value of preferences met", "per day", "higher"),
    Metric("fill_rate", "Slots filled", "%", "higher"),
    Metric("booked", "Callers who book", "%", "higher"),
    Metric("preferred_physician", "Booked with the preferred physician", "%", "higher"),
    Metric("minutes_from_preferred", "Distance from the preferred time", "minutes", "lower"),
)
_MOST_LAYOUTS = 8
"""The commonest ones."""
_CELLS_A_RUN = 1_000_000
"""Slots times callers; a run has as many days as this allows, up to 200."""


def evaluate(config: ClinicConfig, tables: Tables, *, runs: int, seed: int, progress: Progress) -> list[Measured]:
    assert config.offers is not None
    layouts = Layouts(config)
    needs, monday = Needs(config, layouts), layouts.evaluation_start()
    days_of_rota, comparisons = needs.coming(monday)[:_MOST_LAYOUTS], []
    for done, (layout, label) in enumerate(days_of_rota):
        problem, table = layout.problem, needs.find(layout, monday, tables)
        assert table is not None
        rules: dict[str, Solution | Baseline] = {name: name for name in get_args(Baseline)}
        rules["optimal"] = table.solution
        days = min(max(int(_CELLS_A_RUN / (problem.slot_count * max(problem.requests, 1))), 1), 200)
        results = {}
        for step, (name, rule) in enumerate(rules.items()):
            progress((done + step / len(rules)) / len(days_of_rota), f"{label}: {name}")
            results[name] = _runs(problem, rule, runs, days, seed)
        method = (
            f"Each run books {days} such days from empty, with the same callers for every policy. "
            "Every policy shows at most max_offers slots."
        )
        comparisons.append(
            compare(
                results,
                kind="offers",
                scenario=label,
                method=method,
                policy=config.offers.policy,
                metrics=_METRICS,
            )
        )
    return comparisons


def _runs(problem: Problem, rule: Solution | Baseline, runs: int, days: int, seed: int) -> list[dict[str, float]]:
    by_day = simulate(problem, rule, days=runs * days, seed=seed)
    means = {name: values.reshape(runs, days).mean(axis=1) for name, values in by_day.items()}
    with np.errstate(invalid="ignore"):  # A run with no callers has no shares, and is left out of them.
        figures = {
            "revenue": means["revenue"],
            "fill_rate": 100 * means["slots_filled"] / problem.slot_count,
            "booked": 100 * means["booked"] / means["requests"],
            "preferred_physician": 100 * means["own_physician"] / means["booked"],
            "minutes_from_preferred": means["minutes_off"] / means["booked"],
        }
    return [{name: float(values[run]) for name, values in figures.items()} for run in range(runs)]
