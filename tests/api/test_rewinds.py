"""The database goes back in time under two running servers, as in a restore or a failover."""

import sqlite3
from contextlib import closing

import psycopg
import pytest

from tests.support.api import Api, slot, small_clinic


@pytest.fixture
def save(database_url, request):
    """Calling it copies the database, and returns the function that puts the copy back."""

    def save_sqlite():
        path, copy = database_url.removeprefix("sqlite:///"), sqlite3.connect(":memory:")
        with closing(sqlite3.connect(path)) as live:
            live.backup(copy)

        def restore():
            with closing(copy), closing(sqlite3.connect(path)) as live:
                copy.backup(live)

        return restore

    def save_postgresql():
        server, _, name = database_url.rpartition("/")

        def disconnect_and_run(*statements):
            with psycopg.connect(f"{server}/postgres", autocommit=True) as admin:
                admin.execute("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = %s", [name])
                for statement in statements:
                    admin.execute(statement)

        disconnect_and_run(f"CREATE DATABASE {name}_copy TEMPLATE {name}")
        return lambda: disconnect_and_run(f"DROP DATABASE {name}", f"ALTER DATABASE {name}_copy RENAME TO {name}")

    return save_sqlite if database_url.startswith("sqlite") else save_postgresql


@pytest.fixture
def other(make_client, database_url):
    return Api(make_client(database_url))


@pytest.mark.parametrize("written_since", [0, 1, 3])
def test_a_server_forgets_the_bookings_that_were_lost(clinic, other, save, written_since):
    restore = save()
    lost = clinic.book(slot=slot("junior", "10:00"))
    restore()
    times = ["11:00", "11:30", "09:30"][:written_since]
    for time in times:
        other.book(slot=slot("junior", time))

    for time in times:
        assert clinic.book(slot=slot("junior", time), expect=409)["code"] == "slot_taken"
    clinic.get(f"/appointments/{lost['id']}", expect=404)
    clinic.book(slot=slot("junior", "10:00"))


def test_a_server_that_only_read_what_was_lost_forgets_it_too(clinic, other, save):
    restore = save()
    lost = other.walk_in()
    assert clinic.get(f"/visits/{lost['id']}")["status"] == "waiting"
    restore()
    kept = other.walk_in()

    assert clinic.call_next(kept["physician_id"])["visit"]["id"] == kept["id"]
    clinic.get(f"/visits/{lost['id']}", expect=404)


def test_another_config_under_the_same_version_is_read_again(clinic, other, save):
    restore = save()
    clinic.put("", small_clinic(name="Lost"))
    assert clinic.get("/directory")["name"] == "Lost"
    restore()
    other.put("", small_clinic(name="Kept"))
    assert clinic.get("/directory")["name"] == "Kept"


def test_a_clinic_that_was_lost_whole_can_be_made_again(api, other, save):
    restore = save()
    api.open(small_clinic(name="Lost")).book(slot=slot("junior", "10:00"))
    restore()
    api.get("/directory", expect=404)
    other.open(small_clinic(name="Kept")).book(slot=slot("junior", "11:00"))
    assert api.get("/directory")["name"] == "Kept"
    api.book(slot=slot("junior", "10:00"))


def test_another_servers_writes_are_no_rewind(clinic, other, caplog):
    for api in (clinic, other, other, clinic, other):
        api.book()
        api.post("/appointments?dry_run=true", {"patient_ref": "p", "visit_type": "return"})
    assert "rewound" not in caplog.text
