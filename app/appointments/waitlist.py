"""Places waitlisted requests: all of them in a booking round, and those that had no room as soon as there is some."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta

from app.appointments.placing import move
from app.book.availability import Book
from app.book.choosing import choose_slot
from app.book.models import AppointmentRow
from app.book.wanted import PatientBook, Wanted
from app.book.wishes import Wishes
from app.clinics.decision import by_rule
from app.clinics.transaction import Transaction
from app.decisions.advisers import Advisers
from app.policies.service import tables

_NO_ROOM = by_rule("availability", "We have no time that fits yet, so you stay on the waiting list.")
_CAME_FREE = "This time has come free, and you were first in line for it."


def run_round(tx: Transaction, book: Book) -> tuple[list[AppointmentRow], list[AppointmentRow]]:
    """Returns what was placed and what still waits."""
    tx.runtime.database.allow_long_work(tx.connection)
    rows = [row for row in _placeable(tx, book.appointments.waitlisted()) if _is_in_reach(book, row)]
    requests = [PatientBook(tx, book, Wanted.alone(tx, row)).day_request() for row in rows]
    plan = tx.clinic.part(Advisers).days.plan_round(requests, book, tables(tx)) if rows else ()
    placed = []
    no_room = set()
    for index, planned in plan:
        row = rows[index]
        if _demands(row) in no_room:
            continue
        wanted = Wanted.of(tx, row)
        slot, decision = choose_slot(tx, book, wanted, planned)
        if slot:
            placed.append(move(tx, row, slot, decision))
        elif not wanted.busy and not row.series_id:
            no_room.add(_demands(row))
    for row in rows:
        if row.waiting_for == "round" and row.id in book.appointments.waitlist:
            _wait_for_room(tx, row)
    waiting = book.appointments.waitlisted()
    tx.emit("booking_round.ran", placed=len(placed), waiting=len(waiting))
    return placed, waiting


def refill(tx: Transaction, book: Book, days: Sequence[date]) -> None:
    """Gives the free time of those days to the requests that had found no room, the best first."""
    waiting = (row for row in book.appointments.waitlist.values() if row.waiting_for == "room")
    no_room = set()
    for row in sorted(_placeable(tx, waiting), key=lambda row: precedence(tx, row)):
        for day in days:
            demands = day, row.visit_type, row.slots, row.required_physician_id
            if demands in no_room or not Wishes.of(row).allows_date(day):
                continue
            if choose_slot(tx, book, Wanted.alone(tx, row).on_dates(day, day))[0] is None:
                no_room.add(demands)
                continue
            slot, decision = choose_slot(tx, book, Wanted.of(tx, row).on_dates(day, day))
            if slot:
                move(tx, row, slot, decision.model_copy(update={"reason": _CAME_FREE}))
                break


def precedence(tx: Transaction, row: AppointmentRow) -> tuple[float, date, int]:
    """Who has the first claim on freed time: the most urgent priority, the earliest due, the first to ask."""
    section = tx.config.priority_booking
    if section is None:
        return 0, row.due_date or date.max, row.seq
    targets = {priority.id: priority.target_days for priority in section.priorities}
    target = targets.get(row.priority or "", max(targets.values()))
    return target, row.due_date or row.requested_on + timedelta(days=target), row.seq


def _placeable(tx: Transaction, rows: Iterable[AppointmentRow]) -> list[AppointmentRow]:
    return [row for row in rows if row.visit_type in tx.config.visit_type_by_id]


def _is_in_reach(book: Book, row: AppointmentRow) -> bool:
    return (row.earliest_date or book.today) <= book.last_day


def _demands(row: AppointmentRow) -> tuple[object, ...]:
    """If one request fits nowhere, nor does another with the same demands."""
    return row.visit_type, row.slots, row.required_physician_id, row.earliest_date, row.latest_date


def _wait_for_room(tx: Transaction, row: AppointmentRow) -> None:
    """A request that has had its round now waits only for room, and so takes freed time like any other."""
    move(tx, row, None, _NO_ROOM, waiting_for="room")
