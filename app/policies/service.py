"""A clinic's tables: queueing them, and finding them for a decision."""

import logging
import time
from collections.abc import Iterable
from datetime import date

from sqlalchemy import select

from app.clinics.config import ClinicConfig
from app.clinics.models import clinics
from app.clinics.transaction import Transaction
from app.decisions.advice import Need, Table, Tables
from app.decisions.advisers import Advisers
from app.jobs import queue
from app.jobs.models import jobs
from app.jobs.wakeup import Wakeup
from app.kit.errors import ConflictError, LimitError, UnavailableError
from app.policies import planning
from app.policies.cache import TableCache
from app.policies.models import uses
from app.policies.problems import StoredProblem, to_stored
from app.policies.schemas import PolicyDetail
from app.policies.views import get_policy

_RECHECK_SECONDS = 60

_log = logging.getLogger("slotwise.policies")


class _KnownTables:
    """What this process has learned about one config version's tables. The clinic's lock guards it."""

    def __init__(self, config: ClinicConfig) -> None:
        self._problems: dict[Need, StoredProblem] = {}
        self.listed_at: dict[Need, float] = {}
        """When each need was last seen among the clinic's tables, by `time.monotonic`."""
        self.solved_on: date | None = None
        """The last date on which every planned table was found solved."""

    def stored(self, need: Need) -> StoredProblem:
        if need not in self._problems:
            self._problems[need] = to_stored(need)
        return self._problems[need]

    def mark_listed(self, needs: Iterable[Need]) -> None:
        self.listed_at.update(dict.fromkeys(needs, time.monotonic()))

    def lately_listed(self, need: Need) -> bool:
        return need in self.listed_at and time.monotonic() - self.listed_at[need] < _RECHECK_SECONDS


class _ClinicTables:
    def __init__(self, tx: Transaction) -> None:
        self._tx = tx

    def find(self, need: Need) -> Table | None:
        tx = self._tx
        known = tx.clinic.part(_KnownTables)
        table = tx.runtime.part(TableCache).get(tx.connection, known.stored(need).id)
        # A table that stays missing is looked into now and then, since a failover may have lost its job.
        if need not in known.listed_at or (table is None and not known.lately_listed(need)):
            tx.after_commit(lambda: _list_unplanned(tx, need))
        return table


def tables(tx: Transaction) -> Tables:
    return _ClinicTables(tx)


def plan(tx: Transaction, *, limited: bool = True) -> None:
    """Queues the config's unsolved tables, those needed soonest by the clinic's clock first.

    The horizon moves, so call it each day. It costs nothing once they are solved.
    Raises `LimitError` if it would overfill the queue.
    """
    known = tx.clinic.part(_KnownTables)
    if known.solved_on == tx.today:
        return
    known.solved_on = None  # After a wrong clock, that day comes again.
    needs = tx.clinic.part(Advisers).needs(tx.now)
    wanted = [planning.Use(known.stored(need), need.label, max(0, used - tx.now)) for need, used in needs.items()]
    tx.after_commit(lambda: known.mark_listed(needs))
    tx.runtime.database.also_lock(tx.connection, queue.LOCK)
    if planning.replace_plan(tx.connection, tx.clinic.id, tx.clinic.version, wanted) and limited:
        planning.check_limit(tx.connection, tx.runtime.settings.max_queued_solves)
    unsolved = select(jobs.c.id).where(jobs.c.id.in_([use.problem.id for use in wanted]), queue.UNFINISHED)
    if tx.connection.scalar(unsolved.limit(1)):
        tx.after_commit(tx.runtime.part(Wakeup).send)
    else:
        tx.after_commit(lambda: setattr(known, "solved_on", tx.today))


def retry(tx: Transaction, policy_id: str) -> PolicyDetail:
    tx.runtime.database.also_lock(tx.connection, queue.LOCK)
    status = get_policy(tx, policy_id).status
    if status != "failed":
        raise ConflictError("policy_not_failed", f"This policy is {status}. Only a failed one can be retried.")
    queue.retry(tx.connection, policy_id)
    planning.check_limit(tx.connection, tx.runtime.settings.max_queued_solves)
    tx.after_commit(tx.runtime.part(Wakeup).send)
    return get_policy(tx, policy_id)


def _list_unplanned(tx: Transaction, need: Need) -> None:
    """Runs once the decision has committed, so it cannot fail it. If it does not work, the next one asks again."""
    clinic, known = tx.clinic, tx.clinic.part(_KnownTables)
    if known.lately_listed(need):
        return
    use = planning.Use(known.stored(need), need.label, 0.0)
    listed = select(uses).where(uses.c.clinic_id == clinic.id, uses.c.policy_id == use.problem.id, planning.CURRENT)
    try:
        with tx.runtime.database.transaction(queue.LOCK) as connection:  # The request still has its turn.
            version = connection.scalar(select(clinics.c.version).where(clinics.c.id == clinic.id))
            wanted = version == clinic.version and connection.scalar(listed) is None
            if wanted and planning.add_uses(connection, clinic.id, clinic.version, [use], planned=False):
                planning.check_limit(connection, tx.runtime.settings.max_queued_solves)
    except (LimitError, UnavailableError) as error:
        _log.debug("table not queued", extra={"clinic_id": clinic.id, "code": error.code})
    else:
        known.mark_listed([need])
        tx.runtime.part(Wakeup).send()
