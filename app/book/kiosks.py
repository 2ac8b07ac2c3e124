"""What a kiosk key may ask of the book. It stands on a public device, so nothing that it claims is trusted."""

from sqlalchemy import select

from app.access.models import keys
from app.book.mirrors import Appointments
from app.clinics.notices import Notice
from app.clinics.transaction import Transaction
from app.kit.errors import ForbiddenError, LimitError
from app.kit.schemas import Input


def refuse_from_kiosk(tx: Transaction, request: Input, *fields: str) -> None:
    """403 if a kiosk has set any of these fields of the request."""
    if not tx.from_kiosk:
        return
    for field in fields:
        if getattr(request, field):
            raise ForbiddenError("forbidden", f"A kiosk key cannot set {field}. Ask at the desk.", field)


def granted_priority(tx: Transaction, claimed: str | None) -> tuple[str | None, list[Notice]]:
    """The priority that a request gets, and a warning if that is not the one that it claimed."""
    if claimed is None or not tx.from_kiosk or claimed in tx.config.rules.kiosk_priorities:
        return claimed, []
    detail = f"A kiosk cannot claim the priority '{claimed}', so the usual one was used. Ask at the desk."
    return None, [Notice(code="priority_ignored", detail=detail)]


def check_kiosk_limit(tx: Transaction, patient_ref: str | None) -> None:
    """429 if kiosks have made as many open bookings for the patient as they may. A dry run is not told."""
    if not tx.from_kiosk:
        return
    most = tx.config.rules.kiosk_bookings_per_patient
    theirs = tx.mirror(Appointments).of_patient(tx, patient_ref) if patient_ref and not tx.dry_run else []
    if len(theirs) < most:
        return
    makers = {row.key_id for row in theirs}
    kiosks = set(tx.connection.scalars(select(keys.c.id).where(keys.c.id.in_(makers), keys.c.role == "kiosk")))
    if sum(row.key_id in kiosks for row in theirs) >= most:
        raise LimitError("too_many_bookings", "This cannot be booked at a kiosk. Ask at the desk.")
