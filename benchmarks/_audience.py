"""Desk pages and streams that watch a clinic, from a process of their own so that they do not slow the timed client."""

import asyncio
import multiprocessing
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing.connection import Connection

_IN_BOOK = "&".join(f"status={status}" for status in ("held", "booked", "arrived", "completed", "no_show"))


@dataclass(frozen=True)
class Audience:
    port: int
    prefix: str
    today: str
    last_event: int
    page_keys: Sequence[str]
    stream_keys: Sequence[str]


@dataclass
class Tally:
    replies: int = 0
    errors: int = 0
    """Replies other than 200, and connections that ended."""
    fewest_messages: int = 0
    """Of any one stream, after its first."""


@contextmanager
def watching(audience: Audience, tallies: list[Tally]) -> Iterator[None]:
    """The block begins when all are connected. Their tally is added to `tallies` when it ends."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_watch, args=(audience, theirs), daemon=True)
    process.start()
    theirs.close()
    try:
        ours.recv()
        yield
        ours.send("stop")
        tallies.append(ours.recv())
    finally:
        process.terminate()
        process.join()


def _watch(audience: Audience, parent: Connection) -> None:
    asyncio.run(_Watchers(audience).run(parent))


class _Watchers:
    def __init__(self, audience: Audience) -> None:
        self._audience = audience
        self._tally = Tally()
        self._messages: dict[int, int] = {}

    async def run(self, parent: Connection) -> None:
        audience = self._audience
        # What `app/web/static/js/desk` asks for after a change, and the least seconds between two such requests.
        views = {
            "/queues": 0.25,
            f"/appointments?limit=1000&date={audience.today}&{_IN_BOOK}": 0.25,
            "/appointments?limit=1000&status=waitlisted&status=held": 0.25,
            "/stranded": 5,
            "/moved-patients": 5,
        }
        work = []
        for number, key in enumerate(audience.stream_keys):
            path = ("/board", f"/events?cursor={audience.last_event}")[number % 2]
            work.append(self._follow(number, path, key, []))
        for number, key in enumerate(audience.page_keys, len(audience.stream_keys)):
            changes = [asyncio.Event() for _ in views]
            work.append(self._follow(number, "/board", key, changes))
            work += [self._refresh(*view, key, changed) for view, changed in zip(views.items(), changes, strict=True)]
        tasks = [asyncio.create_task(one) for one in work]
        while len(self._messages) < len(audience.stream_keys) + len(audience.page_keys):
            for failed in (task for task in tasks if task.done()):
                failed.result()
            await asyncio.sleep(0.05)
        parent.send("ready")
        await asyncio.to_thread(parent.recv)
        self._tally.errors += sum(task.done() for task in tasks)
        self._tally.fewest_messages = min(self._messages.values())
        parent.send(self._tally)

    async def _follow(self, number: int, path: str, key: str, changes: Sequence[asyncio.Event]) -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", self._audience.port)
        await self._get(reader, writer, path, key, "text/event-stream")
        self._messages[number] = 0
        while chunk := await reader.read(1 << 20):
            if messages := chunk.count(b"\ndata: "):
                self._messages[number] += messages
                for changed in changes:
                    changed.set()

    async def _refresh(self, path: str, gap_seconds: float, key: str, changed: asyncio.Event) -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", self._audience.port)
        while await changed.wait():
            changed.clear()
            began = time.monotonic()
            head = await self._get(reader, writer, path, key, "application/json")
            await reader.readexactly(int(head.partition(b"content-length: ")[2].partition(b"\r")[0]))
            self._tally.replies += 1
            await asyncio.sleep(began + gap_seconds - time.monotonic())

    async def _get(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, path: str, key: str, accept: str
    ) -> bytes:
        headers = f"Host: 127.0.0.1\r\nAuthorization: Bearer {key}\r\nAccept: {accept}\r\n"
        writer.write(f"GET {self._audience.prefix}{path} HTTP/1.1\r\n{headers}\r\n".encode())
        head = await reader.readuntil(b"\r\n\r\n")
        self._tally.errors += head[9:12] != b"200"
        return head
