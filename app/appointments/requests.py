"""Reads a booking or a reschedule: what it makes of the appointment, and which time it names."""

from typing import Any

from app.appointments.placing import Outcome
from app.appointments.schemas import BookingRequest, Placement, RescheduleRequest
from app.book.kiosks import granted_priority, refuse_from_kiosk
from app.book.mirrors import Appointments
from app.book.models import AppointmentRow, appointments
from app.book.naming import force_slot, require_slot
from app.book.wishes import Wishes
from app.clinics.decision import override
from app.clinics.lookup import physician_named, priority_named, require_qualified, visit_type_named
from app.clinics.notices import store_notices
from app.clinics.patients import patient_key
from app.clinics.transaction import Transaction
from app.kit.errors import ConflictError, ForbiddenError, InvalidError
from app.offers.service import require_offered

_TAKEN_BACK_BY_NULL = {
    "latest_date": "latest_date",
    "physician_id": "required_physician_id",
    "preferred_physician_id": "preferred_physician_id",
    "preferred_time": "preferred_minute",
    "slots": "slots",
    "due_date": "due_date",
}
"""A reschedule's fields, and their columns. Released clients send a null `earliest_date` to mean no change."""


def new_appointment(tx: Transaction, request: BookingRequest, appointment_id: str) -> AppointmentRow:
    """The appointment that a request asks for, yet to be placed and stored."""
    if tx.from_kiosk and not request.offer_id:
        raise ForbiddenError("forbidden", "A kiosk key books only a slot that was offered.", "offer_id")
    refuse_from_kiosk(tx, request, "force", "slots", "due_date", "external_id")
    if request.external_id:
        _require_unused(tx, request.external_id)
    visit_type = visit_type_named(tx.config, request.visit_type).id
    row = unplaced(tx, appointment_id, request.patient_ref, visit_type, request.external_id)
    return _as_asked(tx, row, request)


def unplaced(
    tx: Transaction, appointment_id: str, patient_ref: str, visit_type: str, external_id: str | None
) -> AppointmentRow:
    """An appointment that is asked for now, with no time and no wishes yet."""
    return AppointmentRow(
        id=appointment_id,
        clinic_id=tx.clinic.id,
        seq=0,
        revision=0,
        status="waitlisted",
        patient_ref=patient_ref,
        patient_key=patient_key(patient_ref),
        visit_type=visit_type,
        priority=None,
        requested_at=tx.now,
        requested_on=tx.today,
        earliest_date=None,
        key_id=tx.key_id,
        offer_id=None,
        external_id=external_id,
        day=None,
        physician_id=None,
        starts_at=None,
        ends_at=None,
        hold_expires_at=None,
        decision="",
    )


def amended(tx: Transaction, row: AppointmentRow, request: RescheduleRequest) -> AppointmentRow:
    """The appointment with what a reschedule changes, still in its old place."""
    changes: dict[str, Any] = {"visit_type": visit_type_named(tx.config, request.visit_type or row.visit_type).id}
    if changes["visit_type"] != row.visit_type:
        changes["slots"] = None
    for field in request.model_fields_set & _TAKEN_BACK_BY_NULL.keys():
        changes[_TAKEN_BACK_BY_NULL[field]] = None
    return _as_asked(tx, row._replace(**changes), request)


def named_time(tx: Transaction, row: AppointmentRow, request: Placement) -> tuple[AppointmentRow, Outcome]:
    """The time in the request's `slot`, and the appointment with what it takes from the offer, if there was one."""
    assert request.slot is not None
    start = request.slot.start.timestamp()
    physician = physician_named(tx.config, request.slot.physician_id, "slot.physician_id")
    require_qualified(tx.config, physician, tx.config.visit_type_by_id[row.visit_type], "slot.physician_id")
    stated = request.wishes(tx.config)
    if not stated.allows_date(tx.calendar.date_of(start)):
        detail = "The slot is before earliest_date or after latest_date. Leave one of them out."
        raise InvalidError("invalid_input", detail, "slot.start")
    if stated.required_physician_id not in (None, physician.id):
        raise InvalidError("invalid_input", "The slot is not with physician_id. Leave one out.", "slot.physician_id")

    decision = override(f"We have booked this time for you, with {physician.display_name}.")
    if request.offer_id:
        priority, wishes, decision = require_offered(tx, request.offer_id, row.visit_type, physician.id, start)
        wishes = _merged(Wishes.of(row), wishes.updated(stated))
        row = row._replace(priority=row.priority or priority, offer_id=request.offer_id, **wishes._asdict())
    if request.force:
        slot, broken = force_slot(tx, row, physician.id, start)
        return row, Outcome(slot, decision, broken)
    return row, Outcome(require_slot(tx, row, physician.id, start, "slot"), decision)


def _merged(older: Wishes, newer: Wishes) -> Wishes:
    """A patient who takes an offer outside their old dates has given those dates up."""
    merged = older.updated(newer)
    if merged.earliest_date and not merged.allows_date(merged.earliest_date):
        return merged._replace(earliest_date=newer.earliest_date, latest_date=newer.latest_date)
    return merged


def _as_asked(tx: Transaction, row: AppointmentRow, request: Placement) -> AppointmentRow:
    """The appointment with each wish and term that the request states."""
    visit_type, stated = tx.config.visit_type_by_id[row.visit_type], request.wishes(tx.config)
    if stated.latest_date and stated.latest_date < tx.today:
        raise InvalidError("invalid_input", f"latest_date has passed: it is {tx.today}.", "latest_date")
    wishes = Wishes.of(row).updated(stated)
    # Staff who name a time overrule the wishes of earlier requests.
    (stated if request.slot else wishes).require_possible(tx.config, visit_type)
    priority, ignored = granted_priority(tx, priority_named(tx.config, request.priority))
    terms = {
        "priority": priority,
        "due_date": request.due_date,
        "slots": request.slots,
        "sooner": request.sooner,
        "keep_physician_asked": request.keep_physician,
        "warnings": store_notices(ignored),
    }
    changes: dict[str, Any] = {name: value for name, value in terms.items() if value is not None}
    return row._replace(**wishes._asdict(), **changes)


def _require_unused(tx: Transaction, external_id: str) -> None:
    same = appointments.c.external_id == external_id
    for other in tx.mirror(Appointments).matching(tx, same, lambda row: row.external_id == external_id):
        raise ConflictError("external_id_taken", f"Appointment {other.id} has this external_id.", "external_id")
