"""Compares the calling policies over real days, and shared queues with separate ones."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from app.clinics.config import ClinicConfig
from app.decisions.advice import Tables
from app.decisions.call_in.adviser import compile_problem
from app.decisions.simulated_days import Days
from app.decisions.simulated_queues import (
    DAY_METRICS,
    Results,
    decisions,
    play_weeks,
    varied,
    wait_metrics,
)
from solvers.call_in.policy import POLICIES
from solvers.clinic.day_simulator import Record
from solvers.comparison import Comparison, Metric, compare
from solvers.solution import Progress

_LARGEST_EXPONENT = 200
"""Keeps the sums and squares of disutilities finite, however long a wait gets."""
_OTHER_SHARING = "other sharing"


def disutility_results(aversions: NDArray[np.float64], waits: NDArray[np.float64], expected_wait: float) -> Results:
    """A run's mean disutility, and the one wait that would give the same mean if every patient had it.

    Disutility is exponential in the wait, so one bad week can outweigh all the others. The equivalent wait rises
    with it, and so ranks policies on the same patients in the same way, but is in minutes and has no such tail.
    """
    if not len(waits):
        return {}
    exponents = aversions * (waits - expected_wait)
    total = np.logaddexp.reduce(exponents)
    low, high = float(waits.min()), float(waits.max())
    while high - low > 1e-6:
        wait = (low + high) / 2
        low, high = (wait, high) if np.logaddexp.reduce(aversions * (wait - expected_wait)) < total else (low, wait)
    mean = np.exp(np.minimum(exponents, _LARGEST_EXPONENT)).mean()
    return {"equivalent_wait": low, "disutility": float(mean)}


def evaluate(config: ClinicConfig, tables: Tables, *, runs: int, seed: int, progress: Progress) -> list[Comparison]:
    section = config.call_in
    if section is None:
        return []
    days = Days(config)
    aversions = {entry.id: entry.aversion_per_minute for entry in compile_problem(config, section).classes}

    def disutility(records: Sequence[Record], _: int) -> Results:
        seen = [record for record in records if record.physician_id]
        return disutility_results(
            np.array([aversions[record.visitor.patient.patient_class] for record in seen]),
            np.array([record.wait_minutes for record in seen]),
            section.expected_wait_minutes,
        )

    variants: dict[str, ClinicConfig] = {name: varied(config, "call_in", policy=name) for name in POLICIES}
    if len(config.physicians) > 1:
        variants[_OTHER_SHARING] = varied(config, "call_in", share_queues=not section.share_queues)
    policies = {name: decisions(variant, tables) for name, variant in variants.items()}
    results = play_weeks(config, days, policies, disutility, runs=runs, seed=seed, progress=progress)

    metrics = [
        Metric("equivalent_wait", "Equal wait with the same disutility", "minutes", "lower"),
        Metric("disutility", "Mean disutility", "1 at the expected wait", "lower"),
        *wait_metrics(config),
        *DAY_METRICS,
    ]
    other = results.pop(_OTHER_SHARING, None)
    scenarios: list[tuple[str, str, dict[str, list[Results]]]] = [("Real days", section.policy, results)]
    if other:
        names = "separate_queues", "share_queues"
        own = names[section.share_queues]
        sharing = {own: results[section.policy], names[not section.share_queues]: other}
        scenarios.append(("Real days, separate and shared queues", own, sharing))
    progress(1.0, "done")
    return [
        compare(outcomes, kind="call_in", scenario=name, method=days.method, policy=policy, metrics=metrics)
        for name, policy, outcomes in scenarios
    ]
