"""Server-sent events.

Streams watch the database rather than this process, so they see what any process commits. A stream ends when its
key is revoked, the database fails or the process stops; the client then reconnects with `Last-Event-ID`.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from typing import Any

from pydantic import BaseModel
from starlette.responses import Response, StreamingResponse

from app.clinics.routing import ClinicCall
from app.clinics.transaction import Transaction
from app.events.schemas import EventQuery
from app.events.service import latest_event, list_events
from app.kit.errors import LimitError, ServiceError
from app.kit.limits import STREAMS
from app.kit.runtime import Runtime

MEDIA_TYPE = "text/event-stream"
STREAM_REPLY: dict[int | str, dict[str, Any]] = {200: {"content": {MEDIA_TYPE: {"schema": {"type": "string"}}}}}

_POLL_SECONDS = 0.15
_HEARTBEAT_SECONDS = 5


class _Watcher:
    """Shares one look at each clinic's latest event between all of a process's streams."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._seen: dict[str, tuple[float, int]] = {}
        self.streams = 0

    async def latest(self, clinic_id: str) -> int:
        at, latest = self._seen.get(clinic_id, (-_POLL_SECONDS, 0))
        if time.monotonic() - at >= _POLL_SECONDS:
            self._seen[clinic_id] = time.monotonic(), latest
            latest = await self._runtime.in_thread(lambda: latest_event(self._runtime.database, clinic_id))
            self._seen[clinic_id] = self._seen[clinic_id][0], latest
        return latest


def wants_stream(call: ClinicCall) -> bool:
    return MEDIA_TYPE in call.headers.get("accept", "")


async def stream_events(call: ClinicCall, query: EventQuery) -> Response:
    """The events after the query's cursor, then each new one."""

    def next_messages(tx: Transaction) -> tuple[str, int]:
        nonlocal query
        page = list_events(tx, query)
        seen = page.next_cursor or str(max(tx.revision, int(query.cursor or 0)))
        query = query.model_copy(update={"cursor": seen})
        messages = (f"id: {event.id}\ndata: {event.model_dump_json()}\n\n" for event in page.items)
        return "".join(messages) or ": keep-alive\n\n", int(seen)

    return await _stream(call, next_messages)


async def stream_snapshots(call: ClinicCall, view: Callable[[Transaction], BaseModel]) -> Response:
    """The view now, and again at each change and each heartbeat."""
    return await _stream(call, lambda tx: (f"id: {tx.revision}\ndata: {view(tx).model_dump_json()}\n\n", tx.revision))


async def _stream(call: ClinicCall, next_messages: Callable[[Transaction], tuple[str, int]]) -> Response:
    watcher = call.runtime.part(_Watcher)
    if watcher.streams >= STREAMS:
        raise LimitError("too_many_streams", f"This process has {STREAMS} streams open. Close some, or poll.")
    first = await call.run(next_messages)  # Before the reply begins, so that an error has its proper status.

    async def messages(text: str, seen: int) -> AsyncIterator[str]:
        watcher.streams += 1
        try:
            yield "retry: 1000\n" + text
            due = time.monotonic() + _HEARTBEAT_SECONDS
            while not call.runtime.stopping.is_set():
                if await watcher.latest(call.clinic_id) > seen or time.monotonic() >= due:
                    await call.authenticate()
                    text, seen = await call.run(next_messages)
                    yield text
                    due = time.monotonic() + _HEARTBEAT_SECONDS
                else:
                    await asyncio.sleep(_POLL_SECONDS)
        except ServiceError:
            return
        finally:
            watcher.streams -= 1

    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return StreamingResponse(messages(*first), media_type=MEDIA_TYPE, headers=headers)
