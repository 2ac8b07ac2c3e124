"""A clinic's day ends at its midnight.

The first transaction after that closes it, whether it is a request's or the ticker's, so nothing depends on the
service having been up.
"""

import json
import logging
import math
import threading
import time
from datetime import timedelta

from sqlalchemy import select

from app.appointments.freed_time import use_freed_time
from app.appointments.waitlist import run_round
from app.book.availability import Book
from app.book.mirrors import Appointments
from app.book.models import AppointmentRow, appointments
from app.book.service import expire_holds, set_status
from app.book.stranding import cause_of
from app.changes import time_journal
from app.changes.wrong_clock import check_clock
from app.clinics.models import clinics
from app.clinics.registry import Registry
from app.clinics.service import update_clinic
from app.clinics.transaction import Memo, Transaction
from app.decisions.advisers import Advisers
from app.kit.errors import UnavailableError
from app.kit.idempotency import forget_old_replies
from app.kit.runtime import Runtime
from app.policies.service import plan, tables
from app.visits.day_end import close_left_over, may_still_come

_TICK_SECONDS = 20
_DAYS_LOOKED_BACK = 2
_log = logging.getLogger("slotwise.day_end")


def keep_time(tx: Transaction) -> None:
    """Runs first in every transaction. What the machine's clock brings about is recorded, in case it is wrong."""
    tx.mirror(Appointments).let_go(tx)
    if tx.clock is not None:
        do_what_is_due(tx)
        return
    check_clock(tx)
    if tx.revision != tx.base_revision:
        return  # The correction commits by itself, and the next transaction starts from it.
    with time_journal.journalled(tx):
        _apply_time(tx)
    _tidy_after_day(tx)


def do_what_is_due(tx: Transaction) -> None:
    """Does whatever the passing of time has made due."""
    _apply_time(tx)
    _tidy_after_day(tx)


def _apply_time(tx: Transaction) -> None:
    expire_holds(tx)
    if tx.today != tx.open_day:
        _end_day(tx)
    elif tx.mirror(_LastLook).is_new_minute(tx):
        _close_what_is_over(tx)
    use_freed_time(tx)


def _end_day(tx: Transaction) -> None:
    tx.runtime.database.allow_long_work(tx.connection)
    _close_what_is_over(tx)
    book = tx.mirror(Appointments)
    for hold in list(book.holds.values()):
        # A sandbox's clock can go back, and the hold would then outlast it.
        if tx.today < tx.open_day or (hold.ends_at or 0) <= tx.now:
            set_status(tx, hold, "expired", cause="day_ended")
    tx.emit("day.ended", date=tx.open_day)
    try:
        with tx.rehearsal(keep=True):
            tx.memory = json.dumps(tx.clinic.part(Advisers).days.start_day(Book(tx), tables(tx)))
            run_round(tx, Book(tx, from_yesterday=tx.config.priority_booking is not None))
    except (ArithmeticError, LookupError, RuntimeError, TypeError, ValueError):
        # Every request waits on the day's end, so a fault in a policy must not stop it. The waitlist is kept.
        _log.exception("the booking round failed", extra={"clinic_id": tx.clinic.id})
    update_clinic(tx, open_day=tx.today, memory=tx.memory)
    plan(tx, limited=False)


def _close_what_is_over(tx: Transaction) -> None:
    """In a clinic that works at night, this can fall due at any hour."""
    close_left_over(tx)
    for row in _overdue(tx):
        _close_if_missed(tx, row)


class _LastLook(Memo):
    """The minute in which this process last looked for what is over."""

    _minute = 0.0

    def is_new_minute(self, tx: Transaction) -> bool:
        last, self._minute = self._minute, tx.now // 60
        if last != self._minute:
            tx.on_undo(lambda: setattr(self, "_minute", last))
        return last != self._minute


def _overdue(tx: Transaction) -> list[AppointmentRow]:
    """The bookings of the last open day and since that nobody has come for, and that the clinic could have kept."""
    column, first = appointments.c, tx.open_day - timedelta(days=_DAYS_LOOKED_BACK)

    def is_overdue(row: AppointmentRow) -> bool:
        if row.made_elsewhere and (row.ends_at or 0) <= row.requested_at:
            return False  # It was over before we heard of it, so we cannot know whether the patient came.
        return row.status == "booked" and not row.stranded_by and row.day is not None and first <= row.day < tx.today

    recent = (column.status == "booked") & (column.day >= first) & (column.day < tx.today)
    return tx.mirror(Appointments).matching(tx, recent & column.stranded_by.is_(None), is_overdue)


def _close_if_missed(tx: Transaction, row: AppointmentRow) -> None:
    if cause := cause_of(tx, row):  # Only a book from release 1.0.0 lacks the mark.
        tx.mirror(Appointments).change(tx, row, stranded_by=cause)
        tx.emit("stranded.changed", marked=1, cleared=0)
    elif (row.ends_at or 0) <= tx.now and not may_still_come(tx, row):
        set_status(tx, row, "no_show", cause="day_ended")


def _tidy_after_day(tx: Transaction) -> None:
    """Nothing is deleted on the word of a clock that may yet come back."""
    if tx.today != tx.open_day:
        time_journal.forget_old_entries(tx)
        surely_reached = min(time.time(), time_journal.time_before_leaps(tx) or math.inf)
        forget_old_replies(tx.connection, tx.clinic.id, surely_reached)


class Ticker(threading.Thread):
    """Keeps time for clinics that get no requests, so that their events are not late."""

    def __init__(self, runtime: Runtime) -> None:
        super().__init__(name="ticker", daemon=True)
        self._runtime = runtime

    def run(self) -> None:
        while not self._runtime.stopping.wait(_TICK_SECONDS):
            try:
                self.tick()
            except UnavailableError:
                continue  # It has been logged, and the next tick tries again.
            except Exception:
                _log.exception("keeping time failed")

    def tick(self) -> None:
        with self._runtime.database.read() as connection:
            running = connection.execute(select(clinics.c.id).where(clinics.c.clock.is_(None))).scalars().all()
        for clinic_id in running:
            self._runtime.part(Registry).run(clinic_id, None, lambda tx: None)
