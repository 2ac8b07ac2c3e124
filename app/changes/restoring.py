"""Puts bookings and tickets back as they were before a false leap of the clock.

What people did meanwhile was acknowledged, so it stands, with its times brought back to the present. Where it
contradicts an old state, such as a slot that has been given to someone else, the old state is not restored.
"""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import func, select, update

from app.appointments.external import reconsider
from app.book.mirrors import Appointments
from app.book.models import HOLDING_TIME, AppointmentRow, appointments
from app.changes.time_journal import Change, Entry
from app.clinics.models import events
from app.clinics.patients import same_patient
from app.clinics.transaction import Transaction
from app.offers.models import offers
from app.visits.breaks import Breaks
from app.visits.models import VisitRow, breaks, ticket, visits
from app.visits.service import close
from app.visits.waiting_room import WaitingRoom

_CAUSE = "clock_corrected"
_MOST_IDS_REPORTED = 100


class Outcome(NamedTuple):
    restored: int
    """How many appointments and visits are as they were."""
    not_restored_ids: list[str]
    made_meanwhile_ids: list[str]
    """Staff should look at these, since they were decided for the wrong date."""


def restore(tx: Transaction, entries: Sequence[Entry]) -> Outcome:
    """`entries` are the leap's and all later ones, oldest first."""
    revision = entries[0].revision
    changes = [change for entry in entries for change in entry.changes][::-1]
    reported = _reported_since(tx, revision)
    new_visits = _backdate_visits(tx, revision, changes)
    _backdate_breaks(tx, revision)
    new_bookings = _backdate_bookings(tx, revision)
    future_offers = (offers.c.clinic_id == tx.clinic.id) & (offers.c.created_at > tx.now)
    tx.connection.execute(update(offers).where(future_offers).values(created_at=tx.now))

    left_alone: dict[str, None] = {}  # An ordered set.
    for change in (change for change in changes if change.table == visits.name):
        visit = tx.mirror(WaitingRoom).find(tx, change.row_id)
        if visit and not _restore_visit(tx, visit, change, new_visits):
            left_alone[visit.id] = None
            if visit.appointment_id:  # A visit and its appointment change together.
                left_alone[visit.appointment_id] = None
    for change in (change for change in changes if change.table == appointments.name):
        row = tx.mirror(Appointments).find(tx, change.row_id)
        if row and row.id not in left_alone and not _restore_booking(tx, row, change):
            left_alone[row.id] = None
    for row in tx.mirror(Appointments).current(reported):
        reconsider(tx, row)

    return Outcome(
        restored=len({change.row_id for change in changes} - left_alone.keys()),
        not_restored_ids=list(left_alone)[:_MOST_IDS_REPORTED],
        made_meanwhile_ids=[*new_visits, *new_bookings][:_MOST_IDS_REPORTED],
    )


def _reported_since(tx: Transaction, revision: int) -> list[AppointmentRow]:
    """The bookings, of today or later, of which another system has spoken since that revision."""
    reports = [f"appointment.{what}" for what in ("booked", "rescheduled", "amended", "reported", "completed")]
    spoken_of = select(events.c.appointment_id).where(
        events.c.clinic_id == tx.clinic.id, events.c.seq > revision, events.c.type.in_(reports)
    )
    column = appointments.c
    return tx.mirror(Appointments).select(
        tx, column.id.in_(spoken_of) & column.last_fact.is_not(None) & (column.day >= tx.today)
    )


def _backdate_visits(tx: Transaction, revision: int, undone: Sequence[Change]) -> list[str]:
    """Tickets given out on the false date join today's, with the next numbers. Returns the new visits' ids."""
    room = tx.mirror(WaitingRoom)
    todays = (visits.c.clinic_id == tx.clinic.id) & (visits.c.day == tx.today)
    last_number = tx.connection.scalar(select(func.max(visits.c.number)).where(todays)) or 0
    reopened = (room.find(tx, change.row_id) for change in undone if change.table == visits.name)
    in_use = {row.number for row in (*room.open.values(), *reopened) if row and row.day < tx.today}  # Last night's.
    numbers = (number for number in itertools.count(last_number + 1) if number not in in_use)
    rows = sorted(room.select(tx, visits.c.revision > revision), key=lambda row: row.seq)
    for row in rows:
        changes = _not_after_now(tx, row, "arrived_at", "called_at", "ended_at")
        if row.day > tx.today:
            changes["day"] = tx.today
            if row.number is not None:
                changes["number"] = next(numbers)
        if changes:
            _change_visit(tx, row, "visit.redated", changes, previous_ticket=ticket(row.number))
    return [row.id for row in rows if row.seq > revision]


