"""A hospital's whole book is imported while another clinic on the same server goes on deciding."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import psutil

from benchmarks._full_book import OPENS_HOUR, SLOTS_A_DAY, large_clinic
from benchmarks.report import Check, Section
from tests.support import postgres
from tests.support.api import MONDAY, at, small_clinic
from tests.support.server import Server

BOOKINGS, PHYSICIANS, SECONDS, MEGABYTES, LONGEST_WAIT = 100_000, 30, 30, 1000, 1.0
METHOD = (
    f"A CSV file of {BOOKINGS:,} bookings for {PHYSICIANS} physicians is posted to a `slotwise serve`, and then posted "
    "again. Meanwhile a walk-in is checked in to another clinic, and leaves, about ten times a second. Memory is the "
    "peak of the server and its child process together."
)


def run() -> list[Section]:
    with tempfile.TemporaryDirectory() as folder:
        sections = [_measure("SQLite", METHOD, Path(folder), f"sqlite:///{folder}/slotwise.db")]
        if not postgres.binaries():
            return [*sections, Section("PostgreSQL", f"Skipped: {postgres.NOT_INSTALLED}.")]
        server = postgres.Postgres(durable=True)
        try:
            method = "The same, on a local PostgreSQL."
            return [*sections, _measure("PostgreSQL", method, Path(folder), str(server.new_database()))]
        finally:
            server.remove()


def _lines() -> Iterator[str]:
    yield "external_id,patient_ref,visit_type,physician_id,start"
    for number in range(BOOKINGS):
        ahead, place = divmod(number, PHYSICIANS * SLOTS_A_DAY)
        physician, slot = divmod(place, SLOTS_A_DAY)
        day = date.fromisoformat(MONDAY) + timedelta(days=1 + ahead)
        start = f"{day} {OPENS_HOUR + slot // 2:02}:{slot % 2 * 30:02}"
        yield f"A{number},patient-{number * 7919 % 40_009},return,doctor-{physician},{start}"


def _measure(title: str, method: str, folder: Path, url: str) -> Section:
    server, book = Server(folder, database_url=url), "\n".join(_lines()).encode()
    try:
        hospital = server.ready().api("hospital").open(large_clinic(PHYSICIANS, 365), at("08:00"))
        other = server.api("other").open(small_clinic())
        process = psutil.Process(server.process.pid)
        runs = [_import(hospital, other, process, book) for _ in range(2)]
    finally:
        server.client.close()
        server.stop()
    (report, seconds, waits, megabytes), (repeat, *_) = runs
    assert report["created"] == repeat["unchanged"] == BOOKINGS
    rows = [
        [name, f"{taken:.1f} s", f"{peak:.0f} MB", f"{statistics.median(waited) * 1000:.0f} ms", f"{max(waited):.2f} s"]
        for name, (_, taken, waited, peak) in zip(("The import", "Its repeat"), runs, strict=True)
    ]
    checks = [
        Check(f"{BOOKINGS:,} bookings within {SECONDS} s", f"{seconds:.1f} s", seconds <= SECONDS),
        Check("Under 1 GB", f"{megabytes:.0f} MB", megabytes < MEGABYTES),
        Check(f"No other check-in waits over {LONGEST_WAIT:g} s", f"{max(waits):.2f} s", max(waits) <= LONGEST_WAIT),
    ]
    return Section(title, method, checks, ["Run", "Time", "Memory", "Other check-ins, median", "Longest"], rows)


def _import(hospital: Any, other: Any, process: psutil.Process, book: bytes) -> tuple[Any, float, list[float], float]:
    """The report, the seconds that it took, those of each check-in elsewhere, and the peak megabytes."""
    waits, megabytes, began = [], 0.0, time.perf_counter()
    with ThreadPoolExecutor(1) as pool:
        posting = pool.submit(hospital.post, "/imports", content=book, timeout=600)
        while True:
            asked = time.perf_counter()
            visit = other.walk_in()
            waits.append(time.perf_counter() - asked)
            other.post(f"/visits/{visit['id']}/leave")
            with suppress(psutil.NoSuchProcess):
                megabytes = max(megabytes, sum(one.memory_info().rss for one in [process, *process.children()]) / 1e6)
            if posting.done():
                break
            time.sleep(0.1)
        return posting.result(), time.perf_counter() - began, waits, megabytes
