"""How long a clinic waits for its tables, from an empty database."""

import os
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from unittest.mock import patch
from zoneinfo import ZoneInfo

import psutil

from benchmarks.report import Check, Section
from tests.support.api import CLINICS, MONDAY, shipped
from tests.support.server import Server

_HOSPITAL = "general-hospital"
_ROTAS = ("night-urgent-care", "rota-practice", "skill-mix-practice", "imaging-unit", "staged-release-practice")
_GIVE_UP_SECONDS = 900
_METHOD = (
    "Each clinic gets a new `slotwise serve` with default settings, an empty SQLite database and an empty cache "
    "of compiled code. Its config is stored, and its clock set to a Monday at 10:00. Times run from the `PUT` "
    "until `GET /policies` says so, and include starting each solve's process. Memory is the peak resident size, "
    "sampled ten times a second."
)


@dataclass
class _Start:
    tables: int = 0
    ready: bool = False
    seconds: float = 0.0
    first_assignment: float | None = None
    """When a walk-in at that hour was first assigned from a table."""
    solve_mb: float = 0.0
    server_mb: float = 0.0


def run() -> list[Section]:
    starts = {path.stem: _cold_start(path.stem) for path in sorted(CLINICS.glob("*.json"))}
    hospital = starts[_HOSPITAL]
    papers = [start for name, start in starts.items() if name.startswith("paper-")]
    slowest, largest = max(start.seconds for start in papers), max(start.solve_mb for start in papers)
    solve_mb = max(start.solve_mb for start in starts.values())
    checks = [
        Check(
            f"Every table of {_HOSPITAL} within 120 s",
            f"{hospital.seconds:.0f} s",
            hospital.ready and hospital.seconds <= 120,
        ),
        Check(
            "Each paper-* clinic within 10 s and 1 GB",
            f"{slowest:.1f} s, {largest:.0f} MB",
            all(start.ready for start in papers) and slowest <= 10 and largest <= 1024,
        ),
        *(
            Check(f"Every table of {name} within 60 s", f"{start.seconds:.0f} s", start.ready and start.seconds <= 60)
            for name, start in starts.items()
            if name in _ROTAS
        ),
        Check("No solve over 2 GB", f"{solve_mb:.0f} MB", solve_mb <= 2048),
    ]
    columns = ("Clinic", "Tables", "All ready", "Walk-ins from a table", "Largest solve", "Server")
    rows = [
        (
            name,
            str(start.tables),
            f"{start.seconds:.1f} s" if start.ready else "failed",
            f"{start.first_assignment:.1f} s" if start.first_assignment else "",
            f"{start.solve_mb:.0f} MB",
            f"{start.server_mb:.0f} MB",
        )
        for name, start in starts.items()
    ]
    return [Section("Tables from cold", _METHOD, checks, columns, rows)]


def _cold_start(name: str) -> _Start:
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, NUMBA_CACHE_DIR=folder):
        server = Server(folder)
        try:
            return _watch(server.ready().api(), psutil.Process(server.process.pid), shipped(name))
        finally:
            server.client.close()
            server.stop()


def _watch(api: Any, process: psutil.Process, config: dict[str, Any]) -> _Start:
    start, began = _Start(), time.monotonic()
    api.open(config, datetime.fromisoformat(f"{MONDAY}T10:00").replace(tzinfo=ZoneInfo(config["timezone"])).isoformat())
    walk_in = {"patient_ref": "probe", "visit_type": config["visit_types"][0]["id"]}
    while start.seconds < _GIVE_UP_SECONDS:
        policies = api.get("/policies")
        start.seconds = time.monotonic() - began
        start.tables, start.ready = len(policies["items"]), policies["ready"]
        probing = "assignment" in config and start.first_assignment is None
        if probing and api.post("/visits?dry_run=true", walk_in)["decision"]["policy_id"]:
            start.first_assignment = start.seconds
        if all(item["status"] in ("ready", "failed") for item in policies["items"]):
            break
        for _ in range(3):
            start.server_mb = max(start.server_mb, _megabytes(process))
            start.solve_mb = max([start.solve_mb, *map(_megabytes, process.children())])
            time.sleep(0.1)
    return start


def _megabytes(process: psutil.Process) -> float:
    with suppress(psutil.NoSuchProcess):
        return float(process.memory_info().rss) / 2**20
    return 0.0
