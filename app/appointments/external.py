"""Records, moves and closes bookings that were made in another system. Its door may be a route, a file or a feed."""

import math
from typing import Any, Literal

from sqlalchemy import select, text

from app.appointments.facts import ExternalBooking, Fact, warnings_for
from app.appointments.placing import close_ticket, differences
from app.appointments.requests import unplaced
from app.book.clashes import mark_clashes
from app.book.mirrors import Appointments
from app.book.models import HOLDING_TIME, AppointmentRow, AppointmentStatus, Slot, appointments
from app.book.service import FreedTime, note_freed, set_status, withdraw_sooner_offer
from app.clinics.decision import by_rule
from app.clinics.notices import Notice, read_notices, store_notices
from app.clinics.patients import patient_key, same_patient
from app.clinics.transaction import Transaction
from app.kit.errors import ServiceError
from app.kit.ids import new_id
from app.visits.check_in import check_in
from app.visits.models import visits
from app.visits.schemas import CheckInRequest
from app.visits.service import close
from app.visits.waiting_room import WaitingRoom
from solvers.clinic.slots import LONGEST_VISIT

_Ending = Literal["cancelled", "no_show", "completed"]

_DECISION = by_rule("external", "We have your appointment as it was made elsewhere.", "override").model_dump_json()
_NOT_CHECKED_IN = "not_checked_in"


def find_external(tx: Transaction, external_id: str) -> AppointmentRow | None:
    same = appointments.c.external_id == external_id
    return next(iter(tx.mirror(Appointments).matching(tx, same, lambda row: row.external_id == external_id)), None)


def record_external(tx: Transaction, external_id: str, booking: ExternalBooking) -> AppointmentRow:
    """Makes the appointment with that id agree with the other system. A repeat changes nothing."""
    return record_fact(tx, Fact.of(tx.config, tx.now, external_id, booking), find_external(tx, external_id))


def record_fact(tx: Transaction, fact: Fact, row: AppointmentRow | None) -> AppointmentRow:
    """`record_external` for a caller that has already checked the fact and looked for its appointment."""
    if row and fact.repeats(tx.config, row.last_fact, row.patient_ref):
        return row
    revision = tx.revision
    row = _add(tx, fact) if row is None else _update(tx, row, fact)
    if fact.status == "arrived":
        row = _arrive(tx, row)
    elif fact.status != "booked":
        row = _close(tx, row, fact.status)
    return _remember(tx, row, fact, was_news=tx.revision != revision)


def close_external(tx: Transaction, row: AppointmentRow, status: _Ending) -> AppointmentRow:
    """Ends an appointment of which the other system gives the id alone."""
    revision = tx.revision
    row = _close(tx, row, status)
    if row.slot is None or row.external_id is None:
        return row
    physician_id, start, end = row.slot
    fact = Fact(row.external_id, row.patient_ref or "", row.visit_type, physician_id, int(start), int(end), status)
    return _remember(tx, row, fact, was_news=tx.revision != revision)


def _remember(tx: Transaction, row: AppointmentRow, fact: Fact, *, was_news: bool) -> AppointmentRow:
    """Keeps what the other system last said. The echo of one of our own bookings leaves no trace."""
    if row.last_fact != fact.summary and (was_news or row.last_fact):
        row = tx.mirror(Appointments).change(tx, row, last_fact=fact.summary)
        tx.emit("appointment.reported", appointment_id=row.id, physician_id=row.physician_id, status=fact.status)
    return row


def _close(tx: Transaction, row: AppointmentRow, status: _Ending) -> AppointmentRow:
    """Ends an appointment, and its ticket, as the other system says. A visit that was seen here stays completed."""
    if row.status == status or _was_seen_here(tx, row):
        return row
    if status != "cancelled" and row.slot is None:
        status = "cancelled"  # With no time, it can be neither kept nor missed.
        if row.status == status:
            return row
    if status == "no_show" and row.stranded_by:
        return row  # It was the clinic that could not keep it.
    if status == "completed" and (visit := tx.mirror(WaitingRoom).for_appointment(row.id)):
        close(tx, visit, "completed", None, "closed_elsewhere")
    else:
        close_ticket(tx, row, "closed_elsewhere")
    return set_status(tx, row, status, cause="closed_elsewhere")


def _add(tx: Transaction, fact: Fact) -> AppointmentRow:
    row = unplaced(tx, new_id(), fact.patient_ref, fact.visit_type, fact.external_id)._replace(
        status="booked" if fact.status == "arrived" else fact.status,
        last_fact=fact.summary,
        **_place(tx, fact.visit_type, _slot(tx, fact, None)),
    )
    row = tx.mirror(Appointments).add(tx, _with_warnings(tx, row))
    _announce(tx, row, row.status)
    return row


