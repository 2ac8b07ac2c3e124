"""The one owner of a clinic's transaction: lock, read, decide, write, commit."""

import json
import time
from collections.abc import Callable
from typing import TypeVar

from sqlalchemy import Connection, bindparam, func, insert, select

from app.access.schemas import Caller
from app.clinics.config import ClinicConfig
from app.clinics.models import clinics, events, versions
from app.clinics.transaction import Clinic, Transaction
from app.kit.errors import NotFoundError
from app.kit.runtime import Runtime
from app.kit.statements import Prepared

T = TypeVar("T")

_REVISION = select(func.max(events.c.seq)).where(events.c.clinic_id == clinics.c.id).scalar_subquery()
_HEAD = Prepared(
    select(clinics.c.version, clinics.c.clock, clinics.c.open_day, clinics.c.memory, _REVISION).where(
        clinics.c.id == bindparam("id")
    )
)


class Registry:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._clinics: dict[str, Clinic] = {}
        self.upkeep: list[Callable[[Transaction], None]] = []
        """What time alone brings about, such as the day's end. It commits before any request's own work."""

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
        with database.turn(clinic_id, since):
            while True:
                tx = None
                try:
                    with database.transaction(clinic_id) as connection:
                        tx = self._open(connection, clinic_id, create)
                        for step in self.upkeep:
                            step(tx)
                        results = []
                        if tx.revision == tx.base_revision:
                            tx.caller = caller
                            results.append(work(tx))
                        if results and dry_run:
                            tx.undo()
                            connection.rollback()
                            return results[0]
                        tx.flush()
                except BaseException:
                    if tx:
                        tx.undo()
                    raise
                tx.committed()
                if results:
                    return results[0]

    def _open(self, connection: Connection, clinic_id: str, create: ClinicConfig | None) -> Transaction:
        head = _HEAD.run(connection, {"id": clinic_id})
        if head is None:
            if create is None:
                raise NotFoundError(
                    "clinic_not_found", "No clinic has this id. PUT its config to create it.", "clinic_id"
                )
            clinic = Clinic(clinic_id, 0, create)
            today = clinic.calendar.date_of(time.time())
            connection.execute(insert(clinics).values(id=clinic_id, version=0, open_day=today, memory="{}"))
            return Transaction(self._runtime, connection, clinic, None, None, today, "{}", 0)
        version, clock, open_day, memory, revision = head
        cached = self._clinics.get(clinic_id)
        if cached is None or cached.version != version or (cached.mirrored and cached.mirrored[1] > revision):
            # A revision that has gone back means that the database was restored from a backup.
            cached = self._clinics[clinic_id] = Clinic(clinic_id, version, load_config(connection, clinic_id, version))
        if cached.mirrored and cached.mirrored[0] != open_day:
            cached.mirrors.clear()
        cached.mirrored = (open_day, revision)
        return Transaction(self._runtime, connection, cached, None, clock, open_day, memory, revision)


def load_config(connection: Connection, clinic_id: str, version: int) -> ClinicConfig:
    text = connection.execute(
        select(versions.c.config).where(versions.c.clinic_id == clinic_id, versions.c.version == version)
    ).scalar()
    if text is None:
        raise NotFoundError("version_not_found", "The clinic has no such version.", "version")
    return ClinicConfig.model_validate(json.loads(text))
