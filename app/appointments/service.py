"""An appointment's life. A ticket never outlives the appointment that it was for."""

from typing import Any

from app.appointments.schemas import BookingRequest, Placement, RescheduleRequest
from app.book.availability import Book
from app.book.choosing import choose_slot, day_request
from app.book.mirrors import Appointments
from app.book.models import OPEN, AppointmentRow, AppointmentStatus, Slot
from app.book.service import appointment_not_found, find_appointment, require_status, set_status
from app.clinics.decision import Decision, by_rule, override
from app.clinics.lookup import physician_named, priority_named, require_qualified, visit_type_named
from app.clinics.patients import patient_key
from app.clinics.transaction import Transaction
from app.kit.errors import ConflictError, ForbiddenError, InvalidError, LimitError
from app.kit.ids import new_id
from app.kit.limits import WAITLIST
from app.offers.service import require_offered
from app.visits.service import close
from app.visits.waiting_room import WaitingRoom


def book(tx: Transaction, request: BookingRequest, appointment_id: str | None = None) -> AppointmentRow:
    if tx.from_kiosk and not request.offer_id:
        raise ForbiddenError("forbidden", "A kiosk key books only a slot that was offered.", "offer_id")
    mirror = tx.mirror(Appointments)
    row = _new_row(tx, request, appointment_id or new_id())
    if request.waitlist:
        slot, decision = None, by_rule("waitlist", "The request waits for the next booking round.")
    else:
        row, slot, decision = _decide(tx, row, request)
    status: AppointmentStatus = "waitlisted" if slot is None else "held" if request.hold else "booked"
    _check_limits(tx, status)
    expires = tx.now + tx.config.hold_minutes * 60 if status == "held" else None
    row = mirror.add(tx, row._replace(status=status, hold_expires_at=expires, **_placed(tx, slot, decision)))
    _emit(tx, row, status, decision)
    return row


def confirm(tx: Transaction, appointment_id: str, patient_ref: str | None = None) -> AppointmentRow:
    """`patient_ref` is for a hold that was made before the patient was known."""
    row = _find(tx, appointment_id)
    require_status(row, "confirmed", "held")
    if row.stranded_by:
        raise ConflictError("slot_withdrawn", "The held slot is no longer available. Ask for a fresh offer.")
    if row.patient_ref is None:
        if patient_ref is None:
            raise ConflictError("patient_missing", "This hold names no patient. Cancel it, and book for the patient.")
        row = tx.mirror(Appointments).change(tx, row, patient_ref=patient_ref, patient_key=patient_key(patient_ref))
    return set_status(tx, row, "booked")


def cancel(tx: Transaction, appointment_id: str) -> AppointmentRow:
    row = _find(tx, appointment_id)
    if tx.from_kiosk and row.status not in ("held", "expired"):
        raise ForbiddenError("forbidden", "A kiosk key can release its own holds only. Ask at the desk.")
    require_status(row, "cancelled", *OPEN)
    _close_ticket(tx, row, "appointment_cancelled")
    return set_status(tx, row, "cancelled")


def mark_no_show(tx: Transaction, appointment_id: str) -> AppointmentRow:
    row = _find(tx, appointment_id)
    visit = tx.mirror(WaitingRoom).for_appointment(row.id)
    if not (visit and visit.status == "absent"):
        require_status(row, "marked as a no-show", "booked")
    if row.stranded_by:
        raise ConflictError(
            "clinic_at_fault", "The clinic could not keep this appointment, so it is no no-show. Move it, or cancel it."
        )
    if (row.starts_at or 0) > tx.now:
        raise ConflictError(
            "not_yet_due", "This appointment has not started, so it cannot have been missed. Cancel it."
        )
    _close_ticket(tx, row, "no_show")
    return set_status(tx, row, "no_show")


def reschedule(tx: Transaction, appointment_id: str, request: RescheduleRequest) -> AppointmentRow:
    """Keeps the id. If the new place cannot be had, the old one is kept."""
    row = _find(tx, appointment_id)
    require_status(row, "rescheduled", *OPEN)
    wanted = row._replace(
        visit_type=visit_type_named(tx.config, request.visit_type or row.visit_type).id,
        priority=priority_named(tx.config, request.priority) or row.priority,
        earliest_date=request.earliest_date or (None if request.slot else row.earliest_date),
    )
    with tx.rehearsal():
        if request.slot:  # The new slot may overlap the old one.
            tx.mirror(Appointments).change(tx, row, status="cancelled")
        wanted, slot, decision = _decide(tx, wanted, request)
    if slot is None:
        raise ConflictError("no_room", "No other time in the horizon has room. The appointment is unchanged.")
    changes = {name: getattr(wanted, name) for name in ("visit_type", "priority", "earliest_date")}
    return move(tx, row, slot, decision, offer_id=request.offer_id or row.offer_id, **changes)


