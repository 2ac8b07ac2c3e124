import datetime
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from app.book.models import AppointmentStatus
from app.book.wishes import WishFields
from app.clinics.decision import Decision
from app.clinics.notices import Notice
from app.clinics.patients import PatientRef
from app.kit.paging import DatedQuery, Page
from app.kit.schemas import Day, FieldError, Flag, Identifier, Input, Moment, Name, Reply, Text, Whole
from solvers.clinic.slots import LONGEST_VISIT


class SlotChoice(Input):
    physician_id: Identifier
    start: Moment
    end: Moment | None = None
    """Accepted so that an offered slot can be sent back as it is. The visit type, or `slots`, decides the end."""


class Placement(WishFields):
    """Where a booking should go. With no `slot`, the clinic's policy chooses."""

    priority: Name | None = None
    """Under `priority_booking`; the offer's, or else the least urgent, by default."""
    due_date: Day | None = None
    """The date by which the patient should be seen, in place of the priority's target. Staff only."""
    slots: Annotated[Whole, Field(ge=1, le=LONGEST_VISIT)] | None = None
    """How many slots this visit takes, in place of its visit type's. Staff only."""
    slot: SlotChoice | None = None
    """Without an `offer_id`, choosing the slot is recorded as an override."""
    offer_id: Identifier | None = None
    """The offer that the slot came from. The booking keeps the offer's wishes."""
    force: Flag = False
    """Books the `slot` though it is taken, off the grid or outside hours, or the patient is busy. Staff only."""
    keep_physician: Flag | None = None
    """Whether only the booked physician may call the patient; by default, if the patient asked for that physician."""
    sooner: Flag | None = None
    """Whether to offer the patient an earlier time when one is freed."""

    @model_validator(mode="after")
    def _has_its_slot(self) -> Self:
        if self.offer_id and not self.slot:
            raise FieldError("slot", "Add the slot that was chosen from the offer.")
        if self.force and not self.slot:
            raise FieldError("slot", "Name the slot to force.")
        return self


class BookingRequest(Placement):
    model_config = ConfigDict(json_schema_extra={"examples": [{"patient_ref": "p-1042", "visit_type": "return"}]})

    patient_ref: PatientRef
    """The caller's own opaque reference for the patient. Surrounding spaces are dropped."""
    visit_type: Name
    hold: Flag = False
    """Keeps the slot for `hold_minutes`, until it is confirmed."""
    waitlist: Flag = False
    """Leaves the request to the next booking round. One that fits nowhere is waitlisted in any case."""
    external_id: Text | None = None
    """The appointment's id in another system. No two in a clinic share one. Staff only."""

    @model_validator(mode="after")
    def _waitlist_stands_alone(self) -> Self:
        if self.waitlist and (self.slot or self.hold):
            raise FieldError("waitlist", "A waitlisted request has no slot to book or hold. Leave one out.")
        return self


class RescheduleRequest(Placement):
    """What is left out stays as it was. Null takes back a wish, `slots` or `due_date`, but not `earliest_date`."""

    visit_type: Name | None = None


class CancelRequest(Input):
    reason: Text | None = None
    """Kept with the appointment, and erased with its patient."""
    by: Literal["patient", "clinic"] | None = None
    """Who called it off."""


class AppointmentQuery(DatedQuery):
    status: Annotated[list[AppointmentStatus], Field(max_length=10)] = Field(default_factory=list)
    """Any of these; repeat the parameter for several."""
    physician_id: Identifier | None = None
    patient_ref: PatientRef | None = None
    external_id: Text | None = None
    series_id: Identifier | None = None


class Appointment(Reply):
    id: str
    status: AppointmentStatus
    patient_ref: str | None
    """Null once erased."""
    visit_type: str
    priority: str | None
    date: datetime.date | None
    """This, the physician and the times are null while the request is waitlisted."""
    physician_id: str | None
    start: datetime.datetime | None
    end: datetime.datetime | None
    earliest_date: datetime.date | None
    latest_date: datetime.date | None
    required_physician_id: str | None
    """The `physician_id` on whom the request insisted."""
    preferred_physician_id: str | None
    preferred_time: str | None
    keep_physician: bool
    due_date: datetime.date | None
    slots: int | None
    """Null unless the request gave this visit its own length."""
    forced: bool
    """Whether staff put it where it did not fit. `warnings` says how."""
    sooner: bool
    sooner_hold_id: str | None
    """The hold that keeps an earlier time for this appointment. Confirm it to accept, or cancel it to decline."""
    sooner_for: str | None
    """On such a hold, the appointment that would move into it."""
    waiting_for: str | None
    """While waitlisted: `round` if the request asked to wait for one, and `room` if nothing fitted."""
    requested_at: datetime.datetime
    hold_expires_at: datetime.datetime | None
    offer_id: str | None
    external_id: str | None
    series_id: str | None
    series_position: int | None
    """Counts from 1."""
    cancel_reason: str | None
    cancelled_by: str | None
    """`patient` or `clinic`, if the cancellation said."""
    needs_telling: bool
    """Whether a relocation has moved it, and staff have yet to tick the patient off as told."""
    decision: Decision
    """Why this day and time."""
    warnings: list[Notice]
    """Each wish that is not met, clash that was forced and claim that was ignored."""


class AppointmentPage(Page):
    items: list[Appointment]


class BookingRound(Reply):
    placed: list[Appointment]
    waiting: list[Appointment]
