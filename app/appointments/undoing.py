"""Takes back an appointment's last change of status."""

from app.book.mirrors import Appointments
from app.book.models import AppointmentRow
from app.book.service import find_appointment, require_unexpired, withdraw_sooner_offer
from app.book.stranding import cause_of
from app.book.undoing import restore
from app.clinics.transaction import Transaction
from app.kit.errors import ConflictError
from app.visits.day_end import may_still_come
from app.visits.undoing import ticket_behind, undo_visit


def undo(tx: Transaction, appointment_id: str) -> AppointmentRow:
    """A change that came with a ticket's is taken back with the ticket's."""
    row = find_appointment(tx, appointment_id)
    if visit := ticket_behind(tx, row):
        undo_visit(tx, visit.id)
        return find_appointment(tx, row.id)
    require_unexpired(row)
    if row.previous_status is None or row.sooner_for:
        raise ConflictError("nothing_to_undo", "This appointment has no change of status to take back.")
    if row.previous_status == "waitlisted" and row.patient_ref is None:
        raise ConflictError("nothing_to_undo", "This request's patient has been erased, so it cannot wait for a time.")
    if row.day and row.day < tx.today and not may_still_come(tx, row) and not cause_of(tx, row):
        # One that the clinic could not keep comes back, since it is still owed a new time.
        raise ConflictError("slot_in_past", "This appointment's day is over. Book the patient afresh.")
    withdraw_sooner_offer(tx, row)
    if row.series_id and row.previous_status == "held" and row.status == "booked":  # They were confirmed together.
        for other in tx.mirror(Appointments).of_series(tx, row.series_id):
            if other.id != row.id and (other.status, other.previous_status) == ("booked", "held"):
                restore(tx, other, "held")
    return restore(tx, row, row.previous_status)
