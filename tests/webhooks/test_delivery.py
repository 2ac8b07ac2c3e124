"""Sending, to receivers that each test starts on loopback."""

import time
from datetime import datetime
from email.utils import formatdate
from types import SimpleNamespace

import pytest
from sqlalchemy import update
from standardwebhooks import Webhook, WebhookVerificationError

from app.integrations.webhooks import outbox, retries
from app.integrations.webhooks.models import deliveries, webhooks
from app.jobs import queue
from tests.support.api import Api, small_clinic
from tests.support.server import wait_until


def subscribe(api, receiver, event_types=("visit.checked_in",)):
    return f"/webhooks/{api.post('/webhooks', {'url': receiver.url, 'event_types': event_types})['id']}"


def first_delivery(api, path, **wanted):
    """Waits until it has the wanted fields."""

    def found():
        return [item for item in api.get(f"{path}/deliveries")["items"][:1] if wanted.items() <= item.items()]

    return wait_until(found)[0]


def seconds_to_next(delivery):
    last, next_one = (datetime.fromisoformat(delivery[name]) for name in ("last_attempt_at", "next_attempt_at"))
    return (next_one - last).total_seconds()


def locked(api):
    return api.client.app.state.runtime.database.write(queue.LOCK)


def test_the_reference_library_verifies_each_event_of_another_process(
    sending, make_client, database_url, receiver, other_receiver
):
    api = sending(database_url)
    secret = api.post("/webhooks", {"url": receiver.url})["secret"]
    since = api.everything("/events")[-1]["id"]
    path = subscribe(api, other_receiver, ["visit.called"])
    elsewhere = Api(make_client(database_url))
    Api(api.client, "other").open(small_clinic()).walk_in()
    visit = elsewhere.walk_in(patient_ref="mrs-okafor")
    elsewhere.book(patient_ref="mrs-okafor")
    elsewhere.call_next(visit["physician_id"])
    elsewhere.post("/erasures", {"patient_ref": "mrs-okafor"})

    events = api.everything("/events")[since:]
    messages = receiver.wait_for(len(events))
    assert [Webhook(secret).verify(message.body, message.headers) for message in messages] == [
        {"type": event["type"], "timestamp": event["at"], "data": {**event, "clinic_id": "clinic"}} for event in events
    ]
    assert len({message.headers["webhook-id"] for message in messages}) == len(events)
    assert [message for message in messages if b"okafor" in message.body or b"patient_ref" in message.body] == []

    delivery = first_delivery(api, path, status="delivered")
    (called,) = other_receiver.messages
    assert (delivery["event_type"], delivery["attempts"], delivery["response_status"]) == ("visit.called", 1, 204)
    assert delivery["message_id"] == called.headers["webhook-id"]
    with pytest.raises(WebhookVerificationError):
        Webhook(secret).verify(called.body, called.headers)


def test_a_delivery_is_tried_ten_times_given_up_and_replayed(sending, database_url, receiver, monkeypatch):
    assert 72 < sum(retries.DELAYS) / 3600 < 76
    monkeypatch.setattr(retries, "DELAYS", [0.3] + [0] * (len(retries.DELAYS) - 1))
    api = sending(database_url)
    path = subscribe(api, receiver)
    receiver.status = 500
    api.walk_in()
    failed = first_delivery(api, path, status="failed")
    assert (failed["attempts"], failed["response_status"], failed["next_attempt_at"]) == (10, 500, None)
    assert api.get(f"{path}/deliveries", status="pending")["items"] == []
    assert api.get(path)["failed"] == 1

    receiver.status = 200
    api.post(f"{path}/replay", expect=202)
    assert first_delivery(api, path, status="delivered")["error"] is None
    api.post(f"{path}/deliveries/{failed['event_id']}/replay", expect=202)
    assert len({(message.headers["webhook-id"], message.body) for message in receiver.wait_for(12)}) == 1


def test_an_event_that_waits_for_its_retry_holds_up_no_later_one(sending, database_url, receiver, monkeypatch):
    monkeypatch.setattr(retries, "DELAYS", [3600])
    api = sending(database_url)
    path = subscribe(api, receiver)
    receiver.status = 400
    api.walk_in()
    assert 3599 < seconds_to_next(first_delivery(api, path, attempts=1)) < 3961
    receiver.status = 200
    later = api.walk_in()
    assert receiver.wait_for(2)[1].event["visit_id"] == later["id"]


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_pauses_the_whole_webhook(sending, sqlite_url, receiver, other_receiver, as_date):
    api = sending(sqlite_url)
    path = subscribe(api, receiver)
    subscribe(api, other_receiver)
    receiver.status = 429
    receiver.headers = {"Retry-After": formatdate(time.time() + 600, usegmt=True) if as_date else "600"}
    api.walk_in()
    assert 540 < seconds_to_next(first_delivery(api, path, attempts=1)) < 601
    for count in (2, 3):
        api.walk_in()
        other_receiver.wait_for(count)
    assert (len(receiver.messages), api.get(path)["pending"]) == (1, 3)


