"""Notices that the machine's clock has gone back, decides which reading was wrong, and tells the operator."""

import logging
import time
from collections.abc import Sequence

from sqlalchemy import select

from app.book.models import appointments
from app.changes import time_journal
from app.changes.metrics import CLOCK_FAULTS
from app.changes.restoring import restore
from app.changes.time_journal import TOLERANCE_SECONDS, Entry
from app.clinics.service import update_clinic
from app.clinics.transaction import Transaction
from app.kit.idempotency import backdate_replies
from app.kit.runtime import Runtime
from app.policies.service import plan
from app.visits.models import visits

_LEEWAY_SECONDS = 60 * 60
_WARN_EVERY_SECONDS = 60
_log = logging.getLogger("slotwise.clock")
_AHEAD, _BEHIND = CLOCK_FAULTS.labels("ahead"), CLOCK_FAULTS.labels("behind")


def check_clock(tx: Transaction) -> None:
    """If the clock has come back from a leap, puts the clinic back as it was before the leap.

    Any other clock that reads too early is itself taken to be wrong. The clinic then stays on its open day.
    """
    now = time.time()
    reached = max(tx.time_kept_at or 0, tx.calendar.instant(tx.open_day))
    if now >= reached - TOLERANCE_SECONDS:
        return
    entries = time_journal.entries_after(tx, now + TOLERANCE_SECONDS)
    if entries and _was_false_leap(entries, now, time_journal.last_event_time(tx)):
        _take_back(tx, entries)
    elif _has_had_no_patients(tx):  # It may have been created under the wrong clock, and has nothing to lose.
        _take_back(tx, [Entry(0, now, reached, tx.calendar.date_of(now), "{}", []), *entries])
    else:
        tx.runtime.part(_BehindWarnings).give(tx.clinic.id, reached - now)


def _was_false_leap(entries: Sequence[Entry], now: float, last_event_at: float) -> bool:
    """Whether `now` fits as the true time: the time before the leap, plus as long as the clinic has run since."""
    leap = entries[0]
    if leap.at - leap.since <= TOLERANCE_SECONDS:
        return False
    ran_until = [*(entry.since for entry in entries[1:]), last_event_at]
    ran_for = sum(max(0, until - entry.at) for entry, until in zip(entries, ran_until, strict=True))
    return now >= leap.since + ran_for - _LEEWAY_SECONDS


def _has_had_no_patients(tx: Transaction) -> bool:
    any_rows = (select(table.c.id).where(table.c.clinic_id == tx.clinic.id) for table in (visits, appointments))
    return not any(tx.connection.scalar(rows.limit(1)) for rows in any_rows)


def _take_back(tx: Transaction, entries: Sequence[Entry]) -> None:
    leap = entries[0]
    tx.runtime.database.allow_long_work(tx.connection)
    tx.read_clock()
    ahead_by = round(max(entries[-1].at, time_journal.last_event_time(tx)) - tx.now)
    tx.open_day, tx.memory = min(leap.open_day, tx.today), leap.memory
    update_clinic(tx, open_day=tx.open_day, memory=tx.memory)
    outcome = restore(tx, entries)
    time_journal.forget_from(tx, leap.revision)
    backdate_replies(tx.connection, tx.clinic.id)
    plan(tx, limited=False)
    tx.emit("clock.corrected", ahead_by_seconds=ahead_by, **outcome._asdict())
    facts = {"clinic_id": tx.clinic.id, "ahead_by_seconds": ahead_by, **outcome._asdict()}
    tx.after_commit(lambda: _log.error("the clock was ahead; what it caused has been taken back", extra=facts))
    tx.after_commit(_AHEAD.inc)


class _BehindWarnings:
    """Every request sees a clock that is behind. One warning a minute for each clinic is enough."""

    def __init__(self, runtime: Runtime) -> None:
        self._given_at: dict[str, float] = {}

    def give(self, clinic_id: str, behind_by: float) -> None:
        now = time.monotonic()
        if clinic_id in self._given_at and abs(now - self._given_at[clinic_id]) < _WARN_EVERY_SECONDS:
            return
        self._given_at[clinic_id] = now
        facts = {"clinic_id": clinic_id, "behind_by_seconds": round(behind_by)}
        _log.error("the clock is behind a time that this clinic has already reached", extra=facts)
        _BEHIND.inc()
