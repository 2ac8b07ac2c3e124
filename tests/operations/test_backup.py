import re
import sqlite3
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from app.kit import backup
from app.kit.backup import write_backup
from app.kit.errors import ServiceError
from tests.support.api import Api, small_clinic
from tests.support.postgres import binaries
from tests.support.server import ROOT, slotwise, wait_until


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "backups").mkdir()
    return tmp_path / "backups"


def from_the_manual(words):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "operations.md").read_text(), re.DOTALL)
    (commands,) = (block for block in blocks if words in block)
    return commands


def test_a_backup_taken_under_writes_is_restored_as_the_manual_says(start, make_client, tmp_path, folder):
    server = start("serve").ready()
    api = server.api().open(small_clinic())
    acknowledged, done = [], threading.Event()

    def keep_booking():
        while not done.wait(0.01):
            acknowledged.append(api.book(waitlist=True)["id"])

    with ThreadPoolExecutor() as pool:
        writer = pool.submit(keep_booking)
        try:
            wait_until(lambda: len(acknowledged) >= 5)
            before = len(acknowledged)
            run = slotwise("backup", folder / "monday.db", cwd=tmp_path)
            after = len(acknowledged)
            wait_until(lambda: len(acknowledged) >= after + 5 and (tmp_path / "slotwise.db-worker").exists())
        finally:
            done.set()
        writer.result()
    assert run.returncode == 0, run.stderr
    assert after > before
    assert [(path.name, path.stat().st_mode & 0o777) for path in folder.iterdir()] == [("monday.db", 0o600)]

    server.kill()
    assert (tmp_path / "slotwise.db-wal").stat().st_size > 0  # Left in place, it would be replayed onto the backup.
    subprocess.run(["sh", "-ec", from_the_manual("mv slotwise.db")], cwd=tmp_path, check=True)

    restored = Api(make_client(f"sqlite:///{tmp_path}/slotwise.db", embedded_worker=True))
    ids = [appointment["id"] for appointment in restored.everything("/appointments")]
    assert before <= len(ids) <= after + 1
    assert ids == acknowledged[: len(ids)]
    assert [event["appointment_id"] for event in restored.everything("/events", type="appointment.waitlisted")] == ids
    classes = [{"id": "walk_in", "aversion_per_minute": 0.01}]
    restored.put("", small_clinic(call_in={"expected_wait_minutes": 20, "classes": classes}))
    wait_until(lambda: restored.get("/policies")["ready"])  # The job queue has made itself a new file.


def test_postgresql_is_dumped_and_restored_as_the_manual_says(make_client, postgres, postgresql_url, tmp_path):
    booked = Api(make_client(postgresql_url)).open(small_clinic()).book()
    address, _, name = postgresql_url.rpartition("/")
    commands = from_the_manual("pg_dump").replace("monday.dump slotwise", f"monday.dump {name}")
    server = {"PGHOST": "127.0.0.1", "PGPORT": str(postgres.port), "PGUSER": "slotwise", "PATH": str(binaries())}
    subprocess.run(["/bin/sh", "-ec", commands], cwd=tmp_path, env=server, check=True)
    assert Api(make_client(f"{address}/restored")).everything("/appointments") == [booked]


def test_a_file_is_replaced_only_when_asked(sqlite_url, folder):
    target = folder / "it's 100% ours?.db"
    target.write_text("last week")
    with pytest.raises(ServiceError, match="--force"):
        write_backup(sqlite_url, target)
    assert target.read_text() == "last week"
    assert slotwise("backup", target, "--force", database_url=sqlite_url).returncode == 0
    assert target.read_bytes().startswith(b"SQLite format 3")


def test_a_file_that_appears_meanwhile_is_kept(sqlite_url, folder, monkeypatch):
    monkeypatch.setattr(backup.os, "fsync", lambda handle: (folder / "copy.db").write_text("another backup"))
    with pytest.raises(ServiceError, match="exists"):
        write_backup(sqlite_url, folder / "copy.db")
    assert [path.read_text() for path in folder.iterdir()] == ["another backup"]


def test_a_copy_that_fails_leaves_the_last_backup_and_nothing_else(sqlite_url, folder):
    source = Path(sqlite_url.removeprefix("sqlite:///"))
    with closing(sqlite3.connect(source)) as database:
        (page,) = database.execute("SELECT rootpage FROM sqlite_master WHERE name = 'visits'").fetchone()
    with source.open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xff" * 4096)
    (folder / "copy.db").write_text("last week")
    with pytest.raises(ServiceError, match="malformed"):
        write_backup(sqlite_url, folder / "copy.db", replace=True)
    assert [path.read_text() for path in folder.iterdir()] == ["last week"]


def test_an_older_schema_is_copied_and_not_migrated(sqlite_url, folder):
    source = sqlite_url.removeprefix("sqlite:///")
    with closing(sqlite3.connect(source)) as database, database:
        database.execute("UPDATE alembic_version SET version_num = '0001'")
    write_backup(sqlite_url, folder / "copy.db")
    for path in (source, folder / "copy.db"):
        with closing(sqlite3.connect(path)) as database:
            assert database.execute("SELECT * FROM alembic_version").fetchall() == [("0001",)]


@pytest.mark.parametrize(
    ("url", "target", "words"),
    [
        ("postgresql://slotwise@127.0.0.1/slotwise", "copy.db", "pg_dump"),
        ("sqlite:///missing.db", "copy.db", "There is no database at"),
        ("sqlite:///empty.db", "copy.db", "is not a Slotwise database"),
        ("sqlite:///notes.txt", "copy.db", "not a database"),
        ("sqlite:///slotwise.db", "slotwise.db", "the database itself"),
        ("sqlite:///slotwise.db", "slotwise.db-wal", "the database itself"),
        ("sqlite:///slotwise.db", "other.db", "other.db-wal exists"),
        ("sqlite:///slotwise.db", ".", "is a folder"),
        ("sqlite:///slotwise.db", "nowhere/copy.db", "No such file or directory"),
    ],
)
def test_what_cannot_work_says_why_and_writes_nothing(sqlite_url, tmp_path, monkeypatch, url, target, words):
    monkeypatch.chdir(tmp_path)
    for name, text in (("empty.db", ""), ("other.db-wal", ""), ("notes.txt", "Not a database. " * 20)):
        Path(name).write_text(text)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(ServiceError, match=words):
        write_backup(url, Path(target), replace=True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
