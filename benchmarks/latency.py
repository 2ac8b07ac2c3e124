"""Decisions over HTTP on the general hospital, beside a bare route that commits one row."""

import asyncio
import statistics
import subprocess
import sys
import tempfile
import time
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
WAITING, BOOKED, PAST_VISITS, CLIENTS, CYCLES, TURN, SPELLS = 60, 1500, 1_000_000, 16, 600, 20, 6
METHOD = (
    f"`general-hospital.json` on a Monday at 10:00 with its tables solved, {WAITING} patients waiting and "
    f"{BOOKED:,} bookings. One `slotwise serve` with its worker and request log, a desk key, and a raw-socket client "
    "on the same machine. The bare route is FastAPI and SQLAlchemy inserting one row, on the same server software "
    f"and with the same durability. Each column is {CYCLES} requests of each kind. The bare route, the service, and a "
    f"twin of it with a million past visits take turns of {TURN}, so that they share the machine's ups and downs. "
    f"The solve, an exact 4 + 4 assignment table, runs on the twin in {SPELLS} spells between those turns. The "
    f"{CLIENTS} clients use the twin too. `book` lets the policy choose. Times are medians in ms."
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

    async def alone(self, cycles: int, timings: Timings) -> None:
        async with self.client(timings) as client, Client(self.bare_port, "", "", timings) as bare:
            for _ in range(cycles // TURN):
                for _ in range(TURN):
                    await bare.post("bare", "/rows", {"patient_ref": "p"})
                for _ in range(TURN):
                    await client.cycle()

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
def rigged(folder: Path, url: str, bare_url: str, config: dict[str, Any] | None = None) -> Iterator[_Rig]:
    """The general hospital, or a variant of it, filled and warmed up, with a bare route beside it."""
    folder.mkdir(parents=True)
    with ExitStack() as stack:
        port = postgres.free_port()
        command = ["uvicorn", "--factory", "benchmarks._bare:create_app", "--port", str(port), "--log-level", "error"]
        bare = subprocess.Popen([sys.executable, "-m", *command], env=environment(bare_url), cwd=ROOT)
        stack.callback(bare.wait)
        stack.callback(bare.terminate)
        server = Server(folder, database_url=url)
        stack.callback(server.stop)
        api = server.ready().api().open(config or example("general-hospital"), "2027-03-01T10:00:00+08:00")
        wait_until(lambda: api.get("/policies")["ready"], 600)
        httpx.get(f"http://127.0.0.1:{port}/openapi.json", trust_env=False).raise_for_status()
        rig = _Rig(server, port, api.with_role("desk").key)
        asyncio.run(rig.fill())
        asyncio.run(rig.alone(2 * TURN, Timings()))
        yield rig


def _measure(title: str, folder: Path, new_url: Callable[[str], str]) -> Section:
    url = new_url("aged")
    with (
        rigged(folder / title / "fresh", new_url("fresh"), new_url("fresh-bare")) as fresh,
        rigged(folder / title / "aged", url, new_url("aged-bare")) as rig,
    ):
        add_past_visits(url, "clinic", PAST_VISITS, date(2027, 3, 1))
        quiet, aged, solving, busy = _alternate(fresh, rig)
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
        _beside_a_solve(_slowdown(solving, aged), busy),
        Check("The API process under 300 MB, after all of this", f"{megabytes:.0f} MB", megabytes < 300),
    ]
    columns = ["Request", *phases, f"{CLIENTS} clients", f"{CLIENTS} clients, p99"]
    return Section(title, METHOD if title == "SQLite" else "The same, on a local PostgreSQL.", checks, columns, rows)


def _alternate(fresh: _Rig, aged: _Rig) -> tuple[Timings, Timings, Timings, float]:
    """Timings without a past, with one, and with a solve as well; and the share of a core that the solves used.

    Another clinic on the aged server keeps asking for a million-state table, and withdrawing it.
    """
    config = example("paper-assignment")
    config["physicians"] = [{**p, "id": f"{p['level']}-{n}"} for p in config["physicians"] for n in range(4)]
    other = aged.server.api("other").open({**config, "assignment": None})
    server = psutil.Process(aged.server.process.pid)
    alone, with_past, solving = Timings(), Timings(), Timings()
    cpu_seconds = seconds = 0.0
    for spell in range(SPELLS):
        for _ in range(CYCLES // SPELLS // TURN):
            asyncio.run(fresh.alone(TURN, alone))
            asyncio.run(aged.alone(TURN, with_past))
        rates = {"routine": 35 + spell / 10, "complex": 21}
        other.put("", {**config, "assignment": {**config["assignment"], "walk_ins_per_hour": rates}})
        wait_until(lambda: any(child.memory_info().rss > 250e6 for child in server.children()), 120)  # Past start-up.
        began, used = time.perf_counter(), _children_cpu_seconds(server)
        asyncio.run(aged.alone(CYCLES // SPELLS, solving))
        cpu_seconds += _children_cpu_seconds(server) - used
        seconds += time.perf_counter() - began
        other.put("", {**config, "assignment": None})
        wait_until(lambda: not server.children(), 120)
    return alone, with_past, solving, cpu_seconds / seconds


def _children_cpu_seconds(process: psutil.Process) -> float:
    ended = process.cpu_times()
    running = sum(sum(child.cpu_times()[:2]) for child in process.children())
    return float(running + ended.children_user + ended.children_system)


def _median(timings: Timings, name: str) -> float:
    return statistics.median(timings.seconds[name]) * 1000


def _p99(timings: Timings, name: str) -> float:
    return statistics.quantiles(timings.seconds[name], n=100)[98] * 1000


def _crowd_cells(crowd: Timings, name: str) -> list[str]:
    return ["", ""] if name == "bare" else [f"{_median(crowd, name):.1f}", f"{_p99(crowd, name):.1f}"]


def _slowdown(after: Timings, before: Timings) -> float:
    return max(_median(after, name) / _median(before, name) for name in TARGETS)


def _beside_a_solve(slowdown: float, share_of_a_core: float) -> Check:
    """An idle solve slows nothing, so the target is not met unless the solve really used over half a core."""
    return Check(
        "A solve running: medians at most 1.3 times (worst route)",
        f"{slowdown:.2f} times, with the solve using {share_of_a_core:.0%} of a core",
        slowdown <= 1.3 and share_of_a_core > 0.5,
    )


def _at_most(target: str, ratio: float, limit: float) -> Check:
    return Check(target, f"{ratio:.2f} times", ratio <= limit)
