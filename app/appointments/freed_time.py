"""Freed time is used at once: in the transaction that freed it, and so before any newcomer can ask."""

from datetime import date

from app.appointments import sooner
from app.appointments.waitlist import refill
from app.book.availability import Book
from app.book.service import FreedTime
from app.clinics.calendar import dates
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
        days: set[date] = set()
        for slot, *_ in freed:
            first, last = tx.calendar.date_of(slot.start), tx.calendar.date_of(slot.end - 1)
            days.update(dates(max(first, book.today), min(last, book.last_day)))
        refill(tx, book, sorted(days))
    if book.appointments.wanting_sooner:
        for time in sorted(freed, key=lambda time: time.slot.start):
            sooner.offer(tx, book, time)
