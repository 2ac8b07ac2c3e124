"""The one owner of a clinic's transaction: lock, read, decide, write, commit."""

import json
import logging
import time
from collections.abc import Callable
from typing import TypeVar

from sqlalchemy import Connection, bindparam, insert, select

from app.access.schemas import Caller
from app.clinics.config import ClinicConfig
from app.clinics.models import clinics, versions
from app.clinics.revisions import LAST_REVISION, LAST_STAMP, SEEN_STAMP, START, Position, was_rewound
from app.clinics.transaction import Clinic, Transaction
from app.kit.errors import NotFoundError
from app.kit.runtime import Runtime
from app.kit.statements import Prepared

T = TypeVar("T")

_STATE = (
    clinics.c.version,
    clinics.c.clock,
    clinics.c.open_day,
    clinics.c.memory,
    clinics.c.time_kept_at,
    clinics.c.importing,
)
_HEAD = Prepared(select(*_STATE, LAST_REVISION, LAST_STAMP, SEEN_STAMP).where(clinics.c.id == bindparam("id")))
_PAUSE_SECONDS = 0.01
"""Left between the batches of an import, for other processes to get SQLite's one lock."""
_log = logging.getLogger("slotwise.registry")


class Registry:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._clinics: dict[str, Clinic] = {}
        self._seen: dict[str, Position] = {}
        """The last event that each cached clinic may reflect."""
        self.upkeep: list[Callable[[Transaction], None]] = []
        """What time alone brings about, such as the day's end. It commits before any request's own work."""
        self.follow_ups: list[Callable[[Transaction], None]] = []
        """What a change brings about in its turn. It commits with the change, and a dry run skips it."""

    def run(
        self,
        clinic_id: str,
        caller: Caller | None,
        work: Callable[[Transaction], T],
        *,
        dry_run: bool = False,
        since: float | None = None,
        create: ClinicConfig | None = None,
    ) -> T:
        """Returns once the work is durable. With `create`, a clinic that does not exist starts at version 0."""
        database = self._runtime.database
        while True:
            with database.turn(clinic_id, since):
                tx, results = self._attempt(clinic_id, caller, work, dry_run, create)
            if results:
                return results[0]
            since = None
            if tx.importing and database.is_sqlite:
                time.sleep(_PAUSE_SECONDS)

    def _attempt(
        self,
        clinic_id: str,
        caller: Caller | None,
        work: Callable[[Transaction], T],
        dry_run: bool,
        create: ClinicConfig | None,
    ) -> tuple[Transaction, list[T]]:
        """One transaction. It has no result if there was upkeep to commit first."""
        tx, results = None, []
        try:
            with self._runtime.database.transaction(clinic_id) as connection:
                tx = self._open(connection, clinic_id, create)
                for step in self.upkeep:
                    step(tx)
                if tx.revision == tx.base_revision:
                    tx.caller, tx.dry_run = caller, dry_run
                    results.append(work(tx))
                if results and dry_run:
                    tx.undo()
                    connection.rollback()
                    return tx, results
                for step in self.follow_ups:
                    step(tx)
                tx.flush()
        except BaseException:
            if tx:
                tx.undo()
            raise
        if tx.revision != tx.base_revision:
            self._seen[clinic_id] = Position(tx.revision, tx.stamp)
            self._clinics[clinic_id] = tx.clinic  # It is a new one if the work stored a config.
        tx.committed()
        return tx, results

    def _open(self, connection: Connection, clinic_id: str, create: ClinicConfig | None) -> Transaction:
        seen = self._seen.get(clinic_id, START)
        head = _HEAD.run(connection, {"id": clinic_id, "seen": seen.revision})
        if head is None:
            self._clinics.pop(clinic_id, None)  # A rewind may have gone back to before it was made.
            if create is None:
                raise NotFoundError(
                    "clinic_not_found", "No clinic has this id. PUT its config to create it.", "clinic_id"
                )
            clinic = Clinic(clinic_id, 0, create)
            today = clinic.calendar.date_of(time.time())
            connection.execute(insert(clinics).values(id=clinic_id, version=0, open_day=today, memory="{}"))
            return Transaction(self._runtime, connection, clinic, None, None, today, "{}", 0)
        version, clock, open_day, memory, time_kept_at, importing, revision, stamp, seen_stamp = head
        if was_rewound(seen, revision, seen_stamp):
            _log.warning("the database was rewound", extra={"clinic_id": clinic_id, "lost_event": seen.revision})
            self._clinics.pop(clinic_id, None)
        self._seen[clinic_id] = Position(revision, stamp)
        cached = self._clinics.get(clinic_id)
        if cached is None:
            cached = Clinic(clinic_id, version, load_config(connection, clinic_id, version))
        elif cached.version != version:
            cached = cached.with_config(version, load_config(connection, clinic_id, version))
        self._clinics[clinic_id] = cached
        cached.open_on(open_day)
        return Transaction(
            self._runtime, connection, cached, None, clock, open_day, memory, revision, time_kept_at, importing
        )


def load_config(connection: Connection, clinic_id: str, version: int) -> ClinicConfig:
    text = connection.execute(
        select(versions.c.config).where(versions.c.clinic_id == clinic_id, versions.c.version == version)
    ).scalar()
    if text is None:
        raise NotFoundError("version_not_found", "The clinic has no such version.", "version")
    return ClinicConfig.model_validate(json.loads(text))
