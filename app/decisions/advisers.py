"""A config's advisers, one for each decision."""

from collections.abc import Callable
from typing import TypeVar

from app.clinics.config import ClinicConfig
from app.clinics.config_errors import ConfigError
from app.clinics.decision import Alternative, Decision
from app.decisions import courses, first_free
from app.decisions.advice import Advice, DayAdviser, Need
from app.decisions.assignment import adviser as assignment
from app.decisions.call_in import adviser as call_in
from app.decisions.offers import adviser as offers
from app.decisions.priority_booking import adviser as priority_booking
from app.decisions.same_day_booking import adviser as same_day_booking
from app.kit.limits import BOOK_SLOTS

Choice = TypeVar("Choice")

_ALTERNATIVES = 5


class Advisers:
    """Building them, and asking for `needs`, raises `ConfigError` for a config past the limits."""

    def __init__(self, config: ClinicConfig) -> None:
        self._config = config
        self.assignment = assignment.Adviser(config)
        self.call_in = call_in.Adviser(config)
        self.offers = offers.Adviser(config)
        self.days: DayAdviser
        self.courses = courses.Adviser(config)
        if config.priority_booking:
            self.days = by_priority = priority_booking.Adviser(config)
            self.courses = courses.Adviser(config, by_priority.course_terms)
        elif config.same_day_booking:
            self.days = same_day_booking.Adviser(config)
        else:
            self.days = first_free.Adviser(config)

    def needs(self, now: float) -> dict[Need, float]:
        """Every table that the rota calls for within the horizon, with the instant of its first use."""
        _check_book_size(self._config)
        advisers = self.call_in, self.assignment, self.days, self.offers
        return {need: first_use for adviser in advisers for need, first_use in adviser.needs(now).items()}


def _check_book_size(config: ClinicConfig) -> None:
    """A request that fits nowhere looks at every slot in the horizon."""
    minutes_a_week = sum(
        sum(end - start for start, end in ranges) + physician.overtime_minutes
        for physician in config.physicians
        for weekday in range(7)
        if (ranges := physician.bookable.on(weekday))
    )
    slots = round(minutes_a_week / config.slot_minutes * config.booking_horizon_days / 7)
    if slots > BOOK_SLOTS:
        raise ConfigError(
            "priority_booking.horizon_days" if config.priority_booking else "horizon_days",
            f"The book would have {slots:,} slots, and the limit is {BOOK_SLOTS:,}. "
            "Shorten the horizon, or lengthen slot_minutes.",
        )


def explain(advice: Advice[Choice], describe: Callable[[Choice], dict[str, object]], chosen: int = 1) -> Decision:
    """The decision to take the first `chosen` options. `describe` gives an option's `Alternative` fields."""
    alternatives = [
        Alternative.model_validate({**describe(choice), "extra_cost": None if cost is None else round(cost, 3)})
        for choice, cost in advice.ranked[chosen : chosen + _ALTERNATIVES]
    ]
    return Decision(
        source=advice.source,
        policy_id=advice.policy_id,
        rule=advice.rule,
        reason=advice.reason,
        cost_unit=advice.cost_unit,
        alternatives=alternatives,
    )
