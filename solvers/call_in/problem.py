"""The call-in problem: patient classes that mind waiting differently, and the clinic's mix of durations."""

import math
from dataclasses import dataclass

from solvers.durations import Duration

__all__ = ["PatientClass", "Problem"]


@dataclass(frozen=True)
class PatientClass:
    """A patient who has waited w minutes has disutility exp(aversion_per_minute × (w − expected wait))."""

    id: str
    aversion_per_minute: float


@dataclass(frozen=True)
class Problem:
    """The first class is the reference. `weights` say how common each of `durations` is, on any scale."""

    classes: tuple[PatientClass, ...]
    expected_wait_minutes: float
    durations: tuple[Duration, ...]
    weights: tuple[float, ...]

    def __post_init__(self) -> None:
        if not self.classes or len({c.id for c in self.classes}) != len(self.classes):
            raise ValueError("Give at least one patient class, each with its own id.")
        if not 0 <= self.expected_wait_minutes < math.inf:
            raise ValueError("expected_wait_minutes must be zero or more.")
        if not self.durations or len(self.durations) != len(self.weights):
            raise ValueError("Give at least one duration, and one weight for each.")
        if not all(0 < weight < math.inf for weight in self.weights):
            raise ValueError("Every weight must be above zero: leave out a duration that never occurs.")
        limit = min(duration.aversion_limit for duration in self.durations)
        for patient_class in self.classes:
            if not 0 < patient_class.aversion_per_minute < limit:
                raise ValueError(
                    f"The aversion of class {patient_class.id!r} must be above 0 and below {limit:.6g} a "
                    "minute, past which the expected disutility of one consultation is infinite."
                )
