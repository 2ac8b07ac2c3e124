"""A clinic's traffic, through a client so thin that its own time does not flatter the ratios."""

import asyncio
import itertools
import json
import random
import time
from collections import defaultdict
from typing import Any

_WALK_INS = {"return": 22, "first": 13, "complex": 7}
_PRIORITIES = {"urgent": 8, "soon": 12, "standard": 16, "routine": 64}
_patients = itertools.count()


class Timings:
    def __init__(self) -> None:
        self.seconds: defaultdict[str, list[float]] = defaultdict(list)
        self.errors = 0
        self.fallbacks = 0


class Client:
    """One keep-alive connection to loopback."""

    def __init__(self, port: int, prefix: str, key: str, timings: Timings, seed: int = 0) -> None:
        self._port, self._prefix, self._key = port, prefix, key
        self._timings = timings
        self._random = random.Random(seed)

    async def __aenter__(self) -> "Client":
        self._reader, self._writer = await asyncio.open_connection("127.0.0.1", self._port)
        return self

    async def __aexit__(self, *_: object) -> None:
        self._writer.close()

    async def post(self, label: str, path: str, body: object = None) -> Any:
        content = b"" if body is None else json.dumps(body).encode()
        request = (
            f"POST {self._prefix}{path} HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer {self._key}\r\n"
            f"Content-Type: application/json\r\nContent-Length: {len(content)}\r\n\r\n"
        ).encode() + content
        started = time.perf_counter()
        self._writer.write(request)
        head = await self._reader.readuntil(b"\r\n\r\n")
        text = await self._reader.readexactly(int(head.partition(b"content-length: ")[2].partition(b"\r")[0]))
        self._timings.seconds[label].append(time.perf_counter() - started)
        if head[9:10] != b"2":
            self._timings.errors += 1
            return None
        self._timings.fallbacks += b'"source":"fallback"' in text
        return json.loads(text)

    async def walk_in(self) -> Any:
        return await self.post("assign", "/visits", self._patient())

    async def see_next(self, physician_id: str) -> None:
        called = await self.post("call-next", f"/physicians/{physician_id}/call-next")
        if called and called["visit"]:
            await self.post("complete", f"/visits/{called['visit']['id']}/complete")

    async def offer(self) -> Any:
        wish = {"preferred_time": f"{self._random.randint(13, 16)}:00", "preferred_physician_id": "junior-3"}
        return await self.post("offer", "/offers", {"visit_type": self._pick(_WALK_INS), **self._priority(), **wish})

    async def book(self) -> Any:
        return await self.post("book", "/appointments", {**self._patient(), **self._priority()})

    async def cycle(self, physician_id: str | None = None) -> None:
        """One of each decision, leaving as many waiting and as many booked as there were."""
        visit = await self.walk_in()
        if physician_id := physician_id or (visit and visit["physician_id"]):
            await self.see_next(physician_id)
        await self.offer()
        if appointment := await self.book():
            await self.post("cancel", f"/appointments/{appointment['id']}/cancel")

    def _patient(self) -> dict[str, str]:
        return {"patient_ref": f"patient-{next(_patients)}", "visit_type": self._pick(_WALK_INS)}

    def _priority(self) -> dict[str, str]:
        return {"priority": self._pick(_PRIORITIES)}

    def _pick(self, weights: dict[str, int]) -> str:
        return self._random.choices(list(weights), list(weights.values()))[0]
