"""Moves a stranded appointment or visit to the best new place that the service may choose."""

from datetime import timedelta

from app.appointments.placing import move
from app.book.availability import Book
from app.book.choosing import choose_slot, free_slots, preferences
from app.book.models import AppointmentRow, Slot
from app.book.stranding import earliest_move
from app.book.wanted import Wanted
from app.changes.moved import as_untold
from app.clinics.decision import Decision, by_rule
from app.clinics.transaction import Transaction
from app.visits.assigning import reassign
from app.visits.models import VisitRow
from app.visits.service import move_visit

_DAY = timedelta(days=1)
_NEAREST = by_rule("nearest", "We could not keep your appointment, and this is the nearest free time that suits.")


def relocate_appointment(tx: Transaction, row: AppointmentRow) -> AppointmentRow | None:
    """The nearest time that day or night, else the day policy's choice, else the waitlist. None leaves it to staff."""
    if row.slot is None or row.visit_type not in tx.config.visit_type_by_id:
        return None
    slot, decision = _new_place(tx, row, row.slot)
    if slot is None and (row.status == "held" or row.patient_ref is None):
        return None  # Neither a hold nor an erased patient would ever leave the waitlist.
    return move(tx, row, slot, decision, **as_untold(row))


def relocate_visit(tx: Transaction, row: VisitRow) -> VisitRow | None:
    other = reassign(tx, row)
    return move_visit(tx, row, *other) if other else None


def _new_place(tx: Transaction, row: AppointmentRow, old: Slot) -> tuple[Slot | None, Decision]:
    book, day = Book(tx), tx.calendar.date_of(old.start)
    wanted = Wanted.of(tx, row).between(earliest_move(tx, row.told_starts_at or old.start))
    if slots := _same_day_or_night(tx, book, wanted, old):
        liked = preferences(tx, wanted.wishes)

        def drawbacks(slot: Slot) -> tuple[object, ...]:
            unmet_wishes = liked.misses_physician(slot.physician_id), liked.misses_time(slot.start)
            breaks_series = row.series_id is not None and slot.physician_id != old.physician_id
            return *unmet_wishes, breaks_series, abs(slot.start - old.start), slot.start < old.start

        return min(slots, key=drawbacks), _NEAREST
    if not tx.config.priority_booking:  # With no target to meet, nobody is asked to come sooner unless they must.
        slot, decision = choose_slot(tx, book, wanted.on_dates(day, None))
        if slot:
            return slot, decision
    return choose_slot(tx, book, wanted)


def _same_day_or_night(tx: Transaction, book: Book, wanted: Wanted, old: Slot) -> list[Slot]:
    """The free times of the old one's date, and of the hours that run on from it through midnight."""
    day = tx.calendar.date_of(old.start)
    slots = free_slots(tx, book, wanted, day)
    if night := tx.calendar.night_around(old.start):
        for other_day in (day - _DAY, day + _DAY):
            slots += free_slots(tx, book, wanted.between(*night), other_day)
    return slots
