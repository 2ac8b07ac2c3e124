"""Ticket numbers. They restart each day, and no two open tickets share one."""

from datetime import timedelta

from app.clinics.transaction import Transaction
from app.visits.models import OPEN, VisitRow
from app.visits.waiting_room import WaitingRoom

_KEPT_FOR_UNDO = 2 * 3600
"""The seconds for which a closed ticket's number is not given out again."""


def next_number(tx: Transaction) -> int:
    """Passes over the numbers of last night's tickets that are still open, or have only just closed."""
    tickets = tx.mirror(WaitingRoom).tickets
    last_night = tickets[tx.today - timedelta(days=1)]
    number = max(tickets[tx.today], default=0) + 1
    while number in last_night and _in_use(last_night[number], tx.now):
        number += 1
    return number


def number_on_reopening(tx: Transaction, row: VisitRow) -> int | None:
    """A closed ticket's own number, unless an open ticket of another day has it by now."""
    room = tx.mirror(WaitingRoom)
    if all(other.number != row.number for other in room.open.values()):
        return row.number
    return max(number for day in (row.day, tx.today, tx.today - timedelta(days=1)) for number in room.tickets[day]) + 1


def _in_use(row: VisitRow, now: float) -> bool:
    return row.status in OPEN or (row.ended_at is not None and now - row.ended_at < _KEPT_FOR_UNDO)
