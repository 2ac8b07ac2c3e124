"""What the estimators share."""

from dataclasses import dataclass

Z95 = 1.959963984540054
SIGNIFICANCE = 0.01
"""A check fails only on evidence this strong, since one report makes many checks."""


class TooLittleData(ValueError):
    """The data cannot support an estimate. The message says what is missing."""


@dataclass(frozen=True)
class Interval:
    """A 95% confidence interval."""

    low: float
    high: float

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high


@dataclass(frozen=True)
class Check:
    """Whether the data agree with what the model assumes, and a sentence that says so."""

    holds: bool
    message: str


def require(count: int, least: int, things: str) -> None:
    if count < least:
        raise TooLittleData(f"too little data: at least {least} {things} are needed, and there are {count}")