def move(tx: Transaction, row: AppointmentRow, slot: Slot | None, why: Decision, **changes: Any) -> AppointmentRow:
    """Puts an open appointment in a free slot, or with None on the waitlist. A hold stays a hold."""
    _close_ticket(tx, row, "appointment_rescheduled")
    status = "waitlisted" if slot is None else "held" if row.status == "held" else "booked"
    expires = row.hold_expires_at if status == "held" else None
    moved = tx.mirror(Appointments).change(
        tx, row, status=status, hold_expires_at=expires, **_placed(tx, slot, why), **changes
    )
    if row.slot and slot:
        _emit(tx, moved, "rescheduled", why, from_physician_id=row.physician_id, from_start=tx.local(row.starts_at))
    else:
        _emit(tx, moved, status, why)
    return moved


def _decide(tx: Transaction, row: AppointmentRow, request: Placement) -> tuple[AppointmentRow, Slot | None, Decision]:
    book = Book(tx)
    if request.slot is None:
        return row, *choose_slot(tx, book, day_request(tx, row))
    visit_type, start = tx.config.visit_type_by_id[row.visit_type], request.slot.start.timestamp()
    physician = physician_named(tx.config, request.slot.physician_id, "slot.physician_id")
    require_qualified(tx.config, physician, visit_type, "slot.physician_id")
    if request.earliest_date and tx.calendar.date_of(start) < request.earliest_date:
        raise InvalidError("invalid_input", "The slot is before earliest_date. Leave one of them out.", "slot.start")
    decision = override(f"Staff chose this time with {physician.display_name}.")
    if request.offer_id:
        priority, decision = require_offered(tx, request.offer_id, visit_type.id, physician.id, start)
        row = row._replace(priority=row.priority or priority)
    return row, book.require_free(physician.id, start, visit_type, "slot"), decision


def _find(tx: Transaction, appointment_id: str) -> AppointmentRow:
    """A kiosk knows only of the appointments that it made."""
    row = find_appointment(tx, appointment_id)
    if tx.from_kiosk and row.key_id != tx.key_id:
        raise appointment_not_found()
    return row


def _close_ticket(tx: Transaction, row: AppointmentRow, cause: str) -> None:
    if row.status == "arrived" and (visit := tx.mirror(WaitingRoom).for_appointment(row.id)):
        close(tx, visit, "left", None, cause)


def _check_limits(tx: Transaction, status: AppointmentStatus) -> None:
    mirror, most = tx.mirror(Appointments), tx.runtime.settings.max_holds_per_key
    if status == "held" and sum(row.key_id == tx.key_id for row in mirror.holds.values()) >= most:
        raise LimitError(
            "too_many_holds", f"This key has {most} live holds. Confirm or cancel some, or let them lapse."
        )
    if status == "waitlisted" and len(mirror.waitlist) >= WAITLIST:
        raise LimitError("waitlist_full", f"The waitlist has {WAITLIST:,} requests. Place or cancel some first.")


def _placed(tx: Transaction, slot: Slot | None, decision: Decision) -> dict[str, Any]:
    physician_id, start, end = slot or (None, None, None)
    return {
        "day": tx.calendar.date_of(slot.start) if slot else None,
        "physician_id": physician_id,
        "starts_at": start,
        "ends_at": end,
        "decision": decision.model_dump_json(),
    }


def _emit(tx: Transaction, row: AppointmentRow, event: str, decision: Decision, **details: Any) -> None:
    tx.emit(
        f"appointment.{event}",
        appointment_id=row.id,
        physician_id=row.physician_id,
        decision=decision,
        start=tx.local(row.starts_at),
        **details,
    )


def _new_row(tx: Transaction, request: BookingRequest, appointment_id: str) -> AppointmentRow:
    return AppointmentRow(
        id=appointment_id,
        clinic_id=tx.clinic.id,
        seq=0,
        revision=0,
        status="waitlisted",
        patient_ref=request.patient_ref,
        patient_key=patient_key(request.patient_ref),
        visit_type=visit_type_named(tx.config, request.visit_type).id,
        priority=priority_named(tx.config, request.priority),
        requested_at=tx.now,
        requested_on=tx.today,
        earliest_date=request.earliest_date,
        key_id=tx.key_id,
        offer_id=request.offer_id,
        day=None,
        physician_id=None,
        starts_at=None,
        ends_at=None,
        hold_expires_at=None,
        decision="",
    )
