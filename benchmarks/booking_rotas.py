"""The default booking and offers policies against the plain rules, at clinics with nights, rotas and skills."""

import importlib

from benchmarks._queues import SolvedTables, against, example, percent
from benchmarks.report import Check, Section
from solvers.comparison import Comparison
from solvers.solution import no_progress

_CLINICS = ("night-urgent-care", "rota-practice", "skill-mix-practice", "imaging-unit", "staged-release-practice")
_MEASURES = {"priority_booking": "cost", "same_day_booking": "cost", "offers": "revenue"}
_PLAIN_RULES = (
    "earliest_on_time",
    "myopic",
    "first_available",
    "open_access",
    "all_slots",
    "highest_revenue",
    "earliest",
)
_RUNS = {"priority_booking": 20, "same_day_booking": 6, "offers": 4}
_MARGIN = 0.01


def run() -> list[Section]:
    tables, rows, checks = SolvedTables(), [], []
    for clinic in _CLINICS:
        config = example(clinic)
        for kind, measure in _MEASURES.items():
            if getattr(config, kind) is None:
                continue
            model = importlib.import_module(f"app.decisions.{kind}.evaluate")
            margins = []
            for comparison in model.evaluate(config, tables, runs=_RUNS[kind], seed=2027, progress=no_progress):
                rule = _best_plain_rule(comparison, measure)
                own, _, difference = against(comparison, rule, measure)
                gain = difference.low if measure == "cost" else -difference.high
                margins.append(gain / own)
                result = f"{measure} {own:,.1f}", f"`{rule}`", percent(difference, own)
                rows.append([f"`{clinic}`", f"`{kind}`", comparison.scenario, *result])
            target = f"`{clinic}`, `{kind}`: no worse than any plain rule"
            checks.append(Check(target, f"gains at least {min(margins):+.1%}", min(margins) >= -_MARGIN))
    method = (
        "`slotwise evaluate` on each clinic's own rota, with the same requests for every policy. Each row sets the "
        "default policy against whichever plain rule did best. A target is met if, in every scenario, the whole 95% "
        f"interval of the paired difference rules out a loss of more than {_MARGIN:.0%}."
    )
    columns = ("Clinic", "Decision", "Scenario", "Default, a day", "Best plain rule", "That rule against the default")
    return [Section("Booking and offers on real rotas", method, checks, columns, rows)]


def _best_plain_rule(comparison: Comparison, measure: str) -> str:
    means = {one.policy: one.values[measure].mean for one in comparison.outcomes if one.policy in _PLAIN_RULES}
    if measure == "cost":
        return min(means, key=means.__getitem__)
    return max(means, key=means.__getitem__)
