from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from app.appointments.schemas import Appointment
from app.clinics.patients import PatientRef
from app.clinics.schemas import StoredClinic
from app.kit.limits import MOVES
from app.kit.schemas import LAST_YEAR, FieldError, Identifier, Input, Moment, Reply
from app.visits.schemas import Visit

Cause = Literal["absence", "outside_hours", "physician_removed", "needs_senior", "visit_type_removed"]


class ClockRequest(Input):
    model_config = ConfigDict(json_schema_extra={"examples": [{"now": "2027-03-01T09:00:00Z"}]})

    now: Moment

    @model_validator(mode="after")
    def _leaves_room_for_the_horizon(self) -> Self:
        if self.now.year > LAST_YEAR - 3:
            raise FieldError("now", f"Use a year up to {LAST_YEAR - 3}.")
        return self


class AbsenceRequest(Input):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"start": "2027-03-01T13:00:00Z", "end": "2027-03-01T17:00:00Z"}]}
    )

    start: Moment
    end: Moment

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.end <= self.start:
            raise FieldError("end", "Give an end that is after the start.")
        return self


class Move(Input):
    """A new place for one appointment or one visit."""

    appointment_id: Identifier | None = None
    visit_id: Identifier | None = None
    physician_id: Identifier | None = None
    start: Moment | None = None
    """An appointment with no physician and no start goes on the waitlist."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.appointment_id is None) == (self.visit_id is None):
            raise FieldError("appointment_id", "Give either an appointment_id or a visit_id.")
        if self.visit_id and (self.physician_id is None or self.start):
            raise FieldError("physician_id", "A visit's move has a physician_id and no start.")
        if self.appointment_id and (self.physician_id is None) != (self.start is None):
            raise FieldError("start", "Give both a physician_id and a start, or neither.")
        return self


class RelocationRequest(Input):
    moves: Annotated[list[Move], Field(max_length=MOVES)] | None = None
    """The proposals to apply, in the order given. If left out, all the proposals as they stand now."""


class StrandedAppointment(Appointment):
    cause: Cause
    stranded_by: str
    """The cause more exactly: it tells `closure` and `not_qualified` from `outside_hours`. More may be added."""
    proposal: Move | None
    """Null if a person must decide: the visit type is gone, or a hold or an erased patient's booking fits nowhere."""


class StrandedVisit(Visit):
    cause: Cause
    proposal: Move | None
    """Null if no other physician can see the patient today."""


class Stranded(Reply):
    """What an absence or a new config keeps from going ahead. Each keeps its place until it is moved."""

    appointments: list[StrandedAppointment]
    visits: list[StrandedVisit]


class Relocation(Reply):
    appointments: list[Appointment]
    """As they are after their move."""
    visits: list[Visit]
    stranded: Stranded
    """What is left."""


class MovedAppointment(Appointment):
    previous_physician_id: str
    previous_start: datetime
    """With `previous_physician_id`, the place that the patient last knew of."""


class MovedList(Reply):
    items: list[MovedAppointment]


class Absence(Reply):
    id: str
    physician_id: str
    start: datetime
    end: datetime


class AbsenceResult(Stranded, Absence):
    """The absence, and this physician's bookings and visits that it strands."""


class AbsenceList(Reply):
    items: list[Absence]


class ConfigResult(StoredClinic):
    stranded: Stranded


class ErasureRequest(Input):
    patient_ref: PatientRef


class Erasure(Reply):
    erased_appointments: int
    """How many lost the reference."""
    erased_visits: int
    open_appointment_ids: list[str]
    """These still hold their place, now for nobody. Cancel them if the patient will not come. A request
    that was on the waitlist has been cancelled."""
    open_visit_ids: list[str]
    pending: bool = False
    """True if a reader, such as a backup, still keeps the reference in SQLite's files. No route shows it any more,
    and the service wipes it once that reader is done. Repeat the erasure to see this turn false."""
