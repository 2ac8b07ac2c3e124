"""Finds what an absence or a new config has stranded, and a new place for each.

Proposals are found by making the moves and taking them back, so no two of them want the same slot.
"""

from app.appointments.placing import move
from app.appointments.views import show_appointment
from app.book.availability import Book
from app.book.choosing import choose_slot, free_slots
from app.book.mirrors import Appointments
from app.book.models import AppointmentRow, Slot
from app.book.wanted import Wanted
from app.changes.marking import mark_released_book
from app.changes.schemas import Cause, Move, Stranded, StrandedAppointment, StrandedVisit
from app.clinics.decision import Decision, by_rule
from app.clinics.transaction import Transaction
from app.visits.assigning import reassign
from app.visits.models import VisitRow
from app.visits.service import move_visit
from app.visits.stranded import stranded_visits
from app.visits.views import VisitViews


def find_stranded(tx: Transaction, physician_id: str | None = None) -> Stranded:
    views = VisitViews(tx)
    appointments = [
        (
            row,
            StrandedAppointment(
                **dict(show_appointment(tx, row)), cause=cause, stranded_by=row.stranded_by or cause, proposal=None
            ),
        )
        for row, cause in stranded_appointments(tx)
        if physician_id in (None, row.physician_id)
    ]
    visits = [
        (row, StrandedVisit(**dict(views.visit(row)), cause=cause, proposal=None))
        for row, cause in stranded_visits(tx)
        if physician_id in (None, row.physician_id)
    ]
    with tx.rehearsal():
        for row, shown in appointments:
            if moved := relocate_appointment(tx, row):
                shown.proposal = Move(
                    appointment_id=row.id, physician_id=moved.physician_id, start=tx.local(moved.starts_at)
                )
        for visit, shown_visit in visits:
            if moved_visit := relocate_visit(tx, visit):
                shown_visit.proposal = Move(visit_id=visit.id, physician_id=moved_visit.physician_id)
    return Stranded(appointments=[shown for _, shown in appointments], visits=[shown for _, shown in visits])


def stranded_appointments(tx: Transaction) -> list[tuple[AppointmentRow, Cause]]:
    """Soonest first, so that those with least notice get the nearest places."""
    mark_released_book(tx)
    rows = sorted(tx.mirror(Appointments).stranded.values(), key=lambda row: (row.starts_at or 0, row.seq))
    return [(row, _released_cause(tx, row)) for row in rows]


def _released_cause(tx: Transaction, row: AppointmentRow) -> Cause:
    """The `cause` field has a fixed list of values."""
    match row.stranded_by:
        case "absence" | "physician_removed" | "visit_type_removed" as cause:
            return cause
        case "not_qualified":
            visit_type = tx.config.visit_type_by_id.get(row.visit_type)
            physician = tx.config.physician_by_id.get(row.physician_id or "")
            if visit_type and visit_type.needs_senior and physician and not physician.senior:
                return "needs_senior"
    return "outside_hours"


def relocate_appointment(tx: Transaction, row: AppointmentRow) -> AppointmentRow | None:
    """The nearest time on the same day, else the day policy's choice, else the waitlist."""
    if row.slot is None or row.visit_type not in tx.config.visit_type_by_id:
        return None
    slot, decision = _new_place(tx, row, row.slot)
    if slot is None and row.status == "held":
        return None
    return move(tx, row, slot, decision)


def relocate_visit(tx: Transaction, row: VisitRow) -> VisitRow | None:
    other = reassign(tx, row)
    return move_visit(tx, row, *other) if other else None


def _new_place(tx: Transaction, row: AppointmentRow, old: Slot) -> tuple[Slot | None, Decision]:
    book, wanted = Book(tx), Wanted.of(tx, row)
    day = tx.calendar.date_of(old.start)
    if slots := free_slots(tx, book, wanted, day):
        nearest = min(slots, key=lambda slot: (abs(slot.start - old.start), slot.start < old.start))
        return nearest, by_rule("nearest", "This is the free time nearest to the one that was booked.")
    if not tx.config.priority_booking:  # With no target to meet, nobody is asked to come sooner unless they must.
        slot, decision = choose_slot(tx, book, wanted.on_dates(day, None))
        if slot:
            return slot, decision
    return choose_slot(tx, book, wanted)
