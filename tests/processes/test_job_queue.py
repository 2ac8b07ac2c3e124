"""The job queue's two forms, through workers in this process. Its jobs here are plain functions."""

import logging
import threading
import time
from contextlib import ExitStack, closing
from functools import partial

import pytest
from alembic import command
from procrastinate.schema import SchemaManager
from sqlalchemy import literal, select, text

from app.jobs import queue
from app.jobs.job_type import JobType, ProcessDiedError
from app.jobs.models import jobs
from app.jobs.postgresql import worker as postgresql_worker
from app.kit import migrate
from app.kit.database import Database
from app.kit.runtime import Runtime
from app.kit.settings import Settings
from app.worker import Worker
from tests.support.server import wait_until


@pytest.fixture(autouse=True)
def _hurry(monkeypatch):
    monkeypatch.setattr("app.jobs.runner._PAUSE_SECONDS", 0.05)
    monkeypatch.setattr("app.worker._PROGRESS_SECONDS", 0.1)
    monkeypatch.setattr(postgresql_worker, "_LOOK_SECONDS", 0.1)


@pytest.fixture
def database(database_url):
    with closing(Database(database_url)) as opened:
        yield opened


@pytest.fixture
def work(monkeypatch):
    """`work(database, run)` starts a worker whose one type of job calls `run`."""
    with ExitStack() as stack:

        def start(database, run, **options):
            runtime = Runtime(Settings(database_url=database.url.render_as_string()))
            stack.callback(runtime.close)
            worker = Worker(runtime)
            monkeypatch.setattr(worker, "job_types", lambda: [JobType("tests", ["test"], 1, run, **options)])
            stack.callback(worker.stop)
            worker.start()
            return worker

        yield start


def change(database, step, *arguments):
    with database.write(queue.LOCK) as connection:
        step(connection, *arguments)


def add(database, *job_ids):
    change(database, queue.add, dict.fromkeys(job_ids, "test"))


def stored(database, job_id):
    with database.read() as connection:
        return connection.execute(select(jobs).where(jobs.c.id == job_id)).one()


def finishing(started):
    def run(attempt):
        started.append(attempt.job_id)
        return partial(queue.finish, job_id=attempt.job_id)

    return run


def until_cancelled(attempts):
    def run(attempt):
        attempts.append(attempt)
        wait_until(lambda: attempt.cancelled)
        return partial(queue.release, held=attempt.held)

    return run


def test_jobs_run_in_their_latest_order_and_only_those_that_are_wanted(database, work):
    add(database, "a", "b", "c", "withdrawn", "later")
    change(database, queue.add, {"another release's": "test/2"})
    change(database, queue.reorder, jobs.c.id == "c", literal(time.time() - 60))
    change(database, queue.reorder, jobs.c.id == "a", literal(time.time() + 60))
    change(database, queue.withdraw, jobs.c.id == "withdrawn")
    change(database, queue.postpone, jobs.c.id == "later", time.time() + 3600)
    work(database, finishing(started := []))
    wait_until(lambda: stored(database, "a").status == "ready")
    assert started == ["c", "b", "a"]


def test_a_job_that_must_wait_is_passed_over_and_then_run(database, work):
    add(database, "a", "b")
    other = jobs.alias()
    b_is_ready = select(other).where(other.c.id == "b", other.c.status == "ready").exists()
    work(database, finishing(started := []), can_start=(jobs.c.id == "b") | b_is_ready)
    wait_until(lambda: len(started) == 2)
    assert started == ["b", "a"]


def test_a_stopped_worker_puts_its_job_back_and_a_withdrawn_job_is_stopped(database, work):
    add(database, "a")
    attempts = []
    first = work(database, until_cancelled(attempts))
    wait_until(lambda: attempts)[0].report(0.5, "half way")
    wait_until(lambda: stored(database, "a").step == "half way")
    first.stop()
    assert (stored(database, "a").status, stored(database, "a").losses) == ("queued", 0)
    work(database, until_cancelled(attempts))
    wait_until(lambda: len(attempts) == 2)
    change(database, queue.withdraw, jobs.c.id == "a")
    wait_until(lambda: attempts[1].cancelled)


