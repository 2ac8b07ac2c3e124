"""Puts an appointment back in a status that it had."""

from typing import Any

from app.book.mirrors import Appointments
from app.book.models import AppointmentRow, AppointmentStatus, Slot, appointments
from app.clinics.transaction import Transaction
from app.kit.errors import ConflictError

RESTORE_CONFLICTS = ["slot_taken", "patient_busy"]
"""The codes that `restore` can raise."""

_KEEPS_SLOT = ("held", "booked", "arrived")


def restore(tx: Transaction, row: AppointmentRow, status: AppointmentStatus) -> AppointmentRow:
    """409 if the appointment gave up its time, and the physician or the patient has been booked for it since."""
    changes: dict[str, Any] = {"previous_status": None, "cancel_reason": None, "cancelled_by": None}
    if row.slot and status in _KEEPS_SLOT and row.status not in _KEEPS_SLOT:
        _require_untaken(tx, row, row.slot)
    changes["hold_expires_at"] = tx.now + tx.config.hold_minutes * 60 if status == "held" else None
    restored = tx.mirror(Appointments).change(tx, row, status=status, **changes)
    tx.emit(
        "appointment.restored",
        appointment_id=row.id,
        physician_id=row.physician_id,
        status=status,
        from_status=row.status,
    )
    return restored


def _require_untaken(tx: Transaction, row: AppointmentRow, slot: Slot) -> None:
    columns = appointments.c
    open_then = columns.status.in_(_KEEPS_SLOT) & (columns.starts_at < slot.end) & (columns.ends_at > slot.start)
    if tx.mirror(Appointments).select(tx, open_then & (columns.physician_id == slot.physician_id)):
        raise ConflictError("slot_taken", "This appointment's time has been taken since. Book the patient afresh.")
