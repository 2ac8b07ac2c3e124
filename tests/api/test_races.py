"""Parallel requests, each race with a control that takes the locks away and must then go wrong."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import pytest

from app.clinics.mirror import Mirror
from app.kit.database import Database
from app.kit.locks import FairLock
from tests.support.api import MONDAY, Api, slot, small_clinic

RACERS = 6


def race(apis, request):
    start = threading.Barrier(RACERS)

    def run(number):
        start.wait()
        return request(apis[number % len(apis)], number)

    with ThreadPoolExecutor(RACERS) as pool:
        return list(pool.map(run, range(RACERS)))


def patient(number, **fields):
    return {"patient_ref": f"racer-{number}", "visit_type": "return", **fields}


def one_slot(apis):
    """Two-slot visits from 10:00 and from 10:30, which overlap though they start apart."""
    wanted = [slot("junior", "10:00"), slot("junior", "10:30")]
    replies = race(
        apis, lambda api, n: api.request("POST", "/appointments", patient(n, visit_type="long", slot=wanted[n // 3]))
    )
    assert sorted(reply.status_code for reply in replies) == [201] + [409] * (RACERS - 1)
    assert len(apis[0].everything("/appointments")) == 1


def one_ticket_number(apis):
    replies = race(apis, lambda api, n: api.request("POST", "/visits", patient(n)))
    assert sorted(reply.json().get("ticket", "") for reply in replies) == [f"{n:03}" for n in range(1, RACERS + 1)]


def one_waiting_patient(apis):
    visit = apis[0].walk_in()
    names = ["junior", "senior"]
    replies = race(
        apis, lambda api, n: api.request("POST", f"/physicians/{names[n // 3]}/call-next", {"visit_id": visit["id"]})
    )
    assert sorted(reply.status_code for reply in replies) == [200] + [409] * (RACERS - 1)


def one_patient_in_the_room(apis):
    for _ in range(RACERS):
        apis[0].walk_in(physician_id="junior")
    replies = race(apis, lambda api, n: api.request("POST", "/physicians/junior/call-next"))
    assert sorted(reply.status_code for reply in replies) == [200] + [409] * (RACERS - 1)


def one_check_in(apis):
    body = patient(0, appointment_id=apis[0].book(patient_ref="racer-0")["id"])
    replies = race(apis, lambda api, n: api.request("POST", "/visits", body))
    assert sorted(reply.status_code for reply in replies) == [201] + [409] * (RACERS - 1)


def one_idempotency_key(apis):
    replies = race(apis, lambda api, n: api.request("POST", "/appointments", patient(0), {"Idempotency-Key": "k"}))
    assert {(reply.status_code, reply.text) for reply in replies} == {(201, replies[0].text)}
    assert len(apis[0].everything("/appointments")) == 1


def one_course(apis):
    """Each course needs the whole of one physician's first two days, so one is booked and the rest wait whole."""
    course = {"count": 2, "slots": 6, "physician_id": "junior", "latest_date": MONDAY}
    replies = race(apis, lambda api, n: api.request("POST", "/series", patient(n, **course)))
    assert [reply.status_code for reply in replies] == [201] * RACERS
    statuses = sorted([visit["status"] for visit in reply.json()["appointments"]] for reply in replies)
    assert statuses == [["booked"] * 2] + [["waitlisted"] * 2] * (RACERS - 1)
    assert len(apis[0].everything("/appointments")) == 2 * RACERS


def one_patient_at_one_time(apis):
    wanted = [slot("junior", "10:00"), slot("senior", "10:00")]
    replies = race(apis, lambda api, n: api.request("POST", "/appointments", patient(0, slot=wanted[n // 3])))
    assert sorted(reply.status_code for reply in replies) == [201] + [409] * (RACERS - 1)


RACES = [
    one_course,
    one_patient_at_one_time,
    one_slot,
    one_ticket_number,
    one_waiting_patient,
    one_patient_in_the_room,
    one_check_in,
    one_idempotency_key,
]


@pytest.fixture
def apis(make_client, database_url, monkeypatch):
    """Two processes on one database, which pause between deciding and writing so that the racers overlap."""
    stage = Mirror._stage
    monkeypatch.setattr(Mirror, "_stage", lambda *arguments: time.sleep(0.05) or stage(*arguments))
    both = [Api(make_client(database_url)).open(small_clinic()), Api(make_client(database_url))]
    for api in both:  # A process's first request is so slow that the other would finish the race alone.
        api.post("/offers?dry_run=true", {"visit_type": "return"})
        api.get("/queues")
    return both


@pytest.mark.parametrize("check", RACES)
def test_racers_cannot_share(apis, check):
    check(apis)


@pytest.mark.parametrize("check", RACES)
def test_control_with_no_locks_the_race_is_lost(apis, check, monkeypatch):
    monkeypatch.setattr(Database, "turn", lambda *_: nullcontext())
    monkeypatch.setattr(Database, "_lock_statement", lambda self, _: "BEGIN" if self.is_sqlite else "SELECT 1")
    with pytest.raises(AssertionError):
        check(apis)


def test_the_fair_lock_serves_in_turn_and_forgets_those_who_give_up():
    lock, order = FairLock(), []

    def take(number):
        if lock.acquire(10):
            order.append(number)
            lock.release()

    assert lock.acquire(0)
    assert not lock.acquire(0.01)
    with ThreadPoolExecutor(5) as pool:
        for number in range(5):
            pool.submit(take, number)
            while len(lock._waiters) <= number:
                time.sleep(0.001)
        lock.release()
    assert order == [0, 1, 2, 3, 4]
