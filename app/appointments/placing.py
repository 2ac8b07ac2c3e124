"""Writes an appointment's place, however it was decided, with its warnings and its event."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from app.book.availability import Book
from app.book.mirrors import Appointments
from app.book.models import AppointmentRow, AppointmentStatus, Slot
from app.book.service import FreedTime, note_freed, withdraw_sooner_offer
from app.book.unmet import owning_up, unmet_by, unmet_without_room
from app.book.wanted import Wanted, dates_in_order, other_bookings
from app.book.wishes import Wishes
from app.clinics.decision import Decision
from app.clinics.notices import Notice, read_notices, store_notices
from app.clinics.transaction import Transaction
from app.visits.service import close
from app.visits.waiting_room import WaitingRoom

_NO_WISHES = Wishes()


class Outcome(NamedTuple):
    slot: Slot | None
    """None for the waitlist."""
    decision: Decision
    forced: Sequence[Notice] = ()
    """A warning for each rule that staff set aside."""


def add(tx: Transaction, row: AppointmentRow, outcome: Outcome, *, hold_until: float | None = None) -> AppointmentRow:
    """Stores a new appointment: booked, held until an instant, or with no slot waitlisted."""
    row, decision = _placed(tx, row, outcome, hold_until)
    row = tx.mirror(Appointments).add(tx, row)
    _emit(tx, row, row.status, decision)
    return row


def move(
    tx: Transaction,
    row: AppointmentRow,
    slot: Slot | None,
    why: Decision,
    forced: Sequence[Notice] = (),
    **changes: Any,
) -> AppointmentRow:
    """Puts an open appointment in a slot that has been checked, or with None on the waitlist. A hold stays a hold.

    Args:
        tx: The transaction.
        row: The appointment as it is stored.
        slot: Its new place.
        why: The decision. Each wish that the place does not meet is added to its reason.
        forced: A warning for each rule that staff set aside.
        changes: Other columns to change at the same time.
    """
    close_ticket(tx, row, "appointment_rescheduled")
    withdraw_sooner_offer(tx, row)
    moved, why = _placed(tx, row._replace(**changes), Outcome(slot, why, forced), row.hold_expires_at)
    moved = tx.mirror(Appointments).change(tx, row, **differences(row, moved))
    if row.slot and slot:
        _emit(tx, moved, "rescheduled", why, from_physician_id=row.physician_id, from_start=tx.local(row.starts_at))
    else:
        _emit(tx, moved, moved.status, why)
    if row.slot:
        note_freed(tx, FreedTime(row.slot, left_by=row.id))
    return moved


def course_outcomes(rows: Sequence[AppointmentRow], slots: Sequence[Slot], decision: Decision) -> list[Outcome]:
    """One for each visit of a series. The first has the whole decision; with no slots, all are waitlisted."""
    if not slots:
        return [Outcome(None, decision)] * len(rows)
    outcomes = [Outcome(slots[0], decision)]
    for row, slot in zip(rows[1:], slots[1:], strict=True):
        reason = f"This is visit {row.series_position} of your course."
        outcomes.append(Outcome(slot, decision.model_copy(update={"reason": reason, "alternatives": []})))
    return outcomes


def differences(before: AppointmentRow, after: AppointmentRow) -> dict[str, Any]:
    """The columns that have changed, with their new values."""
    return {name: new for name, old, new in zip(before._fields, before, after, strict=True) if old != new}


def close_ticket(tx: Transaction, row: AppointmentRow, cause: str) -> None:
    """A ticket never outlives the appointment that it was for."""
    if row.status == "arrived" and (visit := tx.mirror(WaitingRoom).for_appointment(row.id)):
        close(tx, visit, "left", None, cause)


def _placed(
    tx: Transaction, row: AppointmentRow, outcome: Outcome, hold_until: float | None
) -> tuple[AppointmentRow, Decision]:
    slot = outcome.slot
    unmet = _unmet(tx, row, slot)
    decision = outcome.decision
    if slot is None and unmet:
        decision = decision.model_copy(update={"reason": "So you are on the waiting list."})
    decision = owning_up(decision, unmet)
    claims = [notice for notice in read_notices(row.warnings) if notice.code.endswith("_ignored")]
    row = row._replace(
        decision=decision.model_dump_json(),
        warnings=store_notices([*claims, *unmet, *outcome.forced]),
        forced=bool(outcome.forced),
        keep_physician=_keeps_physician(row, slot),
        previous_status=None,
    )
    if slot is None:
        nowhere: dict[str, Any] = dict.fromkeys(("day", "physician_id", "starts_at", "ends_at", "hold_expires_at"))
        return row._replace(status="waitlisted", waiting_for=row.waiting_for or "room", **nowhere), decision
    status: AppointmentStatus = "held" if hold_until else "booked"
    row = row._replace(
        status=status,
        hold_expires_at=hold_until,
        waiting_for=None,
        day=tx.calendar.date_of(slot.start),
        physician_id=slot.physician_id,
        starts_at=slot.start,
        ends_at=slot.end,
    )
    return row, decision


def _unmet(tx: Transaction, row: AppointmentRow, slot: Slot | None) -> list[Notice]:
    is_stored = row.seq > 0
    if slot is None and row.series_id and is_stored and dates_in_order(tx, row)[1]:
        detail = "No time is free before your next visit, so the rest of your course may have to move."
        return [Notice(code="series_gap", detail=detail)]
    if (Wishes.of(row) == _NO_WISHES and not row.due_date) or row.visit_type not in tx.config.visit_type_by_id:
        return []
    wanted = Wanted.alone(tx, row)
    if slot is None:
        return [] if row.waiting_for == "round" else unmet_without_room(tx, Book(tx), wanted)
    unmet = unmet_by(tx, Book(tx), wanted, [slot])
    if unmet and not tx.from_kiosk:  # Staff may be told that the cause is another of the patient's appointments.
        return unmet_by(tx, Book(tx), wanted.around(other_bookings(tx, row.patient_ref, but=[row.id])), [slot])
    return unmet


def _keeps_physician(row: AppointmentRow, slot: Slot | None) -> bool:
    if row.keep_physician_asked is not None:
        return row.keep_physician_asked
    if slot is None:
        return row.required_physician_id is not None
    return slot.physician_id in (row.required_physician_id, row.preferred_physician_id)


def _emit(tx: Transaction, row: AppointmentRow, event: str, decision: Decision, **details: Any) -> None:
    details.update((name, value) for name in ("series_id", "sooner_for") if (value := getattr(row, name)))
    tx.emit(
        f"appointment.{event}",
        appointment_id=row.id,
        physician_id=row.physician_id,
        decision=decision,
        start=tx.local(row.starts_at),
        **details,
    )
