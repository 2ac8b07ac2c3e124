"""Changes to an appointment's status that several features make."""

from typing import Any

from app.book.mirrors import Appointments
from app.book.models import AppointmentRow, AppointmentStatus
from app.clinics.transaction import Transaction
from app.kit.errors import ConflictError, NotFoundError

STATUS_CONFLICTS = ["wrong_status", "hold_expired"]
"""The codes that `require_status` can raise."""


def find_appointment(tx: Transaction, appointment_id: str) -> AppointmentRow:
    row = tx.mirror(Appointments).find(tx, appointment_id)
    if row is None:
        raise appointment_not_found()
    return row


def appointment_not_found() -> NotFoundError:
    return NotFoundError("appointment_not_found", "This clinic has no such appointment.", "appointment_id")


def require_status(row: AppointmentRow, action: str, *allowed: AppointmentStatus) -> None:
    if row.status == "expired":
        raise ConflictError("hold_expired", "The hold has lapsed and its slot was released. Book again.")
    if row.status not in allowed:
        raise ConflictError(
            "wrong_status", f"This appointment is {row.status}. To be {action}, it must be {' or '.join(allowed)}."
        )


def set_status(tx: Transaction, row: AppointmentRow, status: AppointmentStatus, **details: Any) -> AppointmentRow:
    row = tx.mirror(Appointments).change(tx, row, status=status, previous_status=row.status, hold_expires_at=None)
    tx.emit(f"appointment.{status}", appointment_id=row.id, physician_id=row.physician_id, **details)
    return row


def expire_holds(tx: Transaction) -> None:
    """Runs before every request, so a hold ends at its timestamp whether or not anything sweeps."""
    holds = tx.mirror(Appointments).holds.values()
    for row in [row for row in holds if (row.hold_expires_at or 0) <= tx.now]:
        set_status(tx, row, "expired")