@pytest.mark.parametrize("error", [ProcessDiedError("Its process ended by signal 9."), OSError("No threads left")])
def test_a_job_that_keeps_dying_fails_at_its_third_start(database, work, caplog, error):
    def run(attempt):
        starts.append(attempt)
        raise error

    starts = []
    add(database, "a")
    work(database, run)
    wait_until(lambda: stored(database, "a").status == "failed")
    assert len(starts) == 3
    assert "It was started 3 times." in stored(database, "a").error
    causes = {record.cause for record in caplog.records if record.levelno == logging.ERROR}
    assert causes == ({"OSError: No threads left"} if isinstance(error, OSError) else set())


def test_jobs_that_release_1_0_0_left_queued_or_running_are_run(database_url, work, tmp_path, request):
    url = f"sqlite:///{tmp_path}/old.db"
    if database_url.startswith("postgresql"):
        url = request.getfixturevalue("postgres").new_database()
    left = "INSERT INTO jobs (id, task, status, due_at, claim, beats, losses, progress, queued_at) VALUES "
    left += "('a', 'test', 'queued', 20, NULL, 0, 0, 0, 10), ('b', 'test', 'running', 10, 'claim', 7, 0, 0.5, 10)"
    with closing(Database(url)) as old:
        with old.write("migrations") as connection:
            config = migrate._config()
            config.attributes["connection"] = connection
            command.upgrade(config, "0002")
            connection.execute(text(left))
        migrate.migrate(old)
        work(old, finishing(started := []))
        wait_until(lambda: stored(old, "a").status == "ready")
    assert started == ["b", "a"]


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_on_sqlite_a_second_worker_stands_by_until_the_first_has_gone(database, work):
    add(database, "a", "b")
    attempts, started = [], []
    first = work(database, until_cancelled(attempts))
    wait_until(lambda: attempts)
    work(database, finishing(started))
    time.sleep(0.7)
    assert (started, attempts[0].cancelled) == ([], False)
    first.stop()
    wait_until(lambda: started == ["a", "b"])


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_a_worker_that_was_taken_for_dead_does_not_disturb_its_successor(database, work, monkeypatch):
    add(database, "a")
    thaw, attempts = threading.Event(), []

    def frozen(attempt):
        attempts.append(attempt)
        thaw.wait(60)
        return partial(queue.fail, held=attempt.held, error="Too late.")

    monkeypatch.setattr(postgresql_worker, "_HEARTBEAT_SECONDS", 3600)
    first = work(database, frozen)
    wait_until(lambda: attempts)
    monkeypatch.setattr(postgresql_worker, "_HEARTBEAT_SECONDS", 1)
    change(database, lambda link: link.execute(text("UPDATE procrastinate_workers SET last_heartbeat = '2001-01-01'")))
    work(database, until_cancelled(attempts))
    wait_until(lambda: len(attempts) == 2)
    thaw.set()
    first.stop()
    time.sleep(0.5)
    assert (stored(database, "a").status, len(attempts), attempts[1].cancelled) == ("running", 2, False)


def test_the_migrations_build_the_schema_that_the_installed_procrastinate_expects(postgres, postgresql_url):
    """If this fails after an upgrade of the library, add a migration that runs its new scripts."""
    queries = (
        "SELECT proname, pg_get_function_arguments(oid) FROM pg_proc WHERE proname ~ '^procrastinate'",
        "SELECT indexname FROM pg_indexes WHERE tablename ~ '^procrastinate'",
        "SELECT tgname FROM pg_trigger WHERE tgname ~ '^procrastinate'",
        "SELECT enumtypid::regtype::text, enumlabel FROM pg_enum",
        "SELECT table_name, column_name, udt_name FROM information_schema.columns WHERE table_name ~ '^procrastinate'",
    )
    with closing(Database(postgresql_url)) as ours, closing(Database(postgres.new_database())) as theirs:
        with theirs.write("test") as connection:
            connection.exec_driver_sql(SchemaManager.get_schema(), execution_options={"no_parameters": True})
        with ours.read() as migrated, theirs.read() as expected:
            for query in map(text, queries):
                assert set(migrated.execute(query)) == set(expected.execute(query)) != set()
