from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from app.appointments.schemas import Appointment, BookingRequest, CancelRequest, RescheduleRequest
from app.clinics.decision import Decision
from app.clinics.notices import Notice
from app.clinics.sections import MOST_VISITS
from app.kit.schemas import FieldError, Identifier, Reply, Whole

_NOT_SOONER = "The visits of a series move together, so one cannot be offered a sooner time. Leave this out."


class SeriesRequest(BookingRequest):
    """`slot`, `force`, `latest_date`, `due_date` and `external_id` are the first visit's."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"patient_ref": "p-1042", "visit_type": "return", "count": 3, "every": "week"}]}
    )

    count: Annotated[Whole, Field(ge=1, le=MOST_VISITS)]
    """How many visits."""
    every: Literal["open_day", "week"] = "open_day"
    """On each day on which the clinic offers this visit type, or on one weekday."""

    @model_validator(mode="after")
    def _is_not_sooner(self) -> Self:
        if self.sooner:
            raise FieldError("sooner", _NOT_SOONER)
        return self


class SeriesRescheduleRequest(RescheduleRequest):
    """`slot`, `force`, `latest_date` and `due_date` are those of the first visit that moves."""

    from_appointment_id: Identifier | None = None
    """Moves this visit and the open ones after it; by default, all that are open and not checked in."""

    @model_validator(mode="after")
    def _is_not_sooner(self) -> Self:
        if self.sooner:
            raise FieldError("sooner", _NOT_SOONER)
        return self


class SeriesCancelRequest(CancelRequest):
    from_appointment_id: Identifier | None = None
    """Cancels this visit and the open ones after it; by default, all that are open and not checked in."""


class Series(Reply):
    id: str
    count: int
    every: str
    appointments: list[Appointment]
    """Every visit, in order, whatever its status."""
    decision: Decision
    """Why the first visit is where it is."""
    warnings: list[Notice]
    """The first of each kind among those of its open visits."""