def _update(tx: Transaction, row: AppointmentRow, fact: Fact) -> AppointmentRow:
    """Brings the place, the visit type and the patient into line. Arriving and closing come after."""
    slot = _slot(tx, fact, row)
    new = row._replace(visit_type=fact.visit_type, status=_status_once_placed(tx, row, fact, slot))
    if row.patient_ref is not None and not same_patient(tx.config, row.patient_ref, fact.patient_ref):
        new = new._replace(patient_ref=fact.patient_ref, patient_key=patient_key(fact.patient_ref))
    if new == row and slot == row.slot:
        return row
    if slot != row.slot or fact.visit_type != row.visit_type:
        new = new._replace(told_physician_id=None, told_starts_at=None, **_place(tx, fact.visit_type, slot))
    if new.status != row.status:
        close_ticket(tx, row, "appointment_rescheduled")
        unset: dict[str, Any] = dict.fromkeys(("hold_expires_at", "waiting_for", "cancel_reason", "cancelled_by"))
        new = new._replace(previous_status=None, **unset)
    withdraw_sooner_offer(tx, row)
    new = _with_warnings(tx, new._replace(last_fact=fact.summary))
    new = tx.mirror(Appointments).change(tx, row, **differences(row, new) | {"made_elsewhere": new.made_elsewhere})
    if row.slot and row.slot != slot:
        _announce(tx, new, "rescheduled", from_physician_id=row.physician_id, from_start=tx.local(row.starts_at))
        if row.status in HOLDING_TIME:
            note_freed(tx, FreedTime(row.slot, left_by=row.id))
    else:
        _announce(tx, new, "amended" if new.status == row.status else new.status)
    return new


def _status_once_placed(tx: Transaction, row: AppointmentRow, fact: Fact, slot: Slot) -> AppointmentStatus:
    if row.status in ("waitlisted", "held"):
        return "booked"
    if fact.status not in ("booked", "arrived") or row.status == "booked" or _was_seen_here(tx, row):
        return row.status
    if fact.status == "arrived":
        return "booked" if row.status in ("cancelled", "expired") else row.status
    moved = row.slot is None or row.slot[:2] != slot[:2]
    # With no move, `booked` is old news, unless it takes back the other system's own cancellation.
    if moved or (row.status == "cancelled" and (row.last_fact or "").startswith("cancelled")):
        return "booked"
    return row.status


def _slot(tx: Transaction, fact: Fact, row: AppointmentRow | None) -> Slot:
    if fact.end is not None:
        length: float = fact.end - fact.start
    elif row and row.slot and row.visit_type == fact.visit_type:
        length = row.slot.end - row.slot.start
    else:
        length = tx.config.visit_type_by_id[fact.visit_type].slots * tx.calendar.slot_seconds
    return Slot(fact.physician_id, fact.start, fact.start + length)


def _place(tx: Transaction, visit_type: str, slot: Slot) -> dict[str, Any]:
    """The columns for a place that the other system chose. `slots` keeps the length if we come to move it."""
    slots = min(math.ceil((slot.end - slot.start) / tx.calendar.slot_seconds), LONGEST_VISIT)
    return {
        "day": tx.calendar.date_of(slot.start),
        "physician_id": slot.physician_id,
        "starts_at": slot.start,
        "ends_at": slot.end,
        "slots": None if slots == tx.config.visit_type_by_id[visit_type].slots else slots,
        "decision": _DECISION,
        "made_elsewhere": True,
    }


def _with_warnings(tx: Transaction, row: AppointmentRow) -> AppointmentRow:
    if row.slot is None or row.status not in HOLDING_TIME:
        return row
    warnings = warnings_for(tx, row, row.slot)
    return row._replace(warnings=store_notices(warnings), forced=bool(warnings))


def _announce(tx: Transaction, row: AppointmentRow, event: str, **details: Any) -> None:
    start = tx.local(row.starts_at)
    tx.emit(f"appointment.{event}", appointment_id=row.id, physician_id=row.physician_id, start=start, **details)
    if row.forced:
        mark_clashes(tx, row)


def _arrive(tx: Transaction, row: AppointmentRow) -> AppointmentRow:
    """Gives the patient a ticket. Where that cannot be done, the appointment says why."""
    book = tx.mirror(Appointments)
    if row.status in ("arrived", "completed"):
        return row
    try:
        with tx.rehearsal(keep=True):
            if row.patient_ref is None:
                raise ServiceError("patient_missing", "The patient's reference has been erased.")
            check_in(tx, CheckInRequest(patient_ref=row.patient_ref, appointment_id=row.id))
    except ServiceError as refusal:
        if row.day and row.day < tx.today:
            return set_status(tx, row, "completed", cause="closed_elsewhere")  # They came, and that day is over.
        warnings = [notice for notice in read_notices(row.warnings) if notice.code != _NOT_CHECKED_IN]
        warnings.append(Notice(code=_NOT_CHECKED_IN, detail=f"The patient was given no ticket. {refusal.detail}"))
        if (stored := store_notices(warnings)) != row.warnings:
            book.change(tx, row, warnings=stored)
            tx.emit("appointment.amended", appointment_id=row.id, physician_id=row.physician_id)
    return book.current([row])[0]


def reconsider(tx: Transaction, row: AppointmentRow) -> None:
    """For a booking that was reported under a false date, on which it seemed to be past."""
    book = tx.mirror(Appointments)
    reported_arrived = (row.last_fact or "").startswith("arrived")
    was_closed_early = reported_arrived and row.status == "completed" and not _was_seen_here(tx, row)
    new = row._replace(status="booked", previous_status=None) if was_closed_early else row
    if new.made_elsewhere:
        new = _with_warnings(tx, new)
    if new == row:
        return
    row = book.change(tx, row, **differences(row, new))
    _announce(tx, row, "amended")
    if was_closed_early and tx.mirror(WaitingRoom).for_appointment(row.id):
        set_status(tx, row, "arrived")
    elif was_closed_early:
        _arrive(tx, row)


def _was_seen_here(tx: Transaction, row: AppointmentRow) -> bool:
    if row.status != "completed":
        return False
    # Spelt as the index on the appointment is, so that it is used.
    seen = select(visits.c.id).where(visits.c.appointment_id == row.id, text("status <> 'left'"))
    return tx.connection.scalar(seen.limit(1)) is not None
