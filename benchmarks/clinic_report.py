"""A year's report at hospital size, and what it costs the check-ins that are made meanwhile."""

import random
import tempfile
import time
import timeit
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import date, timedelta
from statistics import median
from typing import Any

from sqlalchemy import insert, select

from app.book.models import appointments
from app.kit.database import Database
from app.visits.models import visits
from benchmarks.report import Check, Section
from tests.support import postgres
from tests.support.api import MONDAY, at, example
from tests.support.server import Server

_VISITS_A_DAY, _BOOKINGS_A_DAY, _ROUNDS = 450, 160, 7
_MOST_SECONDS, _MOST_SLOWDOWN = 1, 2
_METHOD = (
    f"general-hospital with a year of weekdays, each with {_VISITS_A_DAY} visits and {_BOOKINGS_A_DAY} appointments "
    f"spread over its physicians and visit types. `GET /report` for that year, {_ROUNDS} times alone and as often "
    "beside a second client, which checks patients in and out without a pause during each report, and for as long "
    "again after it. Times are medians."
)


def run() -> list[Section]:
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        sections = [_measure("SQLite", f"sqlite:///{folder}/slotwise.db", folder)]
        if postgres.binaries():
            server = postgres.Postgres(durable=True)
            stack.callback(server.remove)
            sections.append(_measure("PostgreSQL", server.new_database(), folder))
    return sections


def _measure(database: str, url: str, folder: str) -> Section:
    server = Server(folder, database_url=url, embedded_worker=False)
    reports: list[float] = []
    during: list[float] = []
    after: list[float] = []
    try:
        api = server.ready().api().open(example("general-hospital", timezone="UTC"), at("09:00"))
        api.book()
        api.walk_in()
        added = _add_a_year(url, example("general-hospital"))
        alone = median(timeit.repeat(lambda: _report(api), number=1, repeat=_ROUNDS))
        with ThreadPoolExecutor(1) as pool:
            for _ in range(_ROUNDS):
                started = time.perf_counter()
                report = pool.submit(_report, api)
                while not report.done():
                    during.append(_check_in(api))
                reports.append(time.perf_counter() - started)
                while time.perf_counter() < started + 2 * reports[-1]:
                    after.append(_check_in(api))
        assert report.result()["total"]["seen"] == added
    finally:
        server.stop()
    seconds, slowdown = median(reports), median(during) / median(after)
    checks = [
        Check(f"{added:,} visits in under {_MOST_SECONDS} s", f"{alone:.2f} s", alone < _MOST_SECONDS),
        Check("The same beside check-ins without a pause", f"{seconds:.2f} s", seconds < _MOST_SECONDS),
        Check(
            f"A check-in during a report at most {_MOST_SLOWDOWN} times one with none",
            f"{slowdown:.2f}; the slowest took {max(during) * 1000:.0f} ms",
            slowdown <= _MOST_SLOWDOWN,
        ),
    ]
    return Section(f"A year's report on {database}", _METHOD, checks)


def _report(api: Any) -> Any:
    return api.get("/report", date_from="2026-03-01", date_to="2027-02-28")


def _check_in(api: Any) -> float:
    started = time.perf_counter()
    visit = api.walk_in()
    seconds = time.perf_counter() - started
    api.post(f"/visits/{visit['id']}/leave")
    return seconds


def _add_a_year(url: str, config: dict[str, Any]) -> int:
    """Variations on the one real visit and appointment, straight in SQL. Returns how many visits."""
    rng, today, count = random.Random(0), date.fromisoformat(MONDAY), 0
    days = [day for back in range(365, 0, -1) if (day := today - timedelta(back)).weekday() < 5]
    with closing(Database(url, 60)) as database:
        with database.read() as connection:
            visit, booking = (connection.execute(select(table)).mappings().one() for table in (visits, appointments))
        for day in days:
            seen, booked = [], []
            for number in range(_VISITS_A_DAY):
                count += 1
                start = visit["arrived_at"] - (today - day).days * 86_400 + number * 60
                called = start + rng.expovariate(1 / 900)
                shared = {"id": f"{count:032x}", "seq": -count, "revision": -count, "status": "completed", "day": day}
                shared["physician_id"] = rng.choice(config["physicians"])["id"]
                shared["visit_type"] = rng.choice(config["visit_types"])["id"]
                times = {"arrived_at": start, "called_at": called, "ended_at": called + rng.expovariate(1 / 800)}
                seen.append({**visit, **shared, **times, "number": number + 1})
                if number < _BOOKINGS_A_DAY:
                    place = {"starts_at": start, "ends_at": start + 900, "requested_on": day - timedelta(number % 20)}
                    booked.append({**booking, **shared, **place})
            with database.write("clinic") as connection:
                connection.execute(insert(visits), seen)
                connection.execute(insert(appointments), booked)
        database.empty_log()
        if not database.is_sqlite:  # A year of use would have left this done.
            with database.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
                connection.exec_driver_sql("VACUUM ANALYZE")
    return count
