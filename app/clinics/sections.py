"""The config sections, one for each model."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.clinics.config_errors import ConfigError, require_distinct
from app.kit.schemas import ClockTime, Flag, Input, Name, Number, Whole

DEFAULT_HOLD_MINUTES = 5
MOST_VISITS = 100
"""In one course of treatment."""

Rate = Annotated[Number, Field(ge=0, le=10_000)]
Cost = Annotated[Number, Field(ge=0, le=1e9)]
Weight = Annotated[Number, Field(ge=0, le=1e9)]
Share = Annotated[Number, Field(ge=0, le=1)]
Discount = Annotated[Number, Field(ge=0.5, le=0.9999)]
Minutes = Annotated[Number, Field(ge=0, le=1440)]


class AssignmentConfig(Input):
    """Which physician gets a walk-in."""

    policy: Literal["optimal", "shortest_queue", "free_choice"] = "optimal"
    walk_ins_per_hour: dict[Name, Rate]
    """By visit type."""
    hourly_profile: dict[Name, Annotated[Number, Field(ge=0, le=100)]] = Field(default_factory=dict)
    """Multiplies the rates by clock hour, "00" to "23". An hour left out is 1."""
    queue_limit: Annotated[Whole, Field(ge=1, le=100)] = 10
    """The most patients with one physician, the one in the room included."""
    deferral_cost_minutes: Annotated[Number, Field(ge=0, le=100_000)] = 180
    """Sending a patient home counts as this many minutes of waiting."""
    early_deferral: Flag = False
    """Whether a routine patient may be deferred while an eligible physician has room."""

    @model_validator(mode="after")
    def _hours_exist(self) -> Self:
        for hour in self.hourly_profile:
            if hour not in {f"{number:02}" for number in range(24)}:
                raise ConfigError(f"hourly_profile.{hour}", 'Write the hour as two digits, "00" to "23".')
        return self


class PatientClass(Input):
    id: Name
    aversion_per_minute: Annotated[Number, Field(ge=1e-6, le=10)]
    """How fast the burden of waiting grows: by a factor of e every 1 / aversion minutes."""


class CallInConfig(Input):
    """Who goes in next."""

    policy: Literal["mosp", "first_come", "sequence", "time_benchmark"] = "mosp"
    expected_wait_minutes: Minutes
    """The wait that patients expect."""
    max_wait_minutes: Annotated[Number, Field(gt=0, le=1440)] | None = None
    """Anyone who has waited longer goes before all but urgent patients."""
    benchmark_minutes: Minutes | None = None
    """The threshold of `time_benchmark`; twice `expected_wait_minutes` if left out."""
    share_queues: Flag = False
    """Whether a physician with nobody waiting takes an eligible walk-in from another queue."""
    pool: Literal["none", "walk_ins", "all"] = "none"
    """Who waits in one line, to be called by any qualified physician. Anyone else then stays with their own."""
    classes: Annotated[tuple[PatientClass, ...], Field(min_length=1, max_length=50)]

    @model_validator(mode="after")
    def _ids_differ(self) -> Self:
        require_distinct("classes", (entry.id for entry in self.classes))
        return self


class CourseShare(Input):
    """One kind of course that a priority's patients ask for."""

    visits: Annotated[Whole, Field(ge=1, le=MOST_VISITS)]
    weight: Weight = 1
    """How common it is, beside the priority's other courses."""
    slots: Annotated[Whole, Field(ge=1, le=96)] | None = None
    """The length of each visit; the visit type's own if left out."""
    every: Literal["open_day", "week"] = "open_day"
    visit_type: Name | None = None
    """The only visit type that it applies to; all if left out."""


class Priority(Input):
    id: Name
    target_days: Annotated[Whole, Field(ge=0, le=366)]
    """Calendar days from the request. Day 1 is tomorrow, and day 0 needs `same_day`."""
    delay_cost_per_day: Cost
    """For each day past the target."""
    requests_per_day: dict[Name, Rate]
    """By visit type, per open day. A whole course is one request."""
    courses: Annotated[tuple[CourseShare, ...], Field(max_length=200)] = ()
    """The mix of courses among these requests; single visits if left out."""
    ready_after_days: Annotated[tuple[Annotated[Whole, Field(ge=0, le=366)], ...], Field(max_length=100)] = ()
    """Calendar days from the request until a course can begin, each as likely as the others; none if left out."""

    @model_validator(mode="after")
    def _some_course_occurs(self) -> Self:
        if self.courses and not any(course.weight for course in self.courses):
            raise ConfigError("courses", "Give at least one weight above 0, or leave it out.")
        return self


