"""A clinic's day ends at its midnight.

The first transaction after that closes it, whether it is a request's or the ticker's, so nothing depends on the
service having been up.
"""

import json
import logging
import threading
import time

from sqlalchemy import select

from app.appointments.rounds import run_round
from app.book.availability import Book
from app.book.mirrors import Appointments
from app.book.service import expire_holds, set_status
from app.changes import models  # noqa: F401
from app.clinics.models import clinics
from app.clinics.registry import Registry
from app.clinics.service import update_clinic
from app.clinics.transaction import Transaction
from app.decisions.advisers import Advisers
from app.kit.errors import UnavailableError
from app.kit.idempotency import forget_old_replies
from app.kit.runtime import Runtime
from app.policies.service import tables
from app.visits.service import close
from app.visits.waiting_room import WaitingRoom

_TICK_SECONDS = 20
_log = logging.getLogger("slotwise.day_end")


def keep_time(tx: Transaction) -> None:
    """Does whatever the passing of time has made due."""
    expire_holds(tx)
    if tx.today != tx.open_day:
        _end_day(tx)


def _end_day(tx: Transaction) -> None:
    tx.runtime.database.allow_long_work(tx.connection)
    for visit in tx.mirror(WaitingRoom).open_visits():
        if visit.status == "called":
            close(tx, visit, "completed", "completed", "day_ended")
        else:
            close(tx, visit, "left", "no_show" if visit.status == "absent" else "cancelled", "day_ended")
    for row in tx.mirror(Appointments).with_status("held", "booked"):
        went_back = row.status == "held" and tx.today < tx.open_day  # A sandbox's clock; the hold would outlast it.
        if went_back or (row.day and row.day < tx.today):
            set_status(tx, row, "expired" if row.status == "held" else "no_show", cause="day_ended")
    tx.emit("day.ended", date=tx.open_day)
    try:
        with tx.rehearsal(keep=True):
            tx.memory = json.dumps(tx.clinic.part(Advisers).days.start_day(Book(tx), tables(tx)))
            run_round(tx, Book(tx, eve=tx.config.priority_booking is not None))
    except (ArithmeticError, LookupError, RuntimeError, TypeError, ValueError):
        # Every request waits on the day's end, so a fault in a policy must not stop it. The waitlist is kept.
        _log.exception("the booking round failed", extra={"clinic_id": tx.clinic.id})
    update_clinic(tx, open_day=tx.today, memory=tx.memory)
    forget_old_replies(tx.connection, tx.clinic.id, time.time())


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
