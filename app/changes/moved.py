"""The patients whom a relocation has moved. Each stays listed until staff tick them off as told."""

from typing import Any

from sqlalchemy import and_

from app.appointments.schemas import Appointment
from app.appointments.views import show_appointment
from app.book.mirrors import Appointments
from app.book.models import IS_UNTOLD, AppointmentRow
from app.book.service import find_appointment
from app.changes.schemas import MovedAppointment, MovedList
from app.clinics.transaction import Transaction


def as_untold(row: AppointmentRow) -> dict[str, Any]:
    """The columns that list an appointment as it is moved. A second move keeps the place that the patient knows of."""
    if row.told_starts_at is not None or row.patient_ref is None:
        return {}
    return {"told_physician_id": row.physician_id, "told_starts_at": row.starts_at}


def list_moved(tx: Transaction) -> MovedList:
    rows = tx.mirror(Appointments).matching(tx, and_(IS_UNTOLD), lambda row: row.told_starts_at is not None)
    return MovedList(items=[_show(tx, row) for row in sorted(rows, key=_tell_by)])


def mark_told(tx: Transaction, appointment_id: str) -> Appointment:
    row = find_appointment(tx, appointment_id)
    if row.told_starts_at is not None:
        row = tx.mirror(Appointments).change(tx, row, told_physician_id=None, told_starts_at=None)
        tx.emit("appointment.patient_told", appointment_id=row.id, physician_id=row.physician_id)
    return show_appointment(tx, row)


def _tell_by(row: AppointmentRow) -> float:
    """The patient must hear before the old time and before the new one."""
    return min(instant for instant in (row.told_starts_at, row.starts_at) if instant is not None)


def _show(tx: Transaction, row: AppointmentRow) -> MovedAppointment:
    return MovedAppointment(
        **dict(show_appointment(tx, row)),
        previous_physician_id=row.told_physician_id or "",
        previous_start=tx.calendar.local(row.told_starts_at or 0),
    )