class PriorityBookingConfig(Input):
    """Which day to book, when patients have wait targets."""

    policy: Literal["level_load", "alp", "alp_stochastic", "myopic", "first_available"] = "level_load"
    horizon_days: Annotated[Whole, Field(ge=1, le=366)]
    """The last calendar day that can be booked."""
    overtime_cost_per_slot: Cost
    idle_cost_per_slot: Cost
    discount: Discount = 0.99
    """Per day."""
    same_day: Flag = False
    """Whether today can be booked."""
    priorities: Annotated[tuple[Priority, ...], Field(min_length=1, max_length=20)]

    @model_validator(mode="after")
    def _targets_within_horizon(self) -> Self:
        require_distinct("priorities", (entry.id for entry in self.priorities))
        for index, priority in enumerate(self.priorities):
            if priority.target_days == 0 and not self.same_day:
                raise ConfigError(
                    f"priorities[{index}].target_days", "Day 0 is today. Use at least 1, or set same_day to true."
                )
            if priority.target_days > self.horizon_days:
                raise ConfigError(
                    f"priorities[{index}].target_days",
                    f"This is past horizon_days ({self.horizon_days}). Lower it, or raise the horizon.",
                )
        return self


class ShowRateConfig(Input):
    """Either the step table `by_lead_days`, or the curve that the other three fields give."""

    by_lead_days: Annotated[dict[Name, Share], Field(max_length=400)] | None = None
    """The share who come, from each lead in days until the next one given. Starts at "0"."""
    same_day: Share | None = None
    drop_per_log10_day: Share | None = None
    floor: Share | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        for name in ("same_day", "drop_per_log10_day", "floor"):
            if self.by_lead_days is None and getattr(self, name) is None:
                raise ConfigError(name, "The curve needs this field. Add it, or give by_lead_days instead.")
            if self.by_lead_days is not None and getattr(self, name) is not None:
                raise ConfigError(name, "by_lead_days replaces the curve. Remove one of them.")
        if self.by_lead_days is not None:
            for lead in self.by_lead_days:
                if not (lead.isascii() and lead.isdigit() and len(lead) <= 4 and str(int(lead)) == lead):
                    raise ConfigError(f"by_lead_days.{lead}", 'Write the lead as whole days, such as "7".')
            if "0" not in self.by_lead_days:
                raise ConfigError("by_lead_days", 'Add the same-day rate, under "0".')
        return self


class SameDayBookingConfig(Input):
    """Whether to book today or later, when patients miss appointments."""

    policy: Literal["optimal", "open_access"] = "optimal"
    requests_per_day: Rate
    follow_ups_per_day: Rate = 0
    """Requests that must be booked on a later day."""
    visit_mix: dict[Name, Weight] | None = None
    """The weight of each visit type among the requests; even if left out."""
    revenue_per_visit: Cost = 0
    overtime_cost_per_visit: Cost
    idle_cost_per_visit: Cost
    lead_time_cost_per_day: Cost = 0
    """For each day that a patient waits for their appointment."""
    limit_change_cost: Cost = 10
    """For each unit by which the daily limit on advance bookings changes."""
    discount: Discount = 0.99
    """Per day."""
    show_rate: ShowRateConfig


class OffersConfig(Input):
    """Which slots to show."""

    policy: Literal["optimal", "all_slots", "highest_revenue", "earliest"] = "optimal"
    requests_per_day: Rate
    """Callers for one clinic day."""
    booking_window_days: Annotated[Whole, Field(ge=1, le=366)]
    """They arrive evenly over this many days before it."""
    periods: Annotated[Whole, Field(ge=1, le=20_000)] | None = None
    """Steps of the window; by default enough for at most 0.9 requests each."""
    max_offers: Annotated[Whole, Field(ge=1, le=100)] | None = None
    """The most slots shown at once; no limit if left out."""
    decline_odds: Annotated[Number, Field(ge=1e-6, le=1e6)] = 0.1
    """The weight of booking nothing, where the ideal slot has weight 1."""
    other_physician_penalty: Annotated[Number, Field(ge=0, le=50)] = 1
    time_penalty_per_hour: Annotated[Number, Field(ge=0, le=25)] = 0.5
    preference_value: Cost = 0
    """What it is worth that a patient gets their ideal slot."""
    time_shares: Annotated[dict[ClockTime, Weight], Field(max_length=288)] | None = None
    """How often each time of day is preferred; even if left out."""
    physician_shares: dict[Name, Weight] | None = None
    """How often each physician is preferred; even if left out."""
    visit_mix: dict[Name, Weight] | None = None
    """The weight of each visit type among callers; if left out, as in the day's section, or else even."""
    hold_minutes: Annotated[Number, Field(gt=0, le=1440)] = DEFAULT_HOLD_MINUTES
    """How long a hold lasts."""

    @model_validator(mode="after")
    def _enough_periods(self) -> Self:
        if self.periods is not None and self.periods < self.requests_per_day:
            raise ConfigError(
                "periods",
                "A period holds one request at most. Use at least requests_per_day, or leave it out.",
            )
        return self
