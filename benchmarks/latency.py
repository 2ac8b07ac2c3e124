"""Decisions over HTTP on the general hospital, beside a bare route that commits one row."""

import asyncio
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import httpx
import psutil

from benchmarks._past import add_past_visits
from benchmarks._traffic import Client, Timings
from benchmarks.report import Check, Section
from tests.support import postgres
from tests.support.api import example
from tests.support.server import ROOT, Server, environment, wait_until

TARGETS = {"assign": 2, "call-next": 2, "offer": 3, "book": 3}
WAITING, BOOKED, PAST_VISITS, CLIENTS, CYCLES, TURN = 60, 1500, 1_000_000, 16, 600, 20
METHOD = (
    f"`general-hospital.json` on a Monday at 10:00 with its tables solved, {WAITING} patients waiting and "
    f"{BOOKED:,} bookings. One `slotwise serve` with its worker and request log, a desk key, and a raw-socket client "
    "on the same machine. The bare route is FastAPI and SQLAlchemy inserting one row, on the same server software "
    f"and with the same durability. Each column is {CYCLES} requests of each kind. The bare route and the service "
    f"take turns of {TURN}, so that they share the machine's ups and downs. `book` lets the policy choose. Times are "
    "medians in ms."
)


@dataclass
class _Rig:
    server: Any
    bare_port: int
    key: str

    def client(self, timings: Timings, seed: int = 0) -> Client:
        return Client(self.server.port, "/v1/clinics/clinic", self.key, timings, seed)

    async def fill(self) -> None:
        async with self.client(Timings()) as client:
            for _ in range(WAITING):
                await client.walk_in()
            for _ in range(BOOKED):
                await client.book()

    async def alone(self, cycles: int = CYCLES) -> Timings:
        timings = Timings()
        async with self.client(timings) as client, Client(self.bare_port, "", "", timings) as bare:
            for _ in range(cycles // TURN):
                for _ in range(TURN):
                    await bare.post("bare", "/rows", {"patient_ref": "p"})
                for _ in range(TURN):
                    await client.cycle()
        return timings

    async def crowd(self) -> Timings:
        timings = Timings()
        physicians = [physician["id"] for physician in example("general-hospital")["physicians"]]

        async def one(number: int) -> None:
            async with self.client(timings, number) as client:
                for _ in range(CYCLES // 8):
                    await client.cycle(physicians[number])

        await asyncio.gather(*map(one, range(CLIENTS)))
        return timings


def run() -> list[Section]:
    with tempfile.TemporaryDirectory() as folder:
        sections = [_measure("SQLite", Path(folder), lambda name: f"sqlite:///{folder}/{name}.db")]
        if not postgres.binaries():
            return [*sections, Section("PostgreSQL", f"Skipped: {postgres.NOT_INSTALLED}.")]
        server = postgres.Postgres(durable=True)
        try:
            return [*sections, _measure("PostgreSQL", Path(folder), lambda _: str(server.new_database()))]
        finally:
            server.remove()


@contextmanager
def rigged(folder: Path, url: str, bare_url: str) -> Iterator[_Rig]:
    with ExitStack() as stack:
        port = postgres.free_port()
        command = ["uvicorn", "--factory", "benchmarks._bare:create_app", "--port", str(port), "--log-level", "error"]
        bare = subprocess.Popen([sys.executable, "-m", *command], env=environment(bare_url), cwd=ROOT)
        stack.callback(bare.wait)
        stack.callback(bare.terminate)
        server = Server(folder, database_url=url)
        stack.callback(server.stop)
        api = server.ready().api().open(example("general-hospital"), "2027-03-01T10:00:00+08:00")
        wait_until(lambda: api.get("/policies")["ready"], 600)
        httpx.get(f"http://127.0.0.1:{port}/openapi.json", trust_env=False).raise_for_status()
        rig = _Rig(server, port, api.with_role("desk").key)
        asyncio.run(rig.fill())
        asyncio.run(rig.alone(50))
        yield rig


def _measure(title: str, folder: Path, new_url: Callable[[str], str]) -> Section:
    url = new_url("service")
    with rigged(folder, url, new_url("bare")) as rig:
        quiet = asyncio.run(rig.alone())
        add_past_visits(url, "clinic", PAST_VISITS, date(2027, 3, 1))
        aged = asyncio.run(rig.alone())
        solving, still_solving = _while_solving(rig)
        crowd = asyncio.run(rig.crowd())
        megabytes = psutil.Process(rig.server.process.pid).memory_info().rss / 1e6
    phases = {"Alone": quiet, "A million past visits": aged, "Those, and a solve running": solving}
    rows = [
        [name, *(f"{_median(t, name):.2f}" for t in phases.values()), *_crowd_cells(crowd, name)]
        for name in ("bare", *TARGETS)
    ]
    checks = [
        _at_most(
            f"Median {name} at most {limit} times the bare route", _median(quiet, name) / _median(quiet, "bare"), limit
        )
        for name, limit in TARGETS.items()
    ]
    faults = sum(t.errors + t.fallbacks for t in (*phases.values(), crowd))
    tail = max(_p99(crowd, name) / _median(crowd, name) for name in TARGETS)
    checks += [
        Check(f"No errors or fallbacks, with one client or {CLIENTS}", str(faults), faults == 0),
        _at_most(f"{CLIENTS} clients: p99 at most 3 times the median (worst route)", tail, 3),
        _at_most("A million past visits: medians at most 1.3 times (worst route)", _slowdown(aged, quiet), 1.3),
        _at_most("A solve running: medians at most 1.3 times (worst route)", _slowdown(solving, aged), 1.3),
        Check("A solve ran throughout that measurement", "yes" if still_solving else "no", still_solving),
        Check("The API process under 300 MB, after all of this", f"{megabytes:.0f} MB", megabytes < 300),
    ]
    columns = ["Request", *phases, f"{CLIENTS} clients", f"{CLIENTS} clients, p99"]
    return Section(title, METHOD if title == "SQLite" else "The same, on a local PostgreSQL.", checks, columns, rows)


def _while_solving(rig: _Rig) -> tuple[Timings, bool]:
    """Another clinic asks for a run of million-state assignment tables."""
    config = example("paper-assignment")
    config["physicians"] = [{**p, "id": f"{p['level']}-{n}"} for p in config["physicians"] for n in range(4)]
    config["assignment"].update(
        walk_ins_per_hour={"routine": 35, "complex": 21},
        hourly_profile={f"{hour:02}": 0.8 + hour / 50 for hour in range(8, 16)},
    )
    other = rig.server.api("other").open(config)
    wait_until(lambda: any(item["status"] == "running" for item in other.get("/policies")["items"]))
    timings = asyncio.run(rig.alone())
    running = any(item["status"] == "running" for item in other.get("/policies")["items"])
    other.put("", {**config, "assignment": None})
    wait_until(lambda: not psutil.Process(rig.server.process.pid).children(), 300)
    return timings, running


def _median(timings: Timings, name: str) -> float:
    return statistics.median(timings.seconds[name]) * 1000


def _p99(timings: Timings, name: str) -> float:
    return statistics.quantiles(timings.seconds[name], n=100)[98] * 1000


def _crowd_cells(crowd: Timings, name: str) -> list[str]:
    return ["", ""] if name == "bare" else [f"{_median(crowd, name):.1f}", f"{_p99(crowd, name):.1f}"]


def _slowdown(after: Timings, before: Timings) -> float:
    return max(_median(after, name) / _median(before, name) for name in TARGETS)


def _at_most(target: str, ratio: float, limit: float) -> Check:
    return Check(target, f"{ratio:.2f} times", ratio <= limit)
