"""What the models' benchmarks share."""

import importlib
from typing import Any

from app.clinics.config import ClinicConfig
from app.decisions.advice import Need, Table
from solvers.comparison import Comparison, Estimate
from solvers.solution import Solution
from tests.support import api


def example(name: str) -> ClinicConfig:
    """An example clinic with separate queues, whatever its file says."""
    return ClinicConfig.model_validate(api.example(name))


class SolvedTables:
    """Solves each problem the first time that it is asked for."""

    def __init__(self) -> None:
        self._solutions: dict[Any, Solution] = {}
        self._tables: dict[Need, Table] = {}

    def find(self, need: Need) -> Table:
        if need not in self._tables:
            if need.problem not in self._solutions:
                model = importlib.import_module(f"solvers.{need.solver or need.kind}")
                self._solutions[need.problem] = model.solve(need.problem)
            self._tables[need] = Table(need.label, self._solutions[need.problem])
        return self._tables[need]


def against(comparison: Comparison, policy: str, metric: str) -> tuple[float, float, Estimate]:
    """The means of the comparison's own policy and of another, and the other's less its own."""
    other = next(outcome for outcome in comparison.outcomes if outcome.policy == policy)
    return comparison.outcomes[0].values[metric].mean, other.values[metric].mean, other.differences[metric]


def percent(difference: Estimate, base: float) -> str:
    return f"{difference.mean / base:+.1%} ({difference.low / base:+.1%} to {difference.high / base:+.1%})"
