"""One request's work on one clinic, under that clinic's lock.

Writes are queued and sent just before the commit, and each change to cached state registers how to undo it. So
an error, a dry run or a rehearsal leaves both the database and the caches as they were.
"""

import json
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, NamedTuple, Protocol, TypeVar, cast

from sqlalchemy import Connection, insert

from app.access.schemas import Caller
from app.clinics.calendar import Calendar
from app.clinics.config import ClinicConfig
from app.clinics.decision import Decision
from app.clinics.models import events
from app.clinics.revisions import new_stamp
from app.kit.metrics import DECISIONS
from app.kit.runtime import Runtime
from app.kit.statements import Prepared, Write, run_writes

T = TypeVar("T")

_INSERT_EVENT = Prepared(insert(events))


class Synced(Protocol):
    """Cached rows that were true at a revision of the clinic.

    They are dropped at the day's end and with a new config, unless the class sets `outlasts_day` or `outlasts_config`.
    """

    revision: int

    def __init__(self, tx: "Transaction") -> None: ...

    def catch_up(self, tx: "Transaction") -> None: ...


S = TypeVar("S", bound=Synced)


class Memo:
    """Something that a process remembers about a clinic beside its mirrors, and that has no rows to catch up on."""

    def __init__(self, tx: "Transaction") -> None:
        self.revision = tx.base_revision

    def catch_up(self, tx: "Transaction") -> None:
        self.revision = tx.base_revision


class RowChange(NamedTuple):
    """A mirrored row as it was, None if it is new, and as it became."""

    table: str
    before: Any
    after: Any


@dataclass
class Clinic:
    """One version of a clinic's config, and all that this process has cached for it."""

    id: str
    version: int
    config: ClinicConfig
    calendar: Calendar = field(init=False)
    mirrors: dict[type, Synced] = field(default_factory=dict)
    mirrored_day: date | None = None
    """The open day on which the mirrors were last used."""
    _parts: dict[object, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.calendar = Calendar(self.config)

    def part(self, make: Callable[[ClinicConfig], T]) -> T:
        """Something worked out from the config alone, once."""
        if make not in self._parts:
            self._parts[make] = make(self.config)
        return cast(T, self._parts[make])

    def with_config(self, version: int, config: ClinicConfig) -> "Clinic":
        """A later version, which takes over the mirrors that no config affects."""
        return Clinic(self.id, version, config, self._mirrors_that("outlasts_config"), self.mirrored_day)

    def open_on(self, open_day: date) -> None:
        """Drops the mirrors that were made for another day."""
        if self.mirrored_day != open_day:
            self.mirrors, self.mirrored_day = self._mirrors_that("outlasts_day"), open_day

    def _mirrors_that(self, quality: str) -> dict[type, Synced]:
        return {kind: mirror for kind, mirror in self.mirrors.items() if getattr(kind, quality, False)}


@dataclass
class Transaction:
    runtime: Runtime
    connection: Connection
    clinic: Clinic
    caller: Caller | None
    """None for what the service does by itself."""
    clock: float | None
    open_day: date
    memory: str
    base_revision: int
    time_kept_at: float | None = None
    """When the passing of time last changed something, by the machine's clock."""
    importing: bool = False
    """Whether an import has been accepted, and is not yet all in the book."""
    dry_run: bool = False
    """Whether everything will be taken back in the end."""
    stamp: int = field(default_factory=new_stamp)
    """Marks the events of this transaction."""
    changes: list[RowChange] = field(default_factory=list)
    """What has been done through the mirrors so far, in order."""
    freed: list[Any] = field(default_factory=list)
    """The book's time that has been given up, and not yet offered to those who wait for some."""
    now: float = field(init=False)
    today: date = field(init=False)
    revision: int = field(init=False)
    _writes: list[Write] = field(default_factory=list)
    _undo: list[Callable[[], object]] = field(default_factory=list)
    _after_commit: list[Callable[[], object]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.revision = self.base_revision
        self.read_clock()
        if self.today < self.open_day:  # This machine's clock is behind the one that ended the last day.
            self.now, self.today = self.calendar.instant(self.open_day), self.open_day

    @property
    def config(self) -> ClinicConfig:
        return self.clinic.config

    @property
    def calendar(self) -> Calendar:
        return self.clinic.calendar

    @property
    def key_id(self) -> str | None:
        return self.caller.id if self.caller else None

    @property
    def from_kiosk(self) -> bool:
        return self.caller is not None and self.caller.role == "kiosk"

    def read_clock(self) -> None:
        self.now = round(time.time(), 3) if self.clock is None else self.clock
        self.today = self.calendar.date_of(self.now)

    def local(self, instant: float | None) -> datetime | None:
        return None if instant is None else self.calendar.local(instant)

    def mirror(self, kind: type[S]) -> S:
        """The clinic's live rows of one kind, as of this transaction."""
        found = self.clinic.mirrors.get(kind)
        if found is None:
            found = self.clinic.mirrors[kind] = kind(self)
        elif found.revision != self.base_revision:
            found.catch_up(self)
        return cast(S, found)

    def write(self, statement: Prepared, values: Mapping[str, Any]) -> None:
        self._writes.append((statement, values))

    def queued_values(self, statement: Prepared) -> dict[str, Any]:
        """The values with which the statement was last queued. They can be changed until the commit."""
        return next(cast(dict[str, Any], values) for queued, values in reversed(self._writes) if queued is statement)

    def on_undo(self, step: Callable[[], object]) -> None:
        self._undo.append(step)

    def after_commit(self, step: Callable[[], object]) -> None:
        self._after_commit.append(step)

    def emit(
        self,
        kind: str,
        *,
        visit_id: str | None = None,
        appointment_id: str | None = None,
        physician_id: str | None = None,
        decision: Decision | None = None,
        **details: object,
    ) -> None:
        """Appends to the event log. Every change to a clinic is followed by one of these."""
        self.revision += 1
        row = {
            "clinic_id": self.clinic.id,
            "seq": self.revision,
            "at": self.now,
            "type": kind,
            "key_id": self.key_id,
            "visit_id": visit_id,
            "appointment_id": appointment_id,
            "physician_id": physician_id,
            "decision": decision and decision.model_dump_json(),
            "details": json.dumps(details, default=_iso) if details else None,
            "stamp": self.stamp,
        }
        self.write(_INSERT_EVENT, row)
        if decision:
            self.after_commit(DECISIONS.labels(kind, decision.source).inc)

    @contextmanager
    def rehearsal(self, *, keep: bool = False) -> Iterator[None]:
        """Takes back whatever the block does through `write` and the mirrors; with `keep`, only if it fails."""
        revision, writes, undo, after = self.revision, len(self._writes), len(self._undo), len(self._after_commit)
        kept = False
        try:
            yield
            kept = keep
        finally:
            if not kept:
                self.undo(undo)
                self.revision = revision
                del self._writes[writes:], self._after_commit[after:]

    def undo(self, keep: int = 0) -> None:
        while len(self._undo) > keep:
            self._undo.pop()()

    def flush(self) -> None:
        run_writes(self.connection, self._writes)
        self._writes.clear()

    def committed(self) -> None:
        for mirror in self.clinic.mirrors.values():
            if mirror.revision == self.base_revision:
                mirror.revision = self.revision
        for step in self._after_commit:
            step()


def _iso(value: date) -> str:
    return value.isoformat()
