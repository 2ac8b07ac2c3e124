"""Compares the calling policies on simulated days, and separate queues with shared ones and with a pooled line."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
from numpy.typing import NDArray

from app.clinics.config import ClinicConfig
from app.clinics.config_errors import ConfigError
from app.decisions.advice import Tables
from app.decisions.call_in.problems import deferral_cost_minutes, patient_classes
from app.decisions.measured import Measured, compare
from app.decisions.pooling import has_pool
from app.decisions.simulated_days import Days
from app.decisions.simulated_queues import (
    DAY_METRICS,
    ON_THE_ROTA,
    Results,
    decisions,
    play_weeks,
    varied,
    wait_metrics,
    waiting_cost,
)
from solvers.call_in.policy import POLICIES
from solvers.clinic.day_simulator import Decisions, Record
from solvers.comparison import Metric
from solvers.solution import Progress

_LARGEST_EXPONENT = 200
"""Keeps the sums and squares of disutilities finite, however long a wait gets."""
_SHARING = ("separate_queues", "share_queues")
_DISUTILITY_METRICS = (
    Metric("equivalent_wait", "Equal wait with the same disutility", "minutes", "lower"),
    Metric("disutility", "Mean disutility", "1 at the expected wait", "lower"),
)
_POOL_METRICS = (
    Metric("cost", "Waiting plus deferrals", "patient-minutes a day", "lower"),
    Metric("p95_wait", "95th-percentile wait", "minutes", "lower"),
)
_POOLING = (
    " Each one_line is called first come. Consultations are "
    "taken to last as long in a pooled line as in a physician's own queue."
)
_TRY_A_DRAFT = " For the tuned order of a pooled line, evaluate a draft that sets call_in.pool."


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
        if np.logaddexp.reduce(aversions * (wait - expected_wait)) < total:
            low = wait
        else:
            high = wait
    mean = np.exp(np.minimum(exponents, _LARGEST_EXPONENT)).mean()
    return {"equivalent_wait": low, "disutility": float(mean)}


def measures(config: ClinicConfig, records: Sequence[Record], days: int) -> Results:
    """Disutility, waiting plus deferrals, and the long waits, of some days' records."""
    section = config.call_in
    assert section is not None
    aversions = {entry.id: entry.aversion_per_minute for entry in patient_classes(section)}
    seen = [record for record in records if record.physician_id]
    waits = np.array([record.wait_minutes for record in seen])
    results = disutility_results(
        np.array([aversions[record.visitor.patient.patient_class] for record in seen]),
        waits,
        section.expected_wait_minutes,
    )
    if seen:
        results["p95_wait"], results["p99_wait"] = np.quantile(waits, [0.95, 0.99]).tolist()
    return results | {"cost": waiting_cost(records, deferral_cost_minutes(config)) / days}


def evaluate(config: ClinicConfig, tables: Tables, *, runs: int, seed: int, progress: Progress) -> list[Measured]:
    section = config.call_in
    if section is None:
        return []
    days = Days(config)
    policies = {str(name): decisions(varied(config, "call_in", policy=name), tables) for name in POLICIES}
    others = _other_queues(config, tables) if len(config.physicians) > 1 else {}
    results = play_weeks(
        config, days, {**policies, **others}, partial(measures, config), runs=runs, seed=seed, progress=progress
    )
    progress(1.0, "done")

    def comparison(scenario: str, own: str, rivals: Iterable[str], method: str, first: Sequence[Metric]) -> Measured:
        outcomes = {name: results[name] for name in rivals if name in results} | {own: results[section.policy]}
        metrics = [*first, *_DISUTILITY_METRICS, *wait_metrics(config), *DAY_METRICS]
        return compare(outcomes, kind="call_in", scenario=scenario, method=method, policy=own, metrics=metrics)

    pools = has_pool(config)
    found = [comparison(ON_THE_ROTA, section.policy, POLICIES, days.method, _POOL_METRICS if pools else ())]
    if not others:
        return found
    own, method = "pooled", days.method + _POOLING
    if not pools:
        own, method = _SHARING[section.share_queues], method + _TRY_A_DRAFT
        found.append(comparison(f"{ON_THE_ROTA}, separate and shared queues", own, _SHARING, days.method, ()))
    return [*found, comparison("Simulated days, with and without pooling", own, others, method, _POOL_METRICS)]


def _other_queues(config: ClinicConfig, tables: Tables) -> dict[str, Decisions]:
    """The other ways to arrange the waiting room. None needs a pooled table that the clinic does not have."""
    assert config.call_in is not None
    variants = {
        name: varied(config, "call_in", pool="none", share_queues=bool(shares))
        for shares, name in enumerate(_SHARING)
        if has_pool(config) or shares != config.call_in.share_queues
    }
    for pool in ("walk_ins", "all"):
        variants[f"one_line_{pool}"] = varied(config, "call_in", pool=pool, policy="first_come")
    found = {}
    for name, variant in variants.items():
        with suppress(ConfigError):  # A clinic that pools may be too large for the tables of separate queues.
            found[name] = decisions(variant, tables)
    return found
