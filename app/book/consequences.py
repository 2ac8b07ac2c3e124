"""The fields of an appointment that follow from a change to its others, whoever makes the change."""

from typing import Any

from app.book.models import AppointmentRow, Stranding
from app.book.stranding import CAN_BE_STRANDED, cause_of
from app.clinics.transaction import Transaction


def consequences(tx: Transaction, before: AppointmentRow | None, after: AppointmentRow) -> dict[str, Any]:
    """Those of them that change. `before` is None if the appointment is new."""
    fields: dict[str, Any] = {}
    if (stranded_by := _stranded_by(tx, before, after)) != after.stranded_by:
        fields["stranded_by"] = stranded_by
    if after.told_starts_at is not None and _needs_no_telling(after):
        fields.update(told_physician_id=None, told_starts_at=None)
    if before and before.made_elsewhere and before.slot != after.slot:
        fields["made_elsewhere"] = False  # Unless the change itself says that the other system has moved it.
    return fields


def _stranded_by(tx: Transaction, before: AppointmentRow | None, after: AppointmentRow) -> Stranding | None:
    if after.status not in CAN_BE_STRANDED:
        return None
    if before and before.status in CAN_BE_STRANDED and _what_is_booked(before) == _what_is_booked(after):
        return before.stranded_by
    return cause_of(tx, after)


def _what_is_booked(row: AppointmentRow) -> tuple[object, ...]:
    return row.slot, row.visit_type, row.forced


def _needs_no_telling(row: AppointmentRow) -> bool:
    """The patient has come, or has given the appointment up, or it is back where they think that it is."""
    is_back = (row.physician_id, row.starts_at) == (row.told_physician_id, row.told_starts_at)
    return is_back or row.status in ("arrived", "expired") or row.cancelled_by == "patient"
