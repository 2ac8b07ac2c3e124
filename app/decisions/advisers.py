"""A config's advisers, one for each decision."""

import logging
from collections.abc import Callable
from datetime import timedelta
from typing import TypeVar, cast

from app.clinics.calendar import Calendar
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
from app.decisions.stand_in import StandIn
from app.decisions.time_of_day import adviser as time_of_day
from app.kit.limits import BOOK_SLOTS

Choice = TypeVar("Choice")
Built = TypeVar("Built")

_ALTERNATIVES = 5
_SAMPLE_DAYS = 28
_DAY_MINUTES = 24 * 60
_log = logging.getLogger("slotwise.policies")


class Advisers:
    """Compiles any valid config. Whether it is within today's limits is a separate question, for `check_limits`.

    An adviser states a limit by raising `ConfigError` from its `needs` or its constructor, and never as it decides. A
    config that was stored before the limit came goes on being served: by the adviser's own fallback in the first
    case, and by a plain rule that stands in for it in the second.
    """

    def __init__(self, config: ClinicConfig) -> None:
        self._config = config
        self._unbuilt: list[ConfigError] = []
        self.assignment = self._build(assignment.Adviser, _by_shortest_queue)
        self.call_in = self._build(call_in.Adviser, _by_first_come)
        self.offers = self._build(offers.Adviser, _without_offers)
        self.days = self._build(_day_adviser, _without_day_policy)
        self.times = time_of_day.Adviser(config)
        self.courses = courses.Adviser(config)
        if isinstance(self.days, priority_booking.Adviser):
            self.courses = courses.Adviser(config, self.days.course_terms)

    def check_limits(self, now: float) -> None:
        """Raises `ConfigError` if the config is too large to take. Ask it of a new config or a draft only."""
        if self._unbuilt:
            raise self._unbuilt[0]
        _check_book_size(self._config, now)
        for adviser in (self.call_in, self.assignment, self.days, self.offers):
            adviser.needs(now)

    def needs(self, now: float) -> dict[Need, float]:
        """Every table that the rota calls for within the horizon, with the instant of its first use.

        Those of a decision that is past a limit are left out.
        """
        needs: dict[Need, float] = {}
        faults = list(self._unbuilt)
        for adviser in (self.call_in, self.assignment, self.days, self.offers):
            try:
                needs.update(adviser.needs(now))
            except ConfigError as fault:
                faults.append(fault)
        for cause in map(str, faults):
            _log.warning("a stored config is past a limit", extra={"clinic": self._config.name, "cause": cause})
        return needs

    def _build(self, make: Callable[[ClinicConfig], Built], simplify: Callable[[ClinicConfig], ClinicConfig]) -> Built:
        try:
            return make(self._config)
        except ConfigError as fault:
            self._unbuilt.append(fault)
            return cast(Built, StandIn(make(simplify(self._config))))


def _day_adviser(config: ClinicConfig) -> DayAdviser:
    if config.priority_booking:
        return priority_booking.Adviser(config)
    if config.same_day_booking:
        return same_day_booking.Adviser(config)
    return first_free.Adviser(config)


def _by_shortest_queue(config: ClinicConfig) -> ClinicConfig:
    section = config.assignment and config.assignment.model_copy(update={"policy": "shortest_queue"})
    return config.model_copy(update={"assignment": section})


def _by_first_come(config: ClinicConfig) -> ClinicConfig:
    section = config.call_in and config.call_in.model_copy(update={"policy": "first_come"})
    return config.model_copy(update={"call_in": section})


def _without_offers(config: ClinicConfig) -> ClinicConfig:
    return config.model_copy(update={"offers": None})


def _without_day_policy(config: ClinicConfig) -> ClinicConfig:
    return config.model_copy(update={"priority_booking": None, "same_day_booking": None})


def _check_book_size(config: ClinicConfig, now: float) -> None:
    """A request that fits nowhere looks at every slot in the horizon. The coming weeks stand for them all."""
    if_open_all_hours = len(config.physicians) * config.booking_horizon_days * _DAY_MINUTES / config.slot_minutes
    if if_open_all_hours <= BOOK_SLOTS:
        return
    calendar = Calendar(config)
    days = [calendar.date_of(now) + timedelta(days=ahead) for ahead in range(1, _SAMPLE_DAYS + 1)]
    seconds = sum(
        duty.end + duty.overtime - duty.start
        for physician in config.physicians
        for day in days
        for duty in calendar.bookable_duties(physician.id, day)
        if calendar.date_of(duty.start) == day
    )
    slots = round(seconds / calendar.slot_seconds * config.booking_horizon_days / _SAMPLE_DAYS)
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
