"""A database that a release wrote must open, and read the same, in every later one."""

import json
import sqlite3
from contextlib import closing
from importlib.metadata import version
from typing import get_args

import pytest

from app.book.models import AppointmentStatus
from app.decisions.advice import Kind
from app.jobs.schemas import Status
from app.kit.database import Database
from app.kit.migrate import migrate
from app.visits.models import VisitStatus
from tests.fixtures.write_release import HERE, RETRIED, load
from tests.support.api import Api

RELEASES = sorted(path.stem for path in HERE.glob("*.sql"))


@pytest.fixture(params=RELEASES)
def release(request):
    return request.param


@pytest.fixture
def recorded(release):
    return json.loads((HERE / f"{release}.json").read_text())


@pytest.fixture
def admin(release, tmp_path, make_client):
    load((HERE / f"{release}.sql").read_text(encoding="utf-8"), tmp_path / "old.db")
    with closing(Database(f"sqlite:///{tmp_path}/old.db")) as database:
        migrate(database)
    return Api(make_client(f"sqlite:///{tmp_path}/old.db"), "riverside")


def as_then(now, then):
    """`now` without the fields that have been added since."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {name: as_then(value, then[name]) for name, value in now.items() if name in then}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(as_then, now, then))
    return now


def columns(items, *names):
    return [tuple(item[name] for name in names) for item in items]


def test_every_reply_is_what_that_release_gave(admin, recorded):
    assert len(recorded["replies"]) > 20
    for path, then in recorded["replies"].items():
        assert as_then(admin.get(path), then) == then, path


def test_the_book_and_the_waiting_room_are_as_they_were_left(admin):
    assert columns(admin.everything("/appointments"), "patient_ref", "status", "date")[-1] == (
        None,
        "booked",
        "2027-03-03",
    )
    assert columns(admin.everything("/appointments"), "patient_ref", "status", "physician_id", "start")[:-1] == [
        ("no_show", "no_show", "junior-1", "2027-03-01T10:00:00Z"),
        ("expired", "expired", "junior-1", "2027-03-02T11:30:00Z"),
        ("completed", "completed", "junior-1", "2027-03-02T09:00:00Z"),
        ("arrived", "arrived", "junior-1", "2027-03-02T09:30:00Z"),
        ("cancelled", "cancelled", "junior-1", "2027-03-02T10:00:00Z"),
        ("Zoë O'Neill 患者", "booked", "senior-1", "2027-03-02T11:00:00Z"),
        ("held", "held", "junior-1", "2027-03-02T10:30:00Z"),
        ("waitlisted", "waitlisted", None, None),
    ]
    assert columns(admin.everything("/visits"), "ticket", "status", "physician_id", "urgent") == [
        ("001", "completed", "junior-1", False),
        ("002", "waiting", "junior-1", False),
        ("003", "called", "senior-1", True),
        ("004", "absent", "senior-1", False),
        ("005", "left", "senior-1", False),
        ("006", "waiting", "junior-1", False),
        ("007", "waiting", "senior-1", False),
        ("008", "waiting", "junior-1", False),
        ("009", "waiting", "senior-1", False),
        (None, "deferred", None, False),
    ]
    assert columns(admin.get("/absences")["items"], "physician_id", "start") == [("junior-1", "2027-03-04T09:00:00Z")]
    assert admin.get("/clock")["now"] == "2027-03-02T09:12:00Z"
    assert [admin.get(f"/versions/{n}")["config"]["name"] for n in (1, 2)] == ["Riverside", "Riverside practice"]
    assert columns(admin.get("/evaluations")["items"], "status", "runs") == [
        ("ready", 2),
        ("running", 500),
        ("queued", 3),
    ]
    assert admin.get("/v1/clinics/intake/appointments")["items"][0]["requested_at"] == "2027-03-01T04:00:00-05:00"


def test_work_goes_on_with_the_old_keys_offers_and_retries(admin, recorded):
    assert Api(admin.client, "riverside", recorded["secrets"]["revoked"]).get("/clock", 401)["code"] == "invalid_key"
    desk = Api(admin.client, "riverside", recorded["secrets"]["desk"])
    assert desk.request("POST", "/appointments", **RETRIED).headers["Idempotency-Replayed"] == "true"
    assert desk.post("/appointments", RETRIED["body"], 409)["code"] == "slot_taken"

    offered = desk.everything("/appointments")[-1]
    desk.post(f"/appointments/{offered['id']}/cancel")
    slot = {"physician_id": offered["physician_id"], "start": offered["start"]}
    assert desk.book(offer_id=offered["offer_id"], slot=slot)["status"] == "booked"

    desk.post(f"/visits/{desk.get('/visits', status='called')['items'][0]['id']}/complete")
    assert desk.call_next("senior-1")["visit"]["ticket"] == "007"
    assert desk.walk_in(urgent=True)["ticket"] == "010"
    admin.clock("2027-03-03T09:00:00Z")
    assert desk.get("/appointments", status="waitlisted")["items"] == []


def test_each_releases_stored_tables_decide_with_no_worker(admin):
    """This fails when a solver's version or problem changes, which sends upgraded clinics to `fallback` for a time."""
    intake = Api(admin.client, "intake")
    admin.post(f"/visits/{admin.get('/visits', status='called')['items'][0]['id']}/complete")
    decisions = [
        admin.walk_in()["decision"],
        admin.call_next("senior-1")["decision"],
        admin.book()["decision"],
        admin.post("/offers", {"visit_type": "return", "date": "2027-03-03"})["decision"],
        intake.book()["decision"],
    ]
    assert [decision["source"] for decision in decisions] == ["policy"] * 5


def test_the_latest_fixture_has_every_table_and_status():
    latest = max(RELEASES, key=lambda name: [int(part) for part in name.split(".")])
    assert latest == version("slotwise")
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript((HERE / f"{latest}.sql").read_text(encoding="utf-8"))

        def values(query):
            return {value for (value,) in database.execute(query)}

        tables = values("SELECT name FROM sqlite_master WHERE type = 'table'")
        only_in_passing = {"write_probes", "import_batches"}
        assert [table for table in tables - only_in_passing if not values(f"SELECT 1 FROM {table}")] == []
        assert values("SELECT status FROM appointments") == set(get_args(AppointmentStatus))
        assert values("SELECT status FROM visits") == set(get_args(VisitStatus))
        assert values("SELECT status FROM jobs") == set(get_args(Status))
        assert values("SELECT kind FROM policies WHERE arrays IS NOT NULL") == set(get_args(Kind))
