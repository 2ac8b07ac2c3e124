"""Visit types and their durations."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.clinics.config_errors import ConfigError
from app.kit.schemas import Flag, Input, Name, Number, Whole
from solvers.durations import Duration

_SHORTEST_MEAN = 0.1
_FIELDS = {
    "fixed": ("mean_minutes",),
    "exponential": ("mean_minutes",),
    "gamma": ("mean_minutes", "sd_minutes"),
    "empirical": ("minutes", "weights"),
}


class DurationConfig(Input):
    """`fixed` and `exponential` take a mean, `gamma` a mean and an SD, `empirical` minutes and weights."""

    distribution: Literal["fixed", "exponential", "gamma", "empirical"]
    mean_minutes: Annotated[Number, Field(ge=_SHORTEST_MEAN, le=1440)] | None = None
    sd_minutes: Annotated[Number, Field(ge=0.01, le=1440)] | None = None
    minutes: Annotated[tuple[Annotated[Number, Field(ge=0, le=1440)], ...], Field(max_length=1500)] | None = None
    weights: Annotated[tuple[Annotated[Number, Field(ge=0, le=1e12)], ...], Field(max_length=1500)] | None = None

    @model_validator(mode="after")
    def _fields_fit_distribution(self) -> Self:
        for name in ("mean_minutes", "sd_minutes", "minutes", "weights"):
            wanted, given = name in _FIELDS[self.distribution], getattr(self, name) is not None
            if wanted and not given:
                raise ConfigError(name, f"The {self.distribution} distribution needs this field. Add it.")
            if given and not wanted:
                raise ConfigError(name, f"The {self.distribution} distribution has no such field. Remove it.")
        if self.minutes is not None and self.weights is not None:
            if len(self.minutes) != len(self.weights):
                raise ConfigError("weights", f"Give one weight for each of the {len(self.minutes)} minutes.")
            if not any(self.weights):
                raise ConfigError("weights", "Give at least one weight above 0.")
            if self.to_duration().mean_minutes < _SHORTEST_MEAN:
                raise ConfigError("minutes", f"Give minutes whose mean is at least {_SHORTEST_MEAN}.")
        return self

    def to_duration(self) -> Duration:
        if self.mean_minutes is None:
            return Duration.empirical(self.minutes or (), self.weights or ())
        if self.sd_minutes is not None:
            return Duration.gamma(self.mean_minutes, self.sd_minutes)
        if self.distribution == "fixed":
            return Duration.fixed(self.mean_minutes)
        return Duration.exponential(self.mean_minutes)


class VisitType(Input):
    id: Name
    slots: Annotated[Whole, Field(ge=1, le=96)] = 1
    """How many consecutive slots a booking takes."""
    needs_senior: Flag = False
    keep_physician: Flag = False
    """Bookings of this type are never pooled."""
    duration: DurationConfig
    """How long the consultation really lasts."""
