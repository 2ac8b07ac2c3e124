"""Freed time is used at once: in the transaction that freed it, and so before any newcomer can ask."""

from app.appointments import sooner
from app.appointments.waitlist import refill
from app.book.availability import Book
from app.book.service import FreedTime
from app.clinics.transaction import Transaction


def use_freed_time(tx: Transaction) -> None:
    """It goes to requests that have no time at all, and what they leave is offered to those who want a sooner one."""
    if not tx.freed:
        return
    freed, tx.freed[:] = tx.freed[:], []
    caller, tx.caller = tx.caller, None  # The service does this by itself, whoever freed the time.
    try:
        _hand_out(tx, freed)
    finally:
        tx.caller = caller


def _hand_out(tx: Transaction, freed: list[FreedTime]) -> None:
    book = Book(tx)
    if book.appointments.waitlist:
        refill(tx, book, [time.slot for time in freed])
    if book.appointments.wanting_sooner:
        for time in sorted(freed, key=lambda time: time.slot.start):
            sooner.offer(tx, book, time)
