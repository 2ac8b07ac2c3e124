"""One reader for each clinic in a process, whose findings all of that clinic's streams share.

It watches the database rather than this process, so it sees what any process commits.
"""

import asyncio
import contextvars
import logging
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from pydantic import BaseModel
from sqlalchemy import Connection, select

from app.clinics.registry import Registry
from app.clinics.revisions import LAST_REVISION, LAST_STAMP, SEEN_STAMP, START, Position, was_rewound
from app.clinics.transaction import Transaction
from app.events.schemas import Event, EventQuery
from app.events.service import list_events
from app.kit.errors import ServiceError, UnavailableError
from app.kit.limits import PAGE_ITEMS
from app.kit.runtime import Runtime
from app.kit.statements import Prepared

View = Callable[[Transaction], BaseModel]

_POLL_SECONDS = 0.15
_REST_SECONDS_PER_STREAM = 0.002  # Each update is a write to every socket, so more streams get fewer, larger ones.
_HEARTBEAT_SECONDS = 4
_POSITION = Prepared(select(LAST_REVISION, LAST_STAMP, SEEN_STAMP))
_log = logging.getLogger("slotwise.events")


@dataclass(frozen=True)
class Update:
    """What one look at the clinic found, with each message already written out."""

    read_at: float
    """By `time.monotonic`, under the clinic's lock."""
    after: int
    through: int
    events: list[tuple[Event, str]]
    """All those whose ids are above `after`, up to and including `through`."""
    snapshots: dict[View, str]
    is_heartbeat: bool


def event_message(event: Event) -> str:
    return f"id: {event.id}\ndata: {event.model_dump_json()}\n\n"


def snapshot_message(tx: Transaction, view: View) -> str:
    return f"id: {tx.revision}\ndata: {view(tx).model_dump_json()}\n\n"


def position_after(connection: Connection, clinic_id: str, seen: Position = START) -> Position:
    """Where the clinic's log ends now. Raises `UnavailableError` if what was `seen` is no longer in it."""
    row = _POSITION.run(connection, {"id": clinic_id, "seen": seen.revision})
    assert row is not None
    revision, stamp, seen_stamp = row
    if was_rewound(seen, revision or 0, seen_stamp):
        raise UnavailableError("database_unavailable", "The database was rewound. Open the stream again.")
    return Position(revision or 0, stamp)


class Feed:
    """It runs while it has streams, and ends them all if the database fails or is rewound, or the process stops."""

    def __init__(self, runtime: Runtime, clinic_id: str, start: Position) -> None:
        self.ended = False
        self.streams: Counter[View | None] = Counter()
        """How many follow each view. Those under None follow the events."""
        self._runtime = runtime
        self._clinic_id = clinic_id
        self._seen = start
        self._published_through = start.revision
        self._latest: Update | None = None
        self._changed = asyncio.Event()
        # A context of its own, or it would log under the id of the request that happened to start it.
        self._task = asyncio.create_task(self._run(), context=contextvars.Context())

    async def update_after(self, read_at: float) -> Update | None:
        """The latest update, once there is one that was read after this time. None when the feed has ended."""
        while not self.ended:
            if self._latest and self._latest.read_at > read_at:
                return self._latest
            await self._changed.wait()
        return None

    async def _run(self) -> None:
        heartbeat_at = time.monotonic() + _HEARTBEAT_SECONDS
        try:
            while self.streams.total() and not self._runtime.stopping.is_set():
                pause = _POLL_SECONDS
                is_heartbeat = time.monotonic() >= heartbeat_at
                if is_heartbeat:
                    heartbeat_at = time.monotonic() + _HEARTBEAT_SECONDS
                if is_heartbeat or await self._runtime.in_thread(self._has_news):
                    await self._publish(is_heartbeat)
                    pause = max(pause, _REST_SECONDS_PER_STREAM * self.streams.total())
                await asyncio.sleep(pause)
        except ServiceError as error:
            _log.info("streams ended", extra={"clinic_id": self._clinic_id, "cause": error.detail})
        except Exception:
            _log.exception("streams failed", extra={"clinic_id": self._clinic_id})
        finally:
            self.ended = True
            self._changed.set()

    def _has_news(self) -> bool:
        """Takes no lock."""
        with self._runtime.database.read() as connection:
            return position_after(connection, self._clinic_id, self._seen).revision > self._published_through

    async def _publish(self, is_heartbeat: bool) -> None:
        registry = self._runtime.part(Registry)
        self._latest = await self._runtime.in_turn(
            self._clinic_id, lambda: registry.run(self._clinic_id, None, lambda tx: self._read(tx, is_heartbeat))
        )
        self._published_through = self._latest.through
        changed, self._changed = self._changed, asyncio.Event()
        changed.set()

    def _read(self, tx: Transaction, is_heartbeat: bool) -> Update:
        followed = [view for view, count in self.streams.copy().items() if count]
        self._seen = position_after(tx.connection, self._clinic_id, self._seen)
        after = through = tx.revision
        events = []
        if None in followed:
            after = self._published_through
            page = list_events(tx, EventQuery(cursor=str(after), limit=PAGE_ITEMS))
            events = [(event, event_message(event)) for event in page.items]
            through = int(page.next_cursor or tx.revision)
        snapshots = {view: snapshot_message(tx, view) for view in followed if view}
        return Update(time.monotonic(), after, through, events, snapshots, is_heartbeat)


class Feeds:
    """A process's feeds. Use it from the event loop only."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._feeds: dict[str, Feed] = {}
        self.open_streams = 0

    @contextmanager
    def follow(self, clinic_id: str, view: View | None, start: Position) -> Iterator[Feed]:
        """Counts a stream in for the block. `start` is how far it has read by itself."""
        feed = self._feeds.get(clinic_id)
        if feed is None or feed.ended:
            feed = self._feeds[clinic_id] = Feed(self._runtime, clinic_id, start)
        feed.streams[view] += 1
        self.open_streams += 1
        try:
            yield feed
        finally:
            feed.streams[view] -= 1
            self.open_streams -= 1
