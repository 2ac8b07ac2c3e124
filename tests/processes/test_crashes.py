"""Real servers that are killed, or lose their database."""

import itertools
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import httpx
import psycopg

from app.kit.database import Database
from app.kit.migrate import migrate
from tests.support import postgres as throwaway
from tests.support.api import Api, example, small_clinic
from tests.support.server import wait_until

PATIENT = {"patient_ref": "p", "visit_type": "return"}
CLIENTS, MOST_REQUESTS = 6, 400


def test_sigkill_under_load_loses_nothing_acknowledged_and_retries_act_once(start, database_url):
    settings = {"database_url": database_url, "embedded_worker": False}
    server = start("serve", **settings).ready()
    api = server.api().open(small_clinic(horizon_days=365))
    acknowledged = []

    def send(api, name):
        path = "/visits" if name.endswith(("0", "2", "4", "6", "8")) else "/appointments"
        return api.post(path, {**PATIENT, "patient_ref": name}, headers={"Idempotency-Key": name})

    def load(client):
        for number in range(MOST_REQUESTS):
            try:
                acknowledged.append(send(api, f"{client}-{number}"))
            except httpx.TransportError:
                return f"{client}-{number}"
        return None

    with ThreadPoolExecutor(CLIENTS) as pool:
        running = [pool.submit(load, client) for client in range(CLIENTS)]
        wait_until(lambda: len(acknowledged) > 120)
        server.kill()
    unanswered = [name for future in running if (name := future.result())]
    assert len(unanswered) == CLIENTS

    api = start("serve", **settings).ready().api()
    acknowledged += [send(api, name) for name in unanswered]
    stored = api.everything("/visits") + api.everything("/appointments")
    facts = [
        {(r["id"], r["physician_id"], r.get("ticket"), r.get("start")) for r in rows} for rows in (stored, acknowledged)
    ]
    assert facts[0] == facts[1]
    assert len(stored) == len({record["patient_ref"] for record in stored})
    assert len([event for event in api.everything("/events") if event["decision"]]) == len(stored)


def test_two_servers_and_two_workers_on_one_postgresql_agree(start, postgresql_url):
    servers = [start("serve", database_url=postgresql_url, embedded_worker=False) for _ in range(2)]
    for _ in range(2):
        start("worker", database_url=postgresql_url)
    first, second = (server.ready().api() for server in servers)
    first.open(example("paper-assignment"))
    wait_until(lambda: second.get("/policies")["ready"], 120)
    assert first.get("/policies") == second.get("/policies")

    apis = itertools.cycle([first, second])
    with ThreadPoolExecutor(4) as pool:
        visits = list(pool.map(lambda api: api.walk_in("routine"), itertools.islice(apis, 16)))
    assert sorted(visit["ticket"] for visit in visits) == [f"{number:03}" for number in range(1, 17)]
    assert {visit["decision"]["source"] for visit in visits} == {"policy"}
    assert first.get("/queues") == second.get("/queues")
    rehearsed = [api.post("/visits?dry_run=true", {**PATIENT, "visit_type": "routine"}) for api in (first, second)]
    assert rehearsed[0]["decision"] == rehearsed[1]["decision"]


def refused_for_now(response):
    return response.status_code == 503 and int(response.headers["Retry-After"]) > 0


def test_a_busy_database_gets_503_and_then_recovers(make_client, database_url):
    api = Api(make_client(database_url, database_wait_seconds=0.2)).open(small_clinic())
    if database_url.startswith("sqlite"):
        blocker, lock = sqlite3.connect(database_url.removeprefix("sqlite:///")), "BEGIN IMMEDIATE"
    else:
        blocker, lock = psycopg.connect(database_url), "LOCK TABLE visits"
    with closing(blocker):
        blocker.execute(lock)
        assert refused_for_now(api.request("POST", "/visits", PATIENT))
    assert api.post("/visits", PATIENT)["ticket"] == "001"


def test_a_stopped_postgresql_gets_503_and_then_recovers(make_client, postgres, request):
    own = throwaway.Postgres()
    request.addfinalizer(own.remove)
    url = own.new_database()
    with closing(Database(url)) as database:
        migrate(database)
    api = Api(make_client(url)).open(small_clinic())
    desk = api.with_role("desk")
    api.walk_in()

    own.stop()
    assert refused_for_now(api.request("POST", "/visits", PATIENT))
    assert refused_for_now(desk.request("GET", "/queues"))
    assert refused_for_now(api.client.get("/readyz"))
    assert api.client.get("/healthz").status_code == 200
    own.start()
    assert desk.walk_in()["ticket"] == "002"

    own.stop()  # A restart between two requests costs neither of them.
    own.start()
    assert api.walk_in()["ticket"] == "003"