def _backdate_breaks(tx: Transaction, revision: int) -> None:
    mirror = tx.mirror(Breaks)
    for row in mirror.select(tx, (breaks.c.revision > revision) & (breaks.c.starts_at > tx.now)):
        ends_at = tx.now + row.ends_at - row.starts_at
        mirror.change(tx, row, starts_at=tx.now, ends_at=ends_at)
        tx.emit("break.redated", physician_id=row.physician_id, end=tx.local(ends_at), cause=_CAUSE)


def _backdate_bookings(tx: Transaction, revision: int) -> list[str]:
    """Each keeps the time that its patient was given. Returns the new appointments' ids."""
    book = tx.mirror(Appointments)
    rows = sorted(book.select(tx, appointments.c.seq > revision), key=lambda row: row.seq)
    for row in rows:
        if row.requested_at <= tx.now:
            continue
        changes: dict[str, Any] = {"requested_at": tx.now, "requested_on": tx.today}
        if row.hold_expires_at:
            changes["hold_expires_at"] = tx.now + row.hold_expires_at - row.requested_at
        book.change(tx, row, **changes)
        tx.emit("appointment.redated", appointment_id=row.id, physician_id=row.physician_id, cause=_CAUSE)
    return [row.id for row in rows]


def _not_after_now(tx: Transaction, row: VisitRow, *names: str) -> dict[str, Any]:
    return {name: tx.now for name in names if (getattr(row, name) or 0) > tx.now}


def _restore_visit(tx: Transaction, row: VisitRow, change: Change, new_visit_ids: Sequence[str]) -> bool:
    """A patient who was made to take a second ticket gets the first back, unless they have been called since."""
    if not _is_as_left(row, change):
        return False
    room = tx.mirror(WaitingRoom)
    newer = [visit for visit_id in new_visit_ids if visit_id != row.id and (visit := room.find(tx, visit_id))]
    second_tickets = [visit for visit in newer if _is_for_same_visit(tx, row, visit)]
    if any(visit.status not in ("waiting", "absent") or visit.appointment_id for visit in second_tickets):
        return False
    if change.old.get("status") == "called" and _room_is_in_use(tx, row):
        return False
    for visit in second_tickets:
        close(tx, visit, "left", None, _CAUSE)
    _change_visit(tx, row, "visit.restored", change.old)
    return True


def _is_for_same_visit(tx: Transaction, old: VisitRow, new: VisitRow) -> bool:
    if new.status in ("left", "deferred"):
        return False
    if new.appointment_id:
        return new.appointment_id == old.appointment_id
    return new.visit_type == old.visit_type and same_patient(tx.config, new.patient_ref, old.patient_ref)


def _room_is_in_use(tx: Transaction, row: VisitRow) -> bool:
    """Whether the visit's physician has called someone else, or its patient has been called elsewhere."""
    called = (visit for visit in tx.mirror(WaitingRoom).open.values() if visit.status == "called")
    return any(
        visit.physician_id == row.physician_id or same_patient(tx.config, visit.patient_ref, row.patient_ref)
        for visit in called
    )


def _restore_booking(tx: Transaction, row: AppointmentRow, change: Change) -> bool:
    if not _is_as_left(row, change):
        return False
    book, values = tx.mirror(Appointments), dict(change.old)
    old = row._replace(**values)
    if old.status in HOLDING_TIME and old.slot and any(other.id != row.id for other in book.overlapping(tx, *old.slot)):
        if old.status == "held":
            return False
        values["forced"] = True  # Both patients were promised this time.
    book.change(tx, row, **values)
    tx.emit(
        "appointment.restored", appointment_id=row.id, physician_id=old.physician_id, status=old.status, cause=_CAUSE
    )
    return True


def _is_as_left(row: VisitRow | AppointmentRow, change: Change) -> bool:
    """Whether nobody has since changed the fields that time did."""
    return all(getattr(row, name) == value for name, value in change.new.items())


def _change_visit(tx: Transaction, row: VisitRow, event: str, changes: dict[str, Any], **details: Any) -> None:
    row = tx.mirror(WaitingRoom).change(tx, row, **changes)
    tx.emit(
        event,
        visit_id=row.id,
        appointment_id=row.appointment_id,
        physician_id=row.physician_id,
        ticket=ticket(row.number),
        status=row.status,
        cause=_CAUSE,
        **details,
    )
