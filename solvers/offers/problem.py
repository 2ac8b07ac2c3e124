"""The offers problem: one clinic day, and the callers who will ask for it."""

from dataclasses import dataclass
from itertools import pairwise

from solvers.checks import require_amounts

__all__ = ["Physician", "Problem", "Visit"]


@dataclass(frozen=True)
class Physician:
    """One physician's day."""

    starts: tuple[int, ...]
    """When each regular slot starts, in minutes after midnight."""
    revenue_per_slot: float
    """What each booked slot earns, 0 or more."""
    senior: bool = False
    """Whether they may see visits that need a senior."""
    share: float = 1.0
    """The weight of callers who prefer this physician."""

    def __post_init__(self) -> None:
        require_amounts(revenue_per_slot=self.revenue_per_slot, share=self.share)
        if not self.starts or any(a >= b for a, b in pairwise(self.starts)):
            raise ValueError("starts must rise, and there must be at least one.")


@dataclass(frozen=True)
class Visit:
    """A kind of visit."""

    slots: int = 1
    """How many consecutive slots it takes, 1 or more."""
    needs_senior: bool = False
    """Whether only a senior may see it."""
    share: float = 1.0
    """The weight of callers who ask for this kind of visit."""

    def __post_init__(self) -> None:
        require_amounts(share=self.share)
        if self.slots < 1:
            raise ValueError("A visit takes at least one slot.")


@dataclass(frozen=True)
class Problem:
    """A caller's visit, physician and time are drawn independently. Weights need not sum to 1."""

    physicians: tuple[Physician, ...]
    """Those who work that day, at least one."""
    slot_minutes: int
    """The length of a slot, above 0. A visit can run on into a slot that starts this long after the last."""
    time_shares: tuple[tuple[int, float], ...]
    """Pairs of a preferred minute after midnight and its weight."""
    requests: float
    """The expected number of callers for the day."""
    periods: int
    """Steps of the booking window, each with one caller at most; so at least `requests`."""
    decline_odds: float
    """The weight of booking nothing, above 0, where the caller's ideal slot has weight 1."""
    other_physician_penalty: float
    """Another physician's slot has its weight multiplied by exp(− this); 0 or more."""
    time_penalty_per_hour: float
    """Each hour from the preferred time multiplies a slot's weight by exp(− this); 0 or more."""
    preference_value: float = 0.0
    """What a booking earns for each unit of its slot's weight, on top of its revenue; 0 or more."""
    max_offers: int | None = None
    """The most slots shown at once, 1 or more; None for no limit."""
    visits: tuple[Visit, ...] = (Visit(),)
    """The kinds of visit that callers ask for."""
    absent_share: float = 0.0
    """The weight of callers who prefer a physician who does not work that day."""

    def __post_init__(self) -> None:
        require_amounts(**{k: v for k, v in vars(self).items() if isinstance(v, int | float)})
        for _, share in self.time_shares:
            require_amounts(time_shares=share)
        if not self.physicians or not self.absent_share + sum(p.share for p in self.physicians):
            raise ValueError("There must be a physician, and some physician's share must be above 0.")
        if not any(share for _, share in self.time_shares) or not any(v.share for v in self.visits):
            raise ValueError("time_shares and visits each need a weight above 0.")
        if self.periods < max(1, self.requests):
            raise ValueError("periods must be at least 1 and at least requests.")
        for name in ("slot_minutes", "decline_odds", "max_offers"):
            if getattr(self, name) == 0:
                raise ValueError(f"{name} must be above 0.")

    @property
    def slot_count(self) -> int:
        """Over all physicians."""
        return sum(len(physician.starts) for physician in self.physicians)
