"""Changes to an appointment's status that several features make."""

from typing import Any, NamedTuple

from app.book.mirrors import Appointments
from app.book.models import OPEN, AppointmentRow, AppointmentStatus, Slot
from app.clinics.transaction import Transaction
from app.kit.errors import ConflictError, NotFoundError

STATUS_CONFLICTS = ["wrong_status", "hold_expired"]
"""The codes that `require_status` can raise."""


class FreedTime(NamedTuple):
    slot: Slot
    declined_by: str | None = None
    """The appointment to which this time was offered as a sooner one, and which did not take it."""
    left_by: str | None = None
    """The appointment that has just moved away from it."""


def find_appointment(tx: Transaction, appointment_id: str) -> AppointmentRow:
    row = tx.mirror(Appointments).find(tx, appointment_id)
    if row is None:
        raise appointment_not_found()
    return row


def appointment_not_found() -> NotFoundError:
    return NotFoundError("appointment_not_found", "This clinic has no such appointment.", "appointment_id")


def require_unexpired(row: AppointmentRow) -> None:
    if row.status == "expired":
        raise ConflictError("hold_expired", "The hold has lapsed and its slot was released. Book again.")


def require_status(row: AppointmentRow, action: str, *allowed: AppointmentStatus) -> None:
    require_unexpired(row)
    if row.status not in allowed:
        raise ConflictError(
            "wrong_status", f"This appointment is {row.status}. To be {action}, it must be {' or '.join(allowed)}."
        )


def set_status(tx: Transaction, row: AppointmentRow, status: AppointmentStatus, **details: Any) -> AppointmentRow:
    """`details` go into the event. An appointment that ends gives up whatever is left of its time."""
    changed = tx.mirror(Appointments).change(tx, row, status=status, previous_status=row.status, hold_expires_at=None)
    tx.emit(f"appointment.{status}", appointment_id=row.id, physician_id=row.physician_id, **details)
    if row.slot and row.status in OPEN and status not in OPEN:
        note_freed(tx, FreedTime(row.slot, declined_by=row.sooner_for))
    withdraw_sooner_offer(tx, row)
    return changed


def note_freed(tx: Transaction, freed: FreedTime) -> None:
    """Has the time offered to those who wait for one, once the request's own work is done."""
    if freed.slot.end > tx.now:
        tx.freed.append(freed)
        tx.on_undo(lambda: tx.freed and tx.freed.pop())


def sooner_offer(tx: Transaction, row: AppointmentRow) -> AppointmentRow | None:
    """The hold that keeps an earlier time for this appointment, if there is one."""
    if not row.sooner:
        return None
    return next((hold for hold in tx.mirror(Appointments).holds.values() if hold.sooner_for == row.id), None)


def withdraw_sooner_offer(tx: Transaction, row: AppointmentRow) -> None:
    """An offer of an earlier time stands only while the appointment stays as it was."""
    if hold := sooner_offer(tx, row):
        set_status(tx, hold, "cancelled", cause="offer_withdrawn")


def expire_holds(tx: Transaction) -> None:
    """Runs before every request, so a hold ends at its timestamp whether or not anything sweeps."""
    holds = tx.mirror(Appointments).holds.values()
    for row in [row for row in holds if (row.hold_expires_at or 0) <= tx.now]:
        set_status(tx, row, "expired")
