"""What another system says of one of its bookings, and the warnings that this earns."""

from typing import Literal, NamedTuple, Self

from pydantic import ConfigDict, model_validator

from app.book.mirrors import Absences, Appointments
from app.book.models import AppointmentRow, Slot
from app.book.wanted import other_bookings
from app.clinics.config import ClinicConfig
from app.clinics.lookup import physician_named, visit_type_named
from app.clinics.notices import Notice
from app.clinics.patients import PatientRef, same_patient
from app.clinics.service import last_bookable_date
from app.clinics.transaction import Transaction
from app.kit.errors import InvalidError
from app.kit.schemas import FieldError, Identifier, Input, Moment, Name

ExternalStatus = Literal["booked", "arrived", "completed", "cancelled", "no_show"]

_DAY_SECONDS = 86_400
_MOST_YEARS_AHEAD = 10

_IN_PAST = Notice(code="in_past", detail="This time had passed when the booking was recorded.")
_BEYOND_HORIZON = Notice(code="beyond_horizon", detail="This is further ahead than the clinic takes bookings.")
_OUTSIDE_HOURS = Notice(
    code="forced_outside_hours", detail="This time is outside the physician's bookable hours for this visit."
)
_OFF_GRID = Notice(code="forced_time", detail="This is not one of the times that are open for booking.")
_NOT_QUALIFIED = Notice(code="not_qualified", detail="The physician does not do this type of visit.")
_AWAY = Notice(code="during_absence", detail="The physician is away at this time.")
_OVERLAP = Notice(code="forced_overlap", detail="The physician has another appointment at this time.")
_PATIENT_OVERLAP = Notice(code="forced_patient_overlap", detail="The patient has another appointment at this time.")


class ExternalBooking(Input):
    """A booking made in another system. It is a fact, so it is accepted at any time, with warnings."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "patient_ref": "p-1042",
                    "visit_type": "return",
                    "physician_id": "junior-1",
                    "start": "2027-03-02T09:10:00Z",
                }
            ]
        }
    )

    patient_ref: PatientRef
    visit_type: Name
    physician_id: Identifier
    start: Moment
    end: Moment | None = None
    """If left out, a new booking is as long as its visit type, and a moved one keeps its length."""
    status: ExternalStatus = "booked"
    """`arrived` checks the patient in. `booked` at an unchanged time does not take back an arrival or a no-show."""

    @model_validator(mode="after")
    def _has_a_length(self) -> Self:
        if self.end and not 1 <= self.end.timestamp() - self.start.timestamp() <= _DAY_SECONDS:
            raise FieldError("end", "Give an end that is after the start, by at most 24 hours.")
        return self


class Fact(NamedTuple):
    """An `ExternalBooking` that has been checked against the config, with its times in whole seconds."""

    external_id: str
    patient_ref: str
    visit_type: str
    physician_id: str
    start: int
    end: int | None
    status: ExternalStatus

    @classmethod
    def of(cls, config: ClinicConfig, now: float, external_id: str, booking: ExternalBooking) -> "Fact":
        visit_type_named(config, booking.visit_type)
        physician_named(config, booking.physician_id)
        start = int(booking.start.timestamp())
        if start > now + _MOST_YEARS_AHEAD * 366 * _DAY_SECONDS:
            raise InvalidError.of(
                [FieldError("start", f"This is over {_MOST_YEARS_AHEAD} years ahead. Check the year.")]
            )
        end = int(booking.end.timestamp()) if booking.end else None
        return cls(
            external_id, booking.patient_ref, booking.visit_type, booking.physician_id, start, end, booking.status
        )

    @property
    def summary(self) -> str:
        """What is stored to know a repeat by, status first. It leaves out the patient, who may be erased."""
        return f"{self.status} {self.physician_id} {self.start} {self.end} {self.visit_type}"

    def repeats(self, config: ClinicConfig, last_fact: str | None, patient_ref: str | None) -> bool:
        """Whether an appointment with that last fact and that patient has had this fact already."""
        return last_fact == self.summary and (
            patient_ref is None or same_patient(config, patient_ref, self.patient_ref)
        )


def warnings_for(tx: Transaction, row: AppointmentRow, slot: Slot) -> list[Notice]:
    """Each rule by which the service itself would not have booked that slot."""
    day = tx.calendar.date_of(slot.start)
    found = [_IN_PAST] if slot.start < tx.now else []
    if day > last_bookable_date(tx):
        found.append(_BEYOND_HORIZON)
    if not tx.config.may_see(slot.physician_id, row.visit_type):
        found.append(_NOT_QUALIFIED)
    elif not tx.calendar.takes_booking(slot.physician_id, row.visit_type, slot.start, slot.end):
        found.append(_OUTSIDE_HOURS)
    elif not _is_on_grid(tx, slot):
        found.append(_OFF_GRID)
    if tx.mirror(Absences).take_from(tx, slot):
        found.append(_AWAY)
    if any(other.id != row.id for other in tx.mirror(Appointments).overlapping(tx, *slot)):
        found.append(_OVERLAP)
    if any(own.start < slot.end and slot.start < own.end for own in other_bookings(tx, row.patient_ref, but=[row.id])):
        found.append(_PATIENT_OVERLAP)
    return found


def _is_on_grid(tx: Transaction, slot: Slot) -> bool:
    duties = tx.calendar.bookable_duties(slot.physician_id, tx.calendar.date_of(slot.start))
    latest_begun = max(duty.start for duty in duties if duty.start <= slot.start)
    return (slot.start - latest_begun) % tx.calendar.slot_seconds == 0
