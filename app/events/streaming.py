"""Server-sent events.

A stream reads the past for itself, and from then on is fed by its clinic's `Feed`. It ends with that feed, or when its
key is revoked; the client then reconnects with `Last-Event-ID`.
"""

import time
from abc import ABC, abstractmethod
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Any

from starlette.responses import Response, StreamingResponse

from app.clinics.revisions import START
from app.clinics.routing import ClinicCall
from app.clinics.transaction import Transaction
from app.events.feed import Feeds, Update, View, event_message, position_after, snapshot_message
from app.events.schemas import EventQuery
from app.events.service import list_events, matches
from app.kit.errors import LimitError, ServiceError
from app.kit.limits import STREAMS

MEDIA_TYPE = "text/event-stream"
STREAM_REPLY: dict[int | str, dict[str, Any]] = {200: {"content": {MEDIA_TYPE: {"schema": {"type": "string"}}}}}

_KEEP_ALIVE = ": keep-alive\n\n"


def wants_stream(call: ClinicCall) -> bool:
    return MEDIA_TYPE in call.headers.get("accept", "")


async def stream_events(call: ClinicCall, query: EventQuery) -> Response:
    """The events after the query's cursor, then each new one."""
    return await _EventStream(call, query).open()


async def stream_snapshots(call: ClinicCall, view: View) -> Response:
    """The view now, and again at each change and each heartbeat. It must be the same for every caller."""
    return await _SnapshotStream(call, view).open()


class _Stream(ABC):
    def __init__(self, call: ClinicCall, view: View | None) -> None:
        self._call = call
        self._followed = view
        self._position = START
        self._read_at = 0.0
        self._is_behind = False
        """Whether there is more that it must read for itself."""

    @abstractmethod
    def _read(self, tx: Transaction) -> str:
        """The next messages, from the database."""

    @abstractmethod
    def _take(self, update: Update) -> str:
        """The next messages, from the feed."""

    async def open(self) -> Response:
        feeds = self._call.runtime.part(Feeds)
        first = await self._call.run(self._read_alone)  # Before the reply begins, so that an error has its status.
        if feeds.open_streams >= STREAMS:
            raise LimitError("too_many_streams", f"This process has {STREAMS} streams open. Close some, or poll.")
        headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
        return StreamingResponse(self._messages(feeds, first), media_type=MEDIA_TYPE, headers=headers)

    def _read_alone(self, tx: Transaction) -> str:
        self._position = position_after(tx.connection, tx.clinic.id, self._position)
        self._read_at = time.monotonic()
        return self._read(tx) or _KEEP_ALIVE

    async def _messages(self, feeds: Feeds, first: str) -> AsyncIterator[str]:
        call = self._call
        with feeds.follow(call.clinic_id, self._followed, self._position) as feed, suppress(ServiceError):
            yield "retry: 1000\n" + first
            while not feed.ended:
                if self._is_behind:
                    text = await call.run(self._read_alone)
                elif update := await feed.update_after(self._read_at):
                    self._read_at = update.read_at
                    text = self._take(update)
                else:
                    return
                if text:
                    await call.authenticate()
                    yield text


class _EventStream(_Stream):
    def __init__(self, call: ClinicCall, query: EventQuery) -> None:
        super().__init__(call, None)
        self._query = query
        self._cursor = int(query.cursor or 0)

    def _read(self, tx: Transaction) -> str:
        page = list_events(tx, self._query.model_copy(update={"cursor": str(self._cursor)}))
        self._is_behind = page.next_cursor is not None
        self._cursor = int(page.next_cursor or max(tx.revision, self._cursor))
        return "".join(map(event_message, page.items))

    def _take(self, update: Update) -> str:
        if self._cursor < update.after:  # The client was slow, and an update passed it by.
            self._is_behind = True
            return ""
        messages = [text for event, text in update.events if event.id > self._cursor and matches(event, self._query)]
        self._cursor = max(self._cursor, update.through)
        if update.is_heartbeat and not messages:
            return _KEEP_ALIVE
        return "".join(messages)


class _SnapshotStream(_Stream):
    def __init__(self, call: ClinicCall, view: View) -> None:
        super().__init__(call, view)
        self._view = view
        self._last_sent = ""

    def _read(self, tx: Transaction) -> str:
        self._is_behind = False
        self._last_sent = snapshot_message(tx, self._view)
        return self._last_sent

    def _take(self, update: Update) -> str:
        text = update.snapshots.get(self._view)
        if text is None:  # The update was read just before this stream joined.
            self._is_behind = True
            return ""
        if text == self._last_sent and not update.is_heartbeat:
            return ""
        self._last_sent = text
        return text
