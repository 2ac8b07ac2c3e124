import datetime
from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from app.book.models import AppointmentStatus
from app.clinics.decision import Decision
from app.clinics.patients import PatientRef
from app.kit.paging import DatedQuery, Page
from app.kit.schemas import Day, FieldError, Flag, Identifier, Input, Moment, Name, Reply


class SlotChoice(Input):
    physician_id: Identifier
    start: Moment
    end: Moment | None = None
    """Accepted so that an offered slot can be sent back as it is. The visit type decides the end."""


class Placement(Input):
    """Where a booking should go. With no `slot`, the clinic's policy chooses."""

    priority: Name | None = None
    """Under `priority_booking`; the offer's, or else the least urgent, by default."""
    earliest_date: Day | None = None
    slot: SlotChoice | None = None
    """Without an `offer_id`, choosing the slot is recorded as an override."""
    offer_id: Identifier | None = None
    """The offer that the slot came from."""

    @model_validator(mode="after")
    def _offer_has_slot(self) -> Self:
        if self.offer_id and not self.slot:
            raise FieldError("slot", "Add the slot that was chosen from the offer.")
        return self


class BookingRequest(Placement):
    model_config = ConfigDict(json_schema_extra={"examples": [{"patient_ref": "p-1042", "visit_type": "return"}]})

    patient_ref: PatientRef
    """The caller's own opaque reference for the patient."""
    visit_type: Name
    hold: Flag = False
    """Keeps the slot for `hold_minutes`, until it is confirmed."""
    waitlist: Flag = False
    """Leaves the request to the next booking round. One that fits nowhere is waitlisted in any case."""

    @model_validator(mode="after")
    def _waitlist_stands_alone(self) -> Self:
        if self.waitlist and (self.slot or self.hold):
            raise FieldError("waitlist", "A waitlisted request has no slot to book or hold. Leave one out.")
        return self


class RescheduleRequest(Placement):
    visit_type: Name | None = None
    """Unchanged if left out."""


class AppointmentQuery(DatedQuery):
    status: Annotated[list[AppointmentStatus], Field(max_length=10)] = Field(default_factory=list)
    """Any of these; repeat the parameter for several."""
    physician_id: Identifier | None = None
    patient_ref: PatientRef | None = None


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
    requested_at: datetime.datetime
    hold_expires_at: datetime.datetime | None
    offer_id: str | None
    decision: Decision
    """Why this day and time."""


class AppointmentPage(Page):
    items: list[Appointment]


class BookingRound(Reply):
    placed: list[Appointment]
    waiting: list[Appointment]
