"""What requests cost as the book grows, and how soon the largest clinic decides after a start."""

import statistics
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import psutil

from benchmarks._full_book import SLOTS_A_DAY, fill_book, large_clinic
from benchmarks.report import Check, Section
from tests.support import postgres
from tests.support.api import at, slot
from tests.support.server import Server

PHYSICIANS, DAYS, SIZES, ROUNDS = 30, 365, (10_000, 100_000), 40
BOOKING, STRANDED, ABSENCE, RENAME = "One booking", "`/stranded`", "An absence", "A rename, then a check-in"
TARGETS = {STRANDED: 5, ABSENCE: 10, RENAME: 30}
GROWTH = 1.5
LARGEST_PHYSICIANS, FIRST_SECONDS, MEGABYTES = 200, 2, 400
_AWAY_DAY = "2027-03-10"
_AWAY_TIMES = ("09:00", "09:30", "10:00", "10:30")

SIZES_METHOD = (
    f"{PHYSICIANS} physicians with {SLOTS_A_DAY} slots a day, and the bookings spread evenly over {DAYS} days. Each "
    f"book has its own `slotwise serve`, and the two take turns for {ROUNDS} rounds. The booking lets the service "
    f"choose. The absence strands {len(_AWAY_TIMES)} bookings, and `/stranded` then proposes a place for each. Times "
    "are medians in ms, with the multiple of that book's booking."
)
LARGEST_METHOD = (
    f"{LARGEST_PHYSICIANS} physicians with every slot booked from today to {DAYS} days ahead, on SQLite. Each row is "
    "the first request to a new `slotwise serve`, timed from when `/readyz` first answers. A booking that names no "
    "time is the worst case: it reads every day before it goes on the waitlist. Memory is the resident size after it."
)

Timings = defaultdict[str, list[float]]


def run() -> list[Section]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sections = [_sizes("SQLite", SIZES_METHOD, folder, lambda size: f"sqlite:///{folder}/{size}.db")]
        if postgres.binaries():
            server = postgres.Postgres(durable=True)
            try:
                method = "The same, on a local PostgreSQL."
                sections.append(_sizes("PostgreSQL", method, folder, lambda _: str(server.new_database())))
            finally:
                server.remove()
        else:
            sections.append(Section("PostgreSQL", f"Skipped: {postgres.NOT_INSTALLED}."))
        return [*sections, _largest(folder)]


@contextmanager
def _serving(folder: Path, url: str) -> Iterator[Any]:
    server = Server(folder, database_url=url)
    try:
        yield server.ready()
    finally:
        server.client.close()
        server.stop()


def _make_book(folder: Path, url: str, physicians: int, days: int, bookings: int) -> None:
    with _serving(folder, url) as server:
        api = server.api().open(large_clinic(physicians, DAYS), at("08:00"))
        template = api.post(f"/appointments/{api.book()['id']}/cancel")
    fill_book(url, template["id"], physicians, days, bookings)


def _sizes(title: str, method: str, folder: Path, new_url: Callable[[int], str]) -> Section:
    timings: dict[int, Timings] = {size: defaultdict(list) for size in SIZES}
    with ExitStack() as stack:
        apis = {}
        for size in SIZES:
            url = new_url(size)
            _make_book(folder, url, PHYSICIANS, DAYS, size)
            apis[size] = stack.enter_context(_serving(folder, url)).api()
            for start in _AWAY_TIMES:  # Some of these are booked already.
                body = {"patient_ref": start, "visit_type": "return", "slot": slot("doctor-0", start, _AWAY_DAY)}
                apis[size].request("POST", "/appointments", body)
        for number in range(ROUNDS):
            for size, api in apis.items():
                _round(api, number, timings[size])
    ms = {size: {name: statistics.median(taken) * 1000 for name, taken in timings[size].items()} for size in SIZES}
    multiples = {size: {name: ms[size][name] / ms[size][BOOKING] for name in ms[size]} for size in SIZES}
    rows = [
        [name, *(f"{ms[size][name]:.1f} ({multiples[size][name]:.1f})" for size in SIZES)]
        for name in (BOOKING, *TARGETS)
    ]
    checks = []
    for name, limit in TARGETS.items():
        worst = max(multiples[size][name] for size in SIZES)
        checks.append(Check(f"{name}: at most {limit} bookings, with either book", f"{worst:.1f}", worst <= limit))
    growth = max(ms[SIZES[1]][name] / ms[SIZES[0]][name] for name in (BOOKING, *TARGETS))
    target = f"The larger book at most {GROWTH} times the smaller (worst row)"
    checks.append(Check(target, f"{growth:.2f} times", growth <= GROWTH))
    return Section(title, method, checks, ["Request", *(f"{size:,} bookings" for size in SIZES)], rows)


def _round(api: Any, number: int, timings: Timings) -> None:
    """One of each request, leaving the clinic as it was but for its name."""

    @contextmanager
    def timed(name: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        timings[name].append(time.perf_counter() - began)

    config = {**large_clinic(PHYSICIANS, DAYS), "name": f"Clinic {number}"}
    with timed(RENAME):
        api.put("", config)
        visit = api.walk_in()
    api.post(f"/visits/{visit['id']}/leave")
    for _ in range(5):  # The median is then that of a booking with everything that it needs at hand.
        with timed(BOOKING):
            booking = api.book()
        api.post(f"/appointments/{booking['id']}/cancel")
    away = {"start": at("09:00", _AWAY_DAY), "end": at("11:00", _AWAY_DAY)}
    with timed(ABSENCE):
        absence = api.post("/physicians/doctor-0/absences", away)
    with timed(STRANDED):
        stranded = api.get("/stranded")
    assert len(absence["appointments"]) == len(stranded["appointments"]) == len(_AWAY_TIMES)
    api.send("DELETE", f"/physicians/doctor-0/absences/{absence['id']}")


def _largest(folder: Path) -> Section:
    url, days = f"sqlite:///{folder}/largest.db", DAYS + 1
    bookings = LARGEST_PHYSICIANS * SLOTS_A_DAY * days
    _make_book(folder, url, LARGEST_PHYSICIANS, days, bookings)
    requests: dict[str, Callable[[Any], object]] = {
        "A check-in": lambda api: api.walk_in(),
        "An offer for a date": lambda api: api.post("/offers", {"visit_type": "return", "date": _AWAY_DAY}),
        "A booking that names no time": lambda api: api.book(),
    }
    rows, checks = [], []
    for name, request in requests.items():
        launched = time.perf_counter()
        with _serving(folder, url) as server:
            ready = time.perf_counter()
            request(server.api())
            seconds = time.perf_counter() - ready
            megabytes = psutil.Process(server.process.pid).memory_info().rss / 1e6
        rows.append([name, f"{ready - launched:.1f} s", f"{seconds:.2f} s", f"{megabytes:.0f} MB"])
        target = f"{name}: within {FIRST_SECONDS} s, in under {MEGABYTES} MB"
        met = seconds <= FIRST_SECONDS and megabytes < MEGABYTES
        checks.append(Check(target, f"{seconds:.2f} s, {megabytes:.0f} MB", met))
    columns = ["First request", "Launch until ready", "Then until decided", "Memory"]
    return Section(f"A full book of {bookings:,}", LARGEST_METHOD, checks, columns, rows)
