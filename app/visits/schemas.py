import datetime
from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from app.clinics.decision import Decision
from app.clinics.notices import Notice
from app.clinics.patients import PatientRef
from app.kit.paging import DatedQuery, Page
from app.kit.schemas import FieldError, Flag, Identifier, Input, Name, Reply
from app.offers.schemas import Offer
from app.visits.models import VisitStatus


class CheckInRequest(Input):
    model_config = ConfigDict(json_schema_extra={"examples": [{"patient_ref": "p-1042", "visit_type": "return"}]})

    patient_ref: PatientRef
    """The caller's own opaque reference for the patient."""
    visit_type: Name | None = None
    """Required for a walk-in. A booked patient has their appointment's by default."""
    patient_class: Name | None = None
    """`appointment` for a booked patient, else `walk_in`, by default. A kiosk key may claim `rules.kiosk_classes`."""
    appointment_id: Identifier | None = None
    """If left out, the patient's booking for today is found by their reference, unless it is of another type."""
    physician_id: Identifier | None = None
    """Overrules the choice of physician."""
    urgent: Flag = False
    """Goes first, and is never deferred."""
    walk_in: Flag = False
    """The patient has not come for their booking, so do not look for one."""

    @model_validator(mode="after")
    def _walk_in_has_no_appointment(self) -> Self:
        if self.walk_in and self.appointment_id:
            raise FieldError("walk_in", "A walk-in has no appointment_id. Leave one of them out.")
        if self.walk_in and self.visit_type is None:
            raise FieldError("visit_type", "A walk-in needs this field. Add it.")
        return self


class CallRequest(Input):
    visit_id: Identifier | None = None
    """Overrules the calling order with this waiting visit, from any queue."""


class TransferRequest(Input):
    physician_id: Identifier | None = None
    """Chosen by the assignment policy if left out."""


class UrgencyRequest(Input):
    urgent: Flag = True


class VisitTypeRequest(Input):
    visit_type: Name
    physician_id: Identifier | None = None
    """If left out, the patient moves only if their physician cannot do the new type."""


class NearMatchQuery(Input):
    patient_ref: PatientRef
    """As it was typed."""


class VisitQuery(DatedQuery):
    status: Annotated[list[VisitStatus], Field(max_length=10)] = Field(default_factory=list)
    """Any of these; repeat the parameter for several."""
    physician_id: Identifier | None = None
    patient_ref: PatientRef | None = None
    appointment_id: Identifier | None = None


class WaitRange(Reply):
    """Meant to hold the real wait four times in five."""

    low: float
    high: float


class Visit(Reply):
    id: str
    ticket: str | None
    """Restarts at 001 each day, and passes over numbers still in use from the night before. Null for a deferral."""
    status: VisitStatus
    date: datetime.date
    patient_ref: str | None
    """Null once erased."""
    visit_type: str
    patient_class: str
    urgent: bool
    physician_id: str | None
    """Null only for a deferral. While `pooled`, the one who is expected to call."""
    room: str | None
    appointment_id: str | None
    appointment_at: datetime.datetime | None
    arrived_at: datetime.datetime
    called_at: datetime.datetime | None
    ended_at: datetime.datetime | None
    position: int | None
    """In that physician's queue, from 1. Null unless waiting."""
    estimated_wait_minutes: float | None
    """From now. Null unless waiting, and when nobody is in who could call the patient."""
    estimated_wait_range_minutes: WaitRange | None
    decision: Decision
    """Why this physician."""
    warnings: list[Notice]
    pooled: bool = False
    """Waiting in the pooled line, for any qualified physician."""
    pool_position: int | None = None
    """The expected place in the pooled line, from 1. Null unless `pooled`."""
    late: bool
    """Came more than `rules.late_after_minutes` after their appointment's time."""
    overdue: bool
    """Still waiting after `call_in.max_wait_minutes`; or, if booked, after `rules.late_after_minutes`."""
    end_cause: str | None
    """What closed the ticket other than `complete` or `leave`, such as `day_ended` or `check_in_undone`."""
    next_times: Offer | None = None
    """Only in the reply to a check-in that is deferred: the next times that the patient could book."""


class VisitPage(Page):
    items: list[Visit]


class CallResult(Reply):
    visit: Visit | None
    """Null if nobody waits."""
    decision: Decision


class NearMatch(Reply):
    appointment_id: str
    patient_ref: str
    visit_type: str
    physician_id: str
    start: datetime.datetime
    exact: bool
    """Whether it is the same patient by the clinic's rules, so that check-in would find it."""


class NearMatches(Reply):
    items: list[NearMatch]
    """The likeliest first."""
