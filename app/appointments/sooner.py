"""Offers freed time to booked patients who asked to come sooner.

The offer is a hold of its own, which points at the appointment. The appointment keeps its old time until the hold
is confirmed, and then moves into it. A hold that lapses or is cancelled is freed again, for the next in line.
"""

from dataclasses import replace

from app.appointments import placing
from app.appointments.placing import Outcome, move
from app.appointments.waitlist import precedence
from app.book.availability import Book
from app.book.choosing import choose_slot
from app.book.mirrors import Appointments
from app.book.models import AppointmentRow, Slot
from app.book.service import FreedTime, find_appointment
from app.book.wanted import Wanted, sized
from app.book.wishes import Wishes
from app.clinics.decision import by_rule
from app.clinics.transaction import Transaction
from app.kit.ids import new_id

_OFFERED = by_rule("sooner", "An earlier time has come free. You keep the one that you have unless you take it.")
_ACCEPTED = by_rule("sooner", "You took an earlier time that had come free.")
_SHORTEST_HOLD_SECONDS = 60


def offer(tx: Transaction, book: Book, freed: FreedTime) -> None:
    """Offers what is still free of one physician's freed time, to each in line."""
    no_room = set()
    for row in _in_line(tx, freed):
        kind = row.visit_type, row.slots
        if kind in no_room:
            continue
        anyone = Wanted(sized(tx.config, row), None, tx.today).with_notice(tx)
        if choose_slot(tx, book, _using(tx, anyone, freed.slot))[0] is None:
            no_room.add(kind)
            continue
        # Ending before the old time begins keeps the patient from having two places at once.
        wanted = _using(tx, Wanted.of(tx, row), freed.slot).between(tx.now, row.starts_at or 0)
        if slot := choose_slot(tx, book, wanted)[0]:
            _hold(tx, row, slot)


def accept(tx: Transaction, hold: AppointmentRow) -> AppointmentRow:
    """Moves the appointment, which keeps its id, into the held time."""
    tx.mirror(Appointments).change(tx, hold, status="cancelled", hold_expires_at=None)
    tx.emit("appointment.cancelled", appointment_id=hold.id, physician_id=hold.physician_id, cause="offer_accepted")
    return move(tx, find_appointment(tx, hold.sooner_for or ""), hold.slot, _ACCEPTED)


def _in_line(tx: Transaction, freed: FreedTime) -> list[AppointmentRow]:
    mirror = tx.mirror(Appointments)
    left_out = {freed.left_by, *(hold.sooner_for for hold in mirror.holds.values())}
    rows = [
        row
        for row in mirror.wanting_sooner.values()
        if (row.starts_at or 0) > freed.slot.start
        and row.id not in left_out
        and row.patient_ref is not None
        and row.required_physician_id in (None, freed.slot.physician_id)
        and row.visit_type in tx.config.visit_type_by_id
    ]
    if freed.declined_by:
        passed = precedence(tx, find_appointment(tx, freed.declined_by))
        rows = [row for row in rows if precedence(tx, row) > passed]
    return sorted(rows, key=lambda row: precedence(tx, row))


def _using(tx: Transaction, wanted: Wanted, freed: Slot) -> Wanted:
    """Only places that take some of the freed time, within regular hours. A longer visit may reach beyond it."""
    reach = (wanted.visit_type.slots - 1) * tx.calendar.slot_seconds
    wanted = wanted.between(freed.start - reach, freed.end + reach)
    return replace(wanted, physician_ids=[freed.physician_id], overtime=False)


def _hold(tx: Transaction, row: AppointmentRow, slot: Slot) -> None:
    """The offer lapses when the time begins, if that is before a hold would."""
    until = min(tx.now + tx.config.hold_minutes * 60, max(slot.start, tx.now + _SHORTEST_HOLD_SECONDS))
    kept = {name: getattr(row, name) for name in ("patient_key", "slots", *Wishes._fields)}
    hold = row._replace(**row._field_defaults | kept)
    hold = hold._replace(id=new_id(), key_id=None, offer_id=None, sooner_for=row.id)
    hold = placing.add(tx, hold, Outcome(slot, _OFFERED), hold_until=until)
    tx.emit(
        "appointment.sooner_offered",
        appointment_id=row.id,
        physician_id=slot.physician_id,
        hold_id=hold.id,
        start=tx.local(slot.start),
        hold_expires_at=tx.local(until),
    )