def test_a_410_disables_it_until_a_replay_catches_up(sending, sqlite_url, receiver, other_receiver):
    api = sending(sqlite_url)
    path = subscribe(api, receiver)
    subscribe(api, other_receiver)
    receiver.status = 410
    visits = [api.walk_in()]
    first_delivery(api, path, status="failed")
    visits.append(api.walk_in())
    other_receiver.wait_for(2)
    assert (api.get(path)["enabled"], len(receiver.messages)) == (False, 1)
    receiver.status = 200
    assert api.post(f"{path}/replay")["enabled"]
    assert [message.event["visit_id"] for message in receiver.wait_for(3)[1:]] == [visit["id"] for visit in visits]


def test_history_can_be_replayed_from_any_event(sending, database_url, receiver, monkeypatch):
    monkeypatch.setattr(outbox, "_EVENTS_A_ROUND", 2)
    api = sending(database_url)
    before = api.walk_in()
    path = subscribe(api, receiver)
    api.walk_in()
    first_delivery(api, path, status="delivered")
    api.post(f"{path}/replay", {"from_event_id": 1})
    live, earlier, repeated = receiver.wait_for(3)
    assert earlier.event["visit_id"] == before["id"]
    assert repeated.headers["webhook-id"] == live.headers["webhook-id"]


def test_it_follows_no_redirect_and_uses_no_proxy(sending, sqlite_url, receiver, other_receiver, monkeypatch):
    for name in ("http_proxy", "all_proxy"):
        monkeypatch.setenv(name, f"http://{other_receiver.host}")
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    api = sending(sqlite_url)
    path = subscribe(api, receiver)
    receiver.status, receiver.headers = 307, {"Location": other_receiver.url}
    api.walk_in()
    assert "Redirects are not followed" in first_delivery(api, path, response_status=307, status="pending")["error"]
    assert other_receiver.messages == []


def test_a_host_that_has_left_the_list_gets_nothing_more(sending, sqlite_url, receiver, other_receiver):
    path = subscribe(sending(sqlite_url, embedded_worker=False), receiver)
    api = sending(sqlite_url, webhook_hosts=other_receiver.host)
    api.walk_in()
    assert "SLOTWISE_WEBHOOK_HOSTS" in first_delivery(api, path, attempts=1, status="pending")["error"]
    assert receiver.messages == []


def test_receivers_that_hang_hold_up_no_decision_and_no_other_receiver(
    sending, database_url, receiver, other_receiver, monkeypatch
):
    monkeypatch.setattr("app.integrations.webhooks.sending.ANSWER_SECONDS", 600)
    api = sending(database_url)
    receiver.answering.clear()
    for _ in range(12):
        subscribe(api, receiver)
    subscribe(api, other_receiver)
    api.walk_in()
    receiver.wait_for(12)
    for _ in range(5):
        api.walk_in()
    other_receiver.wait_for(6)
    assert len(receiver.messages) == 12


def test_silence_is_a_failure_and_an_old_backlog_is_given_up_and_pruned(sending, sqlite_url, receiver, monkeypatch):
    monkeypatch.setattr("app.integrations.webhooks.sending.ANSWER_SECONDS", 0.1)
    monkeypatch.setattr(retries, "DELAYS", [0.2] * 1000)
    api = sending(sqlite_url)
    receiver.answering.clear()
    path = subscribe(api, receiver)
    api.walk_in()
    first_delivery(api, path, error="The receiver did not answer within 0.1 seconds.")
    long_ago = time.time() - (outbox.KEPT_DAYS + 1) * 86_400

    def given_up():
        with locked(api) as connection:
            connection.execute(update(webhooks).values(unavailable_since=long_ago))
            connection.execute(update(deliveries).values(queued_at=long_ago))
        return api.get(path)["failed"]

    wait_until(given_up)
    with locked(api) as connection:
        outbox.prune(connection)
    assert api.get(f"{path}/deliveries")["items"] == []


def test_what_failed_while_the_clock_was_a_year_ahead_is_sent_once_it_is_right(
    sending, database_url, receiver, monkeypatch
):
    ahead = SimpleNamespace(time=lambda: time.time() + 365 * 86_400, monotonic=time.monotonic)
    receiver.status = 503
    with monkeypatch.context() as wrong_clock:
        for module in ("app.worker", "app.integrations.webhooks.job"):
            wrong_clock.setattr(f"{module}.time", ahead)
        api = sending(database_url)
        path = subscribe(api, receiver)
        api.walk_in()
        first_delivery(api, path, attempts=1)
        receiver.status = 200
    first_delivery(api, path, status="delivered")


def test_a_kill_loses_neither_the_message_in_flight_nor_the_events_behind_it(start, database_url, receiver):
    settings = {"database_url": database_url, "webhook_hosts": receiver.host}
    server = start("serve", **settings).ready()
    api = server.api().open(small_clinic())
    subscribe(api, receiver)
    receiver.answering.clear()
    visits = [api.walk_in()]
    receiver.wait_for(1)
    visits += [api.walk_in(), api.walk_in()]
    server.kill()
    receiver.answering.set()
    start("worker", **settings)
    cut_short, *messages = receiver.wait_for(4)
    assert [message.event["visit_id"] for message in messages] == [visit["id"] for visit in visits]
    assert messages[0].headers["webhook-id"] == cut_short.headers["webhook-id"]
