"""Comparisons that remember their runs, so that two of them can be paired afterwards."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from solvers import comparison
from solvers.comparison import Comparison, Estimate, Metric, estimate

Runs = Mapping[str, list[dict[str, float]]]
"""By policy: each run's results by metric name."""


@dataclass(frozen=True)
class Measured(Comparison):
    """A reply shows only the fields of `Comparison`."""

    by_run: Runs = field(compare=False)  # It may hold NaN, which equals nothing.

    def change(self, metric: str, before: str, after: str) -> Estimate | None:
        """One policy's result less another's, run by run. None if fewer than two runs have both."""
        pairs = zip(self.by_run[before], self.by_run[after], strict=True)
        return estimate([new.get(metric, math.nan) - old.get(metric, math.nan) for old, new in pairs])


def compare(runs: Runs, *, kind: str, scenario: str, method: str, policy: str, metrics: Sequence[Metric]) -> Measured:
    """As `solvers.comparison.compare`."""
    found = comparison.compare(runs, kind=kind, scenario=scenario, method=method, policy=policy, metrics=metrics)
    return Measured(**vars(found), by_run=runs)
