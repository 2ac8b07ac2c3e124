"""A booking round places the whole waitlist at once."""

from app.appointments.service import move
from app.book.availability import Book
from app.book.choosing import choose_slot, day_request
from app.book.models import AppointmentRow
from app.clinics.transaction import Transaction
from app.decisions.advisers import Advisers
from app.policies.service import tables


def run_round(tx: Transaction, book: Book) -> tuple[list[AppointmentRow], list[AppointmentRow]]:
    """Returns what was placed and what still waits."""
    tx.runtime.database.allow_long_work(tx.connection)
    rows = [
        row
        for row in book.appointments.waitlisted()
        if row.visit_type in tx.config.visit_type_by_id and (row.earliest_date or book.today) <= book.last_day
    ]
    requests = [day_request(tx, row) for row in rows]
    placed = []
    no_room = set()
    for index, planned in tx.clinic.part(Advisers).days.plan_round(requests, book, tables(tx)) if rows else ():
        request = requests[index]
        kind = request.visit_type, max(request.earliest_date or book.today, book.today)
        if kind in no_room:
            continue
        slot, decision = choose_slot(tx, book, request, planned)
        if slot:
            placed.append(move(tx, rows[index], slot, decision))
        else:
            no_room.add(kind)
    waiting = book.appointments.waitlisted()
    tx.emit("booking_round.ran", placed=len(placed), waiting=len(waiting))
    return placed, waiting
