"""What every solver returns: named arrays, and a summary that says why it stopped."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import NDArray

__all__ = ["Progress", "Solution", "StopReason", "Summary", "no_progress"]

StopReason = Literal["converged", "exact", "iteration_limit", "time_limit"]

Progress = Callable[[float, str], None]
"""Called now and then with the share done, from 0 to 1, and a few words on the current step."""


def no_progress(share: float, step: str) -> None:
    """The default `Progress`: report to nobody."""


@dataclass(frozen=True)
class Summary:
    """How a solve went. `figures` holds the model's own results, such as `cost_per_hour`."""

    method: str
    iterations: int
    seconds: float
    stop_reason: StopReason
    gap: float | None
    """Relative distance to a bound, or the residual of the model's equations; None if there is neither."""
    figures: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Solution:
    """A policy table. The arrays are numeric and the figures are JSON, so storing it needs no pickle."""

    summary: Summary
    arrays: Mapping[str, NDArray[Any]]
