import datetime
from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from app.clinics.decision import Decision
from app.clinics.patients import PatientRef
from app.kit.paging import DatedQuery, Page
from app.kit.schemas import FieldError, Flag, Identifier, Input, Name, Reply
from app.visits.models import VisitStatus


class CheckInRequest(Input):
    model_config = ConfigDict(json_schema_extra={"examples": [{"patient_ref": "p-1042", "visit_type": "return"}]})

    patient_ref: PatientRef
    """The caller's own opaque reference for the patient."""
    visit_type: Name | None = None
    """Required for a walk-in. A booked patient has their appointment's by default."""
    patient_class: Name | None = None
    """`appointment` with an `appointment_id`, else `walk_in`, by default."""
    appointment_id: Identifier | None = None
    physician_id: Identifier | None = None
    """Overrules the choice of physician."""
    urgent: Flag = False
    """Goes first, and is never deferred."""

    @model_validator(mode="after")
    def _walk_in_has_type(self) -> Self:
        if self.visit_type is None and self.appointment_id is None:
            raise FieldError("visit_type", "A walk-in needs this field. Add it, or give an appointment_id.")
        return self


class CallRequest(Input):
    visit_id: Identifier | None = None
    """Overrules the calling order with this waiting visit, from any queue."""


class TransferRequest(Input):
    physician_id: Identifier | None = None
    """Chosen by the assignment policy if left out."""


class UrgencyRequest(Input):
    urgent: Flag = True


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
    """Restarts at 001 each clinic day. Null for a deferral."""
    status: VisitStatus
    date: datetime.date
    patient_ref: str | None
    """Null once erased."""
    visit_type: str
    patient_class: str
    urgent: bool
    physician_id: str | None
    room: str | None
    appointment_id: str | None
    appointment_at: datetime.datetime | None
    arrived_at: datetime.datetime
    called_at: datetime.datetime | None
    ended_at: datetime.datetime | None
    position: int | None
    """In the calling order, from 1. Null unless waiting."""
    estimated_wait_minutes: float | None
    """From now. Null unless waiting."""
    estimated_wait_range_minutes: WaitRange | None
    decision: Decision
    """Why this physician."""


class VisitPage(Page):
    items: list[Visit]


class CallResult(Reply):
    visit: Visit | None
    """Null if nobody waits."""
    decision: Decision


class Queue(Reply):
    physician_id: str
    room: str | None
    on_duty: bool
    """Within their hours now, and not away."""
    called: Visit | None
    waiting: list[Visit]
    """In calling order."""
    absent: list[Visit]
    """Did not answer their call, and can be recalled."""


class Queues(Reply):
    now: datetime.datetime
    items: list[Queue]


class BoardRoom(Reply):
    room: str
    """The physician's room, or their name if they have none."""
    called: str | None
    called_at: datetime.datetime | None
    """Moves on when the ticket is called again."""
    waiting: list[str]
    """Tickets in calling order."""


class Board(Reply):
    """Tickets and rooms, and nothing about any patient."""

    name: str
    timezone: str
    now: datetime.datetime
    rooms: list[BoardRoom]
