"""Real workers. A test holds a job in the middle of its run by suspending its child process."""

import json
import os
from contextlib import suppress

import psutil
import pytest

from app.kit.database import Database
from app.kit.migrate import migrate
from solvers import assignment
from tests.support import postgres as throwaway
from tests.support.api import Api, example, small_clinic
from tests.support.required import need
from tests.support.server import wait_until

NICENESS = 1  # Enough to see, and too little to starve on a busy machine.


def walk_in_clinic(rate=3):
    return small_clinic(assignment={"walk_ins_per_hour": {"return": rate}, "queue_limit": 3})


def call_in_clinic(minutes):
    """Its solve is too quick to hold."""
    config = example("paper-call-in")
    return {**config, "call_in": {**config["call_in"], "expected_wait_minutes": minutes}}


@pytest.fixture
def worker(start):
    return lambda url, **settings: start("worker", database_url=url, job_niceness=NICENESS, **settings)


def hold(process, target="problems:solve"):
    def working():
        for child in psutil.Process(process.process.pid).children():
            with suppress(psutil.NoSuchProcess):
                if target in " ".join(child.cmdline()) and child.nice() == min(19, os.nice(0) + NICENESS):
                    child.suspend()
                    return child
        return None

    return wait_until(working)


def gone(child):
    with suppress(psutil.NoSuchProcess):
        return child.status() == psutil.STATUS_ZOMBIE
    return True


def logged(process, message):
    lines = [json.loads(line) for line in process.log.read_text().splitlines() if line.startswith("{")]
    return [line for line in lines if line["message"] == message]


def statuses(api):
    return [item["status"] for item in api.get("/policies")["items"]]


def wait_ready(api):
    wait_until(lambda: set(statuses(api)) <= {"ready", "failed"})
    assert [item["error"] for item in api.get("/policies")["items"]] == [None]


def test_another_worker_finishes_the_solve_of_one_that_was_killed(api, worker, database_url):
    api.open(walk_in_clinic())
    first = worker(database_url)
    child = hold(first)
    assert statuses(api) == ["running"]
    first.kill()
    wait_until(lambda: gone(child), 10)
    second = worker(database_url)
    wait_ready(api)
    assert len(logged(second, "job's worker lost")) == len(logged(second, "job started")) == 1
    assert api.walk_in()["decision"]["source"] == "policy"


def test_two_workers_solve_each_problem_once(make_client, worker, postgresql_url):
    client = make_client(postgresql_url)
    workers = [worker(postgresql_url, solve_processes=1) for _ in range(2)]
    Api(client, "held").open(walk_in_clinic())
    busy = wait_until(lambda: next((one for one in workers if logged(one, "job started")), None))
    child = hold(busy)
    clinics = [Api(client, f"clinic-{n}").open(call_in_clinic(10 + n // 2)) for n in range(6)]
    wait_ready(clinics[0])
    child.resume()
    for clinic in (*clinics, Api(client, "held")):
        wait_ready(clinic)
    started = [[line["job_id"] for line in logged(one, "job started")] for one in workers]
    assert all(started)
    assert len(started[0] + started[1]) == len({*started[0], *started[1]}) == 4


def test_a_superseded_solve_is_stopped_and_an_interrupted_one_goes_back(make_client, worker, sqlite_url):
    api = Api(make_client(sqlite_url)).open(walk_in_clinic())
    running = worker(sqlite_url, solve_processes=1)
    superseded = hold(running)
    api.put("", walk_in_clinic(rate=4))
    wait_until(lambda: gone(superseded))
    interrupted = hold(running)
    assert running.stop() == 0
    assert gone(interrupted)
    assert statuses(api) == ["queued"]
    assert all(line.startswith("{") for line in running.log.read_text().splitlines())


def test_a_worker_outlives_a_database_outage_and_can_stop_during_one(make_client, worker):
    need(throwaway.binaries(), throwaway.NOT_INSTALLED)
    postgres = throwaway.Postgres()
    try:
        url = postgres.new_database()
        migrate(database := Database(url))
        database.close()
        api = Api(make_client(url)).open(walk_in_clinic())
        running = worker(url)
        child = hold(running)
        postgres.stop()
        child.resume()
        wait_until(lambda: logged(running, "job finished"))
        postgres.start()
        wait_ready(api)
        assert len(logged(running, "job started")) == 1

        api.put("", walk_in_clinic(rate=4))
        hold(running)
        postgres.stop()
        assert running.stop() == 0
    finally:
        postgres.remove()


def test_a_solve_that_runs_out_of_time_says_so_after_an_upgrade_has_queued_it(
    make_client, worker, sqlite_url, monkeypatch
):
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(assignment, "VERSION", assignment.VERSION - 1)
        Api(make_client(sqlite_url)).open(walk_in_clinic())
    api = Api(make_client(sqlite_url))
    worker(sqlite_url, solve_seconds=0.05)
    wait_until(lambda: statuses(api) == ["failed"])
    assert "SLOTWISE_SOLVE_SECONDS" in api.get("/policies")["items"][0]["error"]
    assert api.walk_in()["decision"]["source"] == "fallback"


def test_a_long_evaluation_holds_up_no_table(make_client, worker, sqlite_url):
    api = Api(make_client(sqlite_url)).open(call_in_clinic(10))
    path = f"/evaluations/{api.post('/evaluations', {'runs': 2})['id']}"
    child = hold(worker(sqlite_url, solve_processes=1), "job:evaluate")
    api.put("", call_in_clinic(11))
    wait_ready(api)
    assert api.get(path)["status"] == "running"
    child.resume()
    assert wait_until(lambda: api.get(path)["comparisons"])[-1]["kind"] == "call_in"


def test_two_server_processes_share_one_sqlite_file(start, tmp_path):
    server = start("serve", "--workers", 2, database_url=f"sqlite:///{tmp_path}/new.db", job_niceness=NICENESS)
    server.ready()
    wait_until(lambda: len(logged(server, "worker ready")) == 2)
    clinics = [server.api(f"clinic-{n}").open(call_in_clinic(10 + n)) for n in range(3)]
    for clinic in clinics:
        wait_ready(clinic)
    assert server.stop() == 0
    assert len(logged(server, "job started")) == 3
    assert '"level": "error"' not in server.log.read_text()
