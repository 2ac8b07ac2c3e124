"""How long a consultation takes."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

__all__ = ["Duration"]


@dataclass(frozen=True)
class Duration:
    """A distribution of minutes. `minutes` and `weights` (which sum to 1) are for `empirical` alone."""

    distribution: Literal["fixed", "exponential", "gamma", "empirical"]
    mean_minutes: float
    sd_minutes: float
    minutes: tuple[float, ...] = ()
    weights: tuple[float, ...] = ()

    @classmethod
    def fixed(cls, minutes: float) -> "Duration":
        return cls("fixed", minutes, 0.0)

    @classmethod
    def exponential(cls, mean_minutes: float) -> "Duration":
        return cls("exponential", mean_minutes, mean_minutes)

    @classmethod
    def gamma(cls, mean_minutes: float, sd_minutes: float) -> "Duration":
        return cls("gamma", mean_minutes, sd_minutes)

    @classmethod
    def empirical(cls, minutes: tuple[float, ...], weights: tuple[float, ...]) -> "Duration":
        total = math.fsum(weights)
        shares = tuple(weight / total for weight in weights)
        mean = math.fsum(value * share for value, share in zip(minutes, shares, strict=True))
        variance = math.fsum((value - mean) ** 2 * p for value, p in zip(minutes, shares, strict=True))
        return cls("empirical", mean, math.sqrt(variance), minutes, shares)

    @property
    def scale(self) -> float:
        """Variance over mean: the scale of a gamma or exponential distribution."""
        return self.sd_minutes**2 / self.mean_minutes

    @property
    def shape(self) -> float:
        """The shape of a gamma distribution; 1 for an exponential one."""
        return (self.mean_minutes / self.sd_minutes) ** 2

    @property
    def aversion_limit(self) -> float:
        """E[exp(c S)] is finite exactly for c below this."""
        return 1 / self.scale if self.distribution in ("exponential", "gamma") else math.inf

    def sample(self, rng: np.random.Generator, count: int) -> NDArray[np.float64]:
        if self.distribution == "fixed":
            return np.full(count, self.mean_minutes, dtype=np.float64)
        if self.distribution == "empirical":
            return rng.choice(np.array(self.minutes, dtype=np.float64), size=count, p=self.weights)
        return rng.gamma(self.shape, self.scale, size=count)
