"""What booking a course of visits costs, beside a single booking."""

import asyncio
import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks._traffic import Client, Timings
from benchmarks.report import Check, Section
from tests.support import postgres
from tests.support.api import example
from tests.support.server import Server, wait_until

VISITS, MOST_BOOKINGS, COURSES_BOOKED, ROUNDS = 35, 10, 350, 60
COURSE_METHOD = (
    f"`radiotherapy-courses.json` with its table solved and {COURSES_BOOKED} courses of 5 to {VISITS} visits in the "
    f"book. One `slotwise serve` and a raw-socket client. A single booking and a course take turns {ROUNDS} times, "
    "for the same priority, and each is then cancelled. The policy chooses both. Times are medians in ms."
)


def run() -> list[Section]:
    with tempfile.TemporaryDirectory() as folder:
        medians = {"SQLite": _time_courses(Path(folder), f"sqlite:///{folder}/courses.db")}
        if postgres.binaries():
            server = postgres.Postgres(durable=True)
            try:
                medians["PostgreSQL"] = _time_courses(Path(folder), str(server.new_database()))
            finally:
                server.remove()
    rows = [[database, f"{single:.2f}", f"{course:.2f}"] for database, (single, course) in medians.items()]
    checks = [
        Check(
            f"{database}: a course of {VISITS} visits costs at most {MOST_BOOKINGS} single bookings",
            f"{course / single:.1f} times",
            course / single <= MOST_BOOKINGS,
        )
        for database, (single, course) in medians.items()
    ]
    return [Section("The cost of a course", COURSE_METHOD, checks, ["Database", "One booking", "One course"], rows)]


def _time_courses(folder: Path, url: str) -> tuple[float, float]:
    server = Server(folder, database_url=url)
    try:
        api = server.ready().api().open(example("radiotherapy-courses"), "2027-03-01T07:00:00-05:00")
        wait_until(lambda: api.get("/policies")["ready"], 600)
        timings = Timings()
        asyncio.run(_take_turns(lambda: Client(server.port, "/v1/clinics/clinic", api.key, timings)))
    finally:
        server.stop()
    if timings.errors or timings.fallbacks:
        raise RuntimeError(f"{timings.errors} requests failed, and {timings.fallbacks} used no table.")
    single, course = (statistics.median(timings.seconds[name]) * 1000 for name in ("single", "course"))
    return single, course


async def _take_turns(connect: Callable[[], Client]) -> None:
    def patient(number: int) -> dict[str, str]:
        return {"patient_ref": f"patient-{number}", "visit_type": "treatment", "priority": f"P{2 + number % 3}"}

    async with connect() as client:
        for number in range(COURSES_BOOKED):
            await client.post("fill", "/series", {**patient(number), "count": 5 + number % 7 * 5})
        for number in range(COURSES_BOOKED, COURSES_BOOKED + ROUNDS):
            single = await client.post("single", "/appointments", patient(number))
            await client.post("cancel", f"/appointments/{single['id']}/cancel")
            course = await client.post("course", "/series", {**patient(number), "count": VISITS})
            if {visit["status"] for visit in course["appointments"]} != {"booked"}:
                raise RuntimeError("A course was waitlisted, so its time is not that of booking one.")
            await client.post("cancel", f"/series/{course['id']}/cancel")
