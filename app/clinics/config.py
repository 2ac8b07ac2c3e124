"""A clinic's configuration, and the checks that span its sections."""

import math
from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from typing import Annotated, Any, Self
from zoneinfo import available_timezones

from pydantic import ConfigDict, Field, field_validator, model_validator

from app.clinics.config_errors import ConfigError, require_distinct, require_known, require_listed
from app.clinics.habits import PatientHabits
from app.clinics.hl7_names import FeedNames
from app.clinics.rules import Rules
from app.clinics.sections import (
    DEFAULT_HOLD_MINUTES,
    AssignmentConfig,
    CallInConfig,
    OffersConfig,
    PriorityBookingConfig,
    SameDayBookingConfig,
)
from app.clinics.shifts import Closure, Entry
from app.clinics.skill_checks import check_every_type_is_done, check_listed_types
from app.clinics.staff import Physician
from app.clinics.visit_types import VisitType
from app.kit.schemas import Day, Flag, Input, Name, Text, Whole, suggest
from solvers.clinic.eligibility import skills_of

MOST_RULES = 2_000
"""Shifts and closures with a `repeat`, over the whole clinic."""

_DEFAULT_HORIZON_DAYS = 90
_DEFAULT_MOST_OFFERS = 10
_EXAMPLE: dict[str, Any] = {
    "name": "Riverside practice",
    "timezone": "Europe/London",
    "slot_minutes": 15,
    "physicians": [{"id": "senior-1", "level": "senior", "hours": {"mon": ["08:00-12:00"]}, "room": "1"}],
    "visit_types": [{"id": "return", "duration": {"distribution": "exponential", "mean_minutes": 13}}],
}


@cache
def _time_zones() -> dict[str, str]:
    """Each name under its spelling in lower case."""
    return {name.lower(): name for name in sorted(available_timezones() - {"localtime", "Factory"})}


