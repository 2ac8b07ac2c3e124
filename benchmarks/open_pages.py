"""Check-in at the general hospital while desk pages and streams watch it, beside check-in with nobody watching."""

import asyncio
import random
import statistics
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psutil

from benchmarks._audience import Audience, Tally, watching
from benchmarks._traffic import Client, Timings
from benchmarks.report import Check, Section
from tests.support import postgres
from tests.support.api import MONDAY, example
from tests.support.server import Server, wait_until

PAGES, STREAMS, WAITING, BOOKED, CHECK_INS, SPELLS, MEAN_GAP_SECONDS = 10, 200, 60, 1500, 60, 3, 0.05
PREFIX = "/v1/clinics/clinic"
METHOD = (
    f"`general-hospital.json` on a Monday at 10:00 with its tables solved, {WAITING} patients waiting and {BOOKED:,} "
    f"bookings, on one `slotwise serve`. {STREAMS} streams follow the board or the events, half each. {PAGES} scripted "
    "desk pages follow the board too. After a change each asks for the queues, the day's book and the waitlist up to "
    "four times a second, and for the stranded every five seconds. Every page and stream has its own key. Check-ins "
    f"come at random, {MEAN_GAP_SECONDS * 1000:.0f} ms apart on average, and each is followed by a call and a "
    f"completion. Spells of {CHECK_INS} with and without the watchers take turns, {SPELLS} of each. Times are in ms, "
    "and the server's CPU is that of the whole spell, for each patient."
)


@dataclass
class _Phase:
    timings: Timings = field(default_factory=Timings)
    cpu_seconds: float = 0

    @property
    def median(self) -> float:
        return statistics.median(self.timings.seconds["assign"])

    def cells(self) -> list[str]:
        times = self.timings.seconds["assign"]
        figures = (self.median, statistics.quantiles(times, n=20)[18], self.cpu_seconds / len(times))
        return [f"{seconds * 1000:.1f}" for seconds in figures]


def run() -> list[Section]:
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        sections = [_measure("SQLite", METHOD, Path(folder), f"sqlite:///{folder}/slotwise.db")]
        if not postgres.binaries():
            return [*sections, Section("PostgreSQL", f"Skipped: {postgres.NOT_INSTALLED}.")]
        database = postgres.Postgres(durable=True)
        stack.callback(database.remove)
        method = "The same, on a local PostgreSQL."
        return [*sections, _measure("PostgreSQL", method, Path(folder), database.new_database())]


def _measure(title: str, method: str, folder: Path, url: str) -> Section:
    server = Server(folder, database_url=url)
    alone, watched = _Phase(), _Phase()
    tallies: list[Tally] = []
    try:
        api = server.ready().api().open(example("general-hospital"), "2027-02-28T10:00:00+08:00")
        wait_until(lambda: api.get("/policies")["ready"], 600)
        key, *keys = (api.with_role("desk").key for _ in range(1 + PAGES + STREAMS))
        asyncio.run(_fill(server, key))
        for spell in range(SPELLS):
            asyncio.run(_check_in(server, key, alone, spell))
            last_event = api.everything("/events")[-1]["id"]
            with watching(Audience(server.port, PREFIX, MONDAY, last_event, keys[:PAGES], keys[PAGES:]), tallies):
                asyncio.run(_check_in(server, key, watched, spell))
    finally:
        server.stop()
    errors = alone.timings.errors + watched.timings.errors + sum(tally.errors for tally in tallies)
    fewest = min(tally.fewest_messages for tally in tallies)
    ratio = watched.median / alone.median
    served = (
        f" The pages got {sum(tally.replies for tally in tallies):,} replies, each stream got at least {fewest} "
        f"messages a spell, and there were {errors} errors. The target counts as met only if all were served."
    )
    target = f"Median check-in with {PAGES} desk pages and {STREAMS} streams at most 2 times that with none"
    check = Check(target, f"{ratio:.2f} times", ratio <= 2 and errors == 0 and fewest > 2)
    rows = [["None", *alone.cells()], [f"{PAGES} pages, {STREAMS} streams", *watched.cells()]]
    return Section(title, method + served, [check], ["Watching", "Median", "p95", "Server CPU"], rows)


async def _fill(server: Any, key: str) -> None:
    """The bookings are made on the day before, so that Monday's book is full."""
    async with Client(server.port, PREFIX, key, Timings()) as client:
        for _ in range(BOOKED):
            await client.book()
        api = server.api()
        api.clock(f"{MONDAY}T10:00:00+08:00")
        wait_until(lambda: api.get("/policies")["ready"], 600)
        for _ in range(WAITING):
            await client.walk_in()


async def _check_in(server: Any, key: str, phase: _Phase, seed: int) -> None:
    process, gaps = psutil.Process(server.process.pid), random.Random(seed)
    used = sum(process.cpu_times()[:2])
    async with Client(server.port, PREFIX, key, phase.timings, seed) as client:
        for _ in range(CHECK_INS):
            await asyncio.sleep(gaps.expovariate(1 / MEAN_GAP_SECONDS))
            visit = await client.walk_in()
            if visit and visit["physician_id"]:
                await client.see_next(visit["physician_id"])
    phase.cpu_seconds += sum(process.cpu_times()[:2]) - used
