"""A booking made elsewhere is a fact. One of ours that it overlaps is stranded, until one of the two gives way."""

from app.book.mirrors import Appointments
from app.book.models import HOLDING_TIME, AppointmentRow
from app.book.service import set_status
from app.book.stranding import cause_of
from app.clinics.transaction import Transaction


def mark_clashes(tx: Transaction, external: AppointmentRow) -> None:
    """Strands those of our bookings and holds that are still to come and that overlap this one."""
    if not external.made_elsewhere or external.slot is None or external.status not in HOLDING_TIME:
        return
    book = tx.mirror(Appointments)
    for row in book.overlapping(tx, *external.slot):
        if row.made_elsewhere or row.stranded_by or row.status == "arrived" or (row.ends_at or 0) <= tx.now:
            continue
        if row.sooner_for:
            set_status(tx, row, "cancelled", cause="offer_withdrawn")
        else:
            book.change(tx, row, stranded_by="clash")
            tx.emit("appointment.clashed", appointment_id=row.id, physician_id=row.physician_id, other_id=external.id)


def is_clashing(tx: Transaction, row: AppointmentRow) -> bool:
    """Whether one of our own overlaps a booking made elsewhere, other than because staff forced it there."""
    if row.slot is None or row.made_elsewhere or (row.forced and row.stranded_by is None):
        return False
    return any(other.made_elsewhere for other in tx.mirror(Appointments).overlapping(tx, *row.slot))


def clear_clashes(tx: Transaction) -> None:
    """Runs after each request, since the other booking may be moved or closed through any route."""
    if not any(getattr(change.before, "made_elsewhere", False) for change in tx.changes):
        return
    book, cleared = tx.mirror(Appointments), 0
    for row in list(book.stranded.values()):
        if row.stranded_by == "clash" and (row.ends_at or 0) > tx.now and not is_clashing(tx, row):
            book.change(tx, row, stranded_by=cause_of(tx, row))
            cleared += 1
    if cleared:
        tx.emit("stranded.changed", marked=0, cleared=cleared)