class ClinicConfig(Input):
    """Everything that the service knows about how a clinic works."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    name: Text
    timezone: Name
    """An IANA name, such as Europe/London."""
    slot_minutes: Annotated[Whole, Field(ge=5, le=480)]
    sandbox: Flag = False
    """A sandbox's clock can be set. A live clinic can never become one."""
    closed_dates: Annotated[tuple[Day, ...], Field(max_length=5000)] = ()
    closures: Annotated[tuple[Closure, ...], Field(max_length=500)] = ()
    """Hours in which the whole clinic is closed."""
    horizon_days: Annotated[Whole, Field(ge=1, le=731)] | None = None
    """How many days ahead can be booked; 90 if left out. `priority_booking` has its own."""
    physicians: Annotated[tuple[Physician, ...], Field(min_length=1, max_length=200)]
    visit_types: Annotated[tuple[VisitType, ...], Field(min_length=1, max_length=100)]
    rules: Rules = Field(default_factory=Rules)
    patients: PatientHabits = Field(default_factory=PatientHabits)
    hl7: FeedNames = Field(default_factory=FeedNames)
    assignment: AssignmentConfig | None = None
    call_in: CallInConfig | None = None
    priority_booking: PriorityBookingConfig | None = None
    same_day_booking: SameDayBookingConfig | None = None
    offers: OffersConfig | None = None

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Pydantic would also copy the cached properties, which the update may outdate."""
        copy = super().model_copy(update=update, deep=deep)
        for name in copy.__dict__.keys() - type(self).model_fields.keys():
            del copy.__dict__[name]
        return copy

    @cached_property
    def physician_by_id(self) -> Mapping[str, Physician]:
        return {physician.id: physician for physician in self.physicians}

    @cached_property
    def visit_type_by_id(self) -> Mapping[str, VisitType]:
        return {visit_type.id: visit_type for visit_type in self.visit_types}

    @cached_property
    def skills(self) -> Mapping[str, frozenset[str]]:
        """The visit types that each physician may see, by physician id."""
        needs_senior = {visit_type.id: visit_type.needs_senior for visit_type in self.visit_types}
        return {one.id: skills_of(needs_senior, senior=one.senior, listed=one.visit_types) for one in self.physicians}

    def may_see(self, physician_id: str, visit_type: str) -> bool:
        """False also for a physician or a visit type that the config does not have."""
        return visit_type in self.skills.get(physician_id, ())

    @cached_property
    def rotas(self) -> Mapping[str, list[Entry]]:
        """Each physician's hours and shifts, by physician id, for the calendar to read."""
        return {one.id: one.rota(f"physicians[{index}]") for index, one in enumerate(self.physicians)}

    @cached_property
    def closure_entries(self) -> list[Entry]:
        return [closure.entry(f"closures[{index}]") for index, closure in enumerate(self.closures)]

    @cached_property
    def patient_classes(self) -> tuple[str, ...]:
        listed = [entry.id for entry in self.call_in.classes] if self.call_in else []
        return tuple(dict.fromkeys([*listed, "appointment", "walk_in"]))

    @cached_property
    def priority_ids(self) -> tuple[str, ...]:
        return tuple(entry.id for entry in self.priority_booking.priorities) if self.priority_booking else ()

    @property
    def booking_horizon_days(self) -> int:
        if self.priority_booking:
            return self.priority_booking.horizon_days
        return self.horizon_days or _DEFAULT_HORIZON_DAYS

    @property
    def hold_minutes(self) -> float:
        if self.rules.hold_minutes is not None:
            return self.rules.hold_minutes
        return self.offers.hold_minutes if self.offers else DEFAULT_HOLD_MINUTES

    def most_offers(self, asked: int | None = None) -> int:
        """How many times to show at once: the lower of a request's limit and the clinic's."""
        limits = [asked, self.offers.max_offers if self.offers else None]
        return min(filter(None, limits), default=_DEFAULT_MOST_OFFERS)

    @field_validator("timezone")
    @classmethod
    def _zone_exists(cls, name: str) -> str:
        if known := _time_zones().get(name.strip().lower().replace(" ", "_")):
            return known
        advice = suggest(name, _time_zones().values())
        if not advice.endswith("?"):
            advice = "Use an IANA name, such as Europe/London."
        raise ValueError(f"Unknown time zone '{name}'. {advice}")

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        require_distinct("physicians", (physician.id for physician in self.physicians))
        require_distinct("visit_types", (visit_type.id for visit_type in self.visit_types))
        if self.priority_booking and self.same_day_booking:
            raise ConfigError("same_day_booking", "This and priority_booking both choose the day. Remove one of them.")
        if self.priority_booking and self.horizon_days not in (None, self.priority_booking.horizon_days):
            raise ConfigError("horizon_days", "priority_booking.horizon_days sets the horizon. Remove this.")
        for field, mapping in self._keyed_by_visit_type():
            require_known(field, "visit type", mapping, self.visit_type_by_id)
        if self.offers and self.offers.physician_shares:
            shares = self.offers.physician_shares
            require_known("offers.physician_shares", "physician", shares, self.physician_by_id)
        self._check_weights()
        self._check_kiosk_claims()
        self._check_rota()
        self.hl7.check(self.physician_by_id, self.visit_type_by_id)
        self._check_aversions()
        return self

    def _keyed_by_visit_type(self) -> Iterator[tuple[str, Mapping[str, float]]]:
        if self.assignment:
            yield "assignment.walk_ins_per_hour", self.assignment.walk_ins_per_hour
        if self.same_day_booking and self.same_day_booking.visit_mix:
            yield "same_day_booking.visit_mix", self.same_day_booking.visit_mix
        if self.offers and self.offers.visit_mix:
            yield "offers.visit_mix", self.offers.visit_mix
        for index, priority in enumerate(self.priority_booking.priorities if self.priority_booking else ()):
            yield f"priority_booking.priorities[{index}].requests_per_day", priority.requests_per_day

    def _check_weights(self) -> None:
        for section, name in (
            ("same_day_booking", "visit_mix"),
            ("offers", "visit_mix"),
            ("offers", "time_shares"),
            ("offers", "physician_shares"),
        ):
            weights = getattr(getattr(self, section), name, None)
            if weights is not None and not any(weights.values()):
                raise ConfigError(f"{section}.{name}", "Give at least one weight above 0, or leave it out.")

    def _check_kiosk_claims(self) -> None:
        require_listed("rules.kiosk_classes", "patient class", self.rules.kiosk_classes, self.patient_classes)
        require_listed("rules.kiosk_priorities", "priority", self.rules.kiosk_priorities, self.priority_ids)

    def _check_rota(self) -> None:
        shifts = [shift for physician in self.physicians for shift in physician.shifts]
        rules = sum(dated.repeat is not None for dated in (*shifts, *self.closures))
        if rules > MOST_RULES:
            raise ConfigError(
                "physicians", f"{rules:,} shifts and closures repeat, and the limit is {MOST_RULES:,}. Join some rules."
            )
        for index, physician in enumerate(self.physicians):
            check_listed_types(f"physicians[{index}]", physician, self.skills[physician.id], [*self.visit_type_by_id])
        check_every_type_is_done(self.visit_types, self.skills, self.rotas)
        _ = self.closure_entries  # Reading them checks their rules.

    def _check_aversions(self) -> None:
        limit, name = min((v.duration.to_duration().aversion_limit, v.id) for v in self.visit_types)
        for index, entry in enumerate(self.call_in.classes if self.call_in else ()):
            if entry.aversion_per_minute >= limit:
                step = 10.0 ** (math.floor(math.log10(limit)) - 2)
                largest = (math.ceil(limit / step - 1e-9) - 1) * step
                raise ConfigError(
                    f"call_in.classes[{index}].aversion_per_minute",
                    f"With the durations of '{name}', the expected cost of waiting is infinite at this "
                    f"aversion. The largest that works is {largest:.3g}.",
                )
