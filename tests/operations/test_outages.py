"""A database that is full, read-only, replaced or wrongly set up: nothing is acknowledged, and the cause is named."""

import os
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
from sqlalchemy import event

from app.cli.database import migrated_database
from app.kit import probe
from app.kit.errors import ServiceError
from app.kit.settings import Settings
from tests.support.api import Api, example, small_clinic
from tests.support.pgbouncer import pooled
from tests.support.server import wait_until

PATIENT = {"patient_ref": "p", "visit_type": "return"}


def health(api):
    """The status of /readyz, and whether the metrics call the database up."""
    return api.client.get("/readyz").status_code, "\nslotwise_database_up 1.0\n" in api.client.get("/metrics").text


def run_sql(url, *statements):
    with psycopg.connect(url, autocommit=True, options="-c default_transaction_read_only=off") as connection:
        for statement in statements:
            connection.execute(statement)


def set_pragma(api, pragma):
    """For every connection that the server makes from now on."""
    engine = api.client.app.state.runtime.database.engine
    event.listen(engine, "connect", lambda driver, _: driver.execute(f"PRAGMA {pragma}"))
    engine.dispose()


def set_read_only(api, url, value):
    if url.startswith("sqlite"):
        set_pragma(api, f"query_only = {value}")
        return
    run_sql(url, f"ALTER DATABASE {url.rpartition('/')[2]} SET default_transaction_read_only = {value}")
    if value == "on":
        others = "datname = current_database() AND pid <> pg_backend_pid()"
        run_sql(url, f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE {others}")


def test_a_read_only_database_is_not_ready_until_it_takes_writes_again(clinic, database_url):
    assert health(clinic) == (200, True)
    set_read_only(clinic, database_url, "on")
    assert health(clinic) == (503, False)
    refused = clinic.request("POST", "/visits", PATIENT)
    assert (refused.status_code, refused.headers["Retry-After"]) == (503, "2")
    assert "read-only" in refused.json()["detail"]
    assert clinic.client.get("/healthz").status_code == 200

    set_read_only(clinic, database_url, "off")
    assert health(clinic) == (200, True)
    assert clinic.walk_in()["ticket"] == "001"


def test_a_full_sqlite_is_not_ready_even_before_a_request_has_failed(make_client, sqlite_url, monkeypatch):
    api = Api(make_client(sqlite_url)).open(small_clinic())
    set_pragma(api, "max_page_count = 1")  # SQLite raises this to the present size.
    assert health(api) == (503, False)
    refused = next(
        reply for _ in range(500) if not (reply := api.request("POST", "/offers", {"visit_type": "return"})).is_success
    )
    assert (refused.status_code, "full" in refused.json()["detail"]) == (503, True)

    monkeypatch.setattr(probe, "_FULL_SECONDS", 0)
    assert health(api) == (503, False)
    set_pragma(api, "max_page_count = 1000000")
    assert health(api) == (200, True)


def test_a_full_postgresql_is_not_ready_while_a_large_write_fails(make_client, postgresql_url, monkeypatch):
    api = Api(make_client(postgresql_url)).open(small_clinic())
    run_sql(
        postgresql_url,
        "CREATE FUNCTION no_room() RETURNS trigger AS 'BEGIN RAISE disk_full; END' LANGUAGE plpgsql",
        "CREATE TRIGGER a BEFORE INSERT ON events FOR EACH ROW EXECUTE FUNCTION no_room()",
        "CREATE TRIGGER b BEFORE INSERT ON write_probes FOR EACH ROW WHEN (length(NEW.filler) > 8192) "
        "EXECUTE FUNCTION no_room()",
    )
    assert "full" in api.walk_in(expect=503)["detail"]
    assert health(api) == (503, False)
    monkeypatch.setattr(probe, "_FULL_SECONDS", 0)
    assert health(api) == (503, False)
    run_sql(postgresql_url, "DROP FUNCTION no_room CASCADE")
    assert health(api) == (200, True)


def count_visits(path):
    with closing(sqlite3.connect(path)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchone() == ("ok",)
        return connection.execute("SELECT count(*) FROM visits").fetchone()[0]


def move_over(path, backup):
    backup.replace(path)


def delete_all_and_copy(path, backup):
    for file in path.parent.glob(f"{path.name}*"):
        file.unlink()
    shutil.copy(backup, path)


def delete_log_and_copy_over(path, backup):
    for file in path.parent.glob(f"{path.name}-*"):
        file.unlink()
    shutil.copy(backup, path)


@pytest.mark.parametrize(
    ("swap", "visits_left"),
    [
        (move_over, 1),
        (delete_all_and_copy, 1),
        (delete_log_and_copy_over, 1),
        (lambda path, backup: Path(f"{path}-wal").unlink(), 2),
        (lambda path, backup: shutil.copy(backup, path), None),
        (lambda path, backup: path.unlink(), None),
    ],
)
def test_a_swapped_sqlite_file_takes_no_more_writes(sqlite_url, make_client, tmp_path, swap, visits_left):
    path, backup = Path(sqlite_url.removeprefix("sqlite:///")), tmp_path / "backup"
    api = Api(make_client(sqlite_url)).open(small_clinic())
    api.walk_in()
    with closing(sqlite3.connect(path)) as live:
        live.execute("VACUUM INTO ?", [str(backup)])
    api.walk_in()
    if not (child := os.fork()):  # In this process, closing the file would drop the server's locks on it.
        try:
            swap(path, backup)
        finally:
            os._exit(0)
    os.waitpid(child, 0)
    existed = path.exists()

    for _ in range(2):
        assert "deleted or replaced" in api.walk_in(expect=503)["detail"]
    assert health(api) == (503, False)
    api.client.app.state.runtime.database.close()
    assert path.exists() == existed
    if visits_left:
        assert count_visits(path) == visits_left


def test_checkpoints_by_anyone_are_not_taken_for_a_swap(make_client, sqlite_url):
    apis = [Api(make_client(sqlite_url)).open(small_clinic()), Api(make_client(sqlite_url))]

    def checkpoint():
        with closing(sqlite3.connect(sqlite_url.removeprefix("sqlite:///"))) as connection:
            for mode in ["PASSIVE", "TRUNCATE", "RESTART", "FULL"] * 10:
                apis[0].get("/clock")
                connection.execute(f"PRAGMA wal_checkpoint({mode})").fetchall()

    with ThreadPoolExecutor(3) as pool:
        jobs = [pool.submit(checkpoint), *(pool.submit(apis[number % 2].walk_in) for number in range(60))]
    for job in jobs:
        job.result()
    assert [health(api) for api in apis] == [(200, True)] * 2


def start_up_fault(url):
    with pytest.raises(ServiceError) as fault, migrated_database(Settings(database_url=url)):
        pass
    return fault.value.detail


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_a_database_that_is_not_utf8_is_named_at_start_up(postgresql_url, encoding):
    run_sql(postgresql_url, f"CREATE DATABASE {encoding} ENCODING '{encoding}' TEMPLATE template0")
    detail = start_up_fault(f"{postgresql_url.rpartition('/')[0]}/{encoding.lower()}")
    assert f"is {encoding}, and names and references need UTF-8" in detail


def test_missing_rights_are_named_at_start_up(postgres, postgresql_url):
    run_sql(postgresql_url, "CREATE ROLE guest LOGIN", "GRANT SELECT ON ALL TABLES IN SCHEMA public TO guest")
    empty, closed = postgres.new_database(), postgres.new_database()
    run_sql(empty, "REVOKE CREATE ON SCHEMA public FROM public")
    run_sql(closed, "REVOKE ALL ON SCHEMA public FROM public")
    for url in (postgresql_url, empty, closed):
        assert "The user lacks rights" in start_up_fault(url.replace("slotwise@", "guest@"))


def test_a_read_only_database_is_named_at_start_up(postgres, postgresql_url, capsys):
    empty = postgres.new_database()
    for url in (empty, postgresql_url):
        set_read_only(None, url, "on")
    assert "The database is read-only" in start_up_fault(empty)
    with migrated_database(Settings(database_url=postgresql_url)):
        assert "The database is read-only" in capsys.readouterr().err


def test_a_sqlite_path_that_cannot_work_is_named_at_start_up(tmp_path):
    (tmp_path / "notes.db").write_text("These are not tables. " * 100)
    assert "does not exist" in start_up_fault(f"sqlite:///{tmp_path}/unmounted/slotwise.db")
    assert "is a folder" in start_up_fault(f"sqlite:///{tmp_path}")
    assert "not a database" in start_up_fault(f"sqlite:///{tmp_path}/notes.db")


def test_it_works_behind_pgbouncer_in_transaction_mode(postgres, start, make_client):
    with pooled(postgres, postgres.new_database()) as url:
        server = start("serve", database_url=url).ready()
        config = example("paper-call-in")
        visit_type = config["visit_types"][0]["id"]
        apis = [Api(client, name) for client in (server.client, make_client(url)) for name in ("one", "two")]
        for api in apis[:2]:
            api.open(config)
        with ThreadPoolExecutor(4) as pool:
            tickets = list(
                pool.map(
                    lambda api: (api.clinic_id, api.walk_in(visit_type, physician_id="senior-1")["ticket"]), apis * 15
                )
            )
        assert len(set(tickets)) == 60
        assert wait_until(lambda: (found := apis[0].get("/policies"))["ready"] and found["items"])
        with psycopg.connect(url, prepare_threshold=None) as next_client:
            assert next_client.execute("SHOW lock_timeout").fetchone() == ("0",)
        server.stop()
        assert '"level": "error"' not in server.log.read_text()


def test_a_direct_connection_still_prepares_its_statements(make_client, postgresql_url):
    api = Api(make_client(postgresql_url)).open(small_clinic())
    for _ in range(8):
        api.walk_in()
    with api.client.app.state.runtime.database.read() as connection:
        assert connection.exec_driver_sql("SELECT count(*) FROM pg_prepared_statements").scalar() > 0
