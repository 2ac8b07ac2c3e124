"""Puts an appointment back in a status that it had."""

from typing import Any

from app.book.mirrors import Appointments
from app.book.models import OCCUPYING, AppointmentRow, AppointmentStatus, Slot
from app.book.naming import require_in_order, require_patient_free
from app.clinics.transaction import Transaction
from app.kit.errors import ConflictError

RESTORE_CONFLICTS = ["slot_taken", "patient_busy", "out_of_order"]
"""The codes that `restore` can raise."""

_KEEPS_SLOT = ("held", "booked", "arrived")


def restore(tx: Transaction, row: AppointmentRow, status: AppointmentStatus) -> AppointmentRow:
    """409 if the appointment gave up its time, and since then that has been taken or its series has moved past it."""
    changes: dict[str, Any] = {"previous_status": None, "cancel_reason": None, "cancelled_by": None}
    if row.slot and status in _KEEPS_SLOT and row.status not in _KEEPS_SLOT:
        _require_untaken(tx, row, row.slot)
        if not row.forced and row.status not in OCCUPYING:
            require_in_order(tx, row, row.slot)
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
    """An overlap that staff had forced before the time was given up does not count."""

    def was_forced_beside(other: AppointmentRow) -> bool:
        return (row.forced or other.forced) and other.seq < row.revision

    mirror = tx.mirror(Appointments)
    if not all(map(was_forced_beside, mirror.overlapping(tx, *slot))):
        raise ConflictError("slot_taken", "This appointment's time has been taken since. Book the patient afresh.")
    theirs = mirror.of_patient(tx, row.patient_ref) if row.patient_ref else []
    require_patient_free(tx, row, slot, but=[other.id for other in theirs if was_forced_beside(other)])
