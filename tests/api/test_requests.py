"""What holds for every route: dry runs, retries, limits and errors."""

import logging

import pytest

from app.kit.limits import BODY_BYTES
from tests.support.api import Api, at, slot, small_clinic

PATIENT = {"patient_ref": "p", "visit_type": "return"}


def state(api):
    return [api.get(path) for path in ("/events", "/visits", "/appointments", "/queues", "/absences")]


@pytest.fixture
def writes(clinic):
    """One request of each kind, in an order that works."""
    visit = f"/visits/{clinic.walk_in(physician_id='junior')['id']}"
    held, due = (f"/appointments/{clinic.book(hold=hold)['id']}" for hold in (True, False))
    return [
        ("/visits", PATIENT),
        ("/physicians/junior/call-next", None),
        (f"{visit}/absent", None),
        (f"{visit}/recall", None),
        (f"{visit}/urgent", None),
        (f"{visit}/transfer", None),
        ("/physicians/senior/call-next", None),
        (f"{visit}/complete", None),
        ("/offers", {"visit_type": "return"}),
        ("/appointments", {**PATIENT, "waitlist": True}),
        ("/booking-rounds", None),
        (f"{held}/confirm", None),
        (f"{held}/reschedule", {"slot": slot("senior", "11:00")}),
        (f"{due}/no-show", None),
        ("/physicians/senior/absences", {"start": at("11:00"), "end": at("12:00")}),
        ("/relocations", None),
        (f"{held}/cancel", None),
        ("/erasures", {"patient_ref": "p"}),
    ]


def test_a_dry_run_answers_as_the_real_request_would_and_changes_nothing(clinic, writes):
    for path, body in writes:
        before = state(clinic)
        dry = clinic.post(f"{path}?dry_run=true", body, headers={"Idempotency-Key": path})
        assert state(clinic) == before, path
        real = clinic.post(path, body, headers={"Idempotency-Key": path})
        assert {**dry, "id": None} == {**real, "id": None}, path
        assert state(clinic) != before, path


def test_a_retry_replays_the_reply_from_any_process_and_acts_once(clinic, writes, make_client, database_url):
    other_process = Api(make_client(database_url))
    for path, body in writes:
        first = clinic.request("POST", path, body, {"Idempotency-Key": path})
        after = state(clinic)
        again = other_process.request("POST", path, body, {"Idempotency-Key": path})
        assert first.is_success and again.headers["Idempotency-Replayed"] == "true"
        assert (again.status_code, again.text) == (first.status_code, first.text)
        assert state(clinic) == after, path


def test_a_key_used_for_another_request_is_refused(clinic):
    once = {"Idempotency-Key": "k"}
    first = clinic.post("/visits", PATIENT, headers=once)
    assert clinic.post("/visits", dict(reversed(PATIENT.items())), headers=once) == first
    assert clinic.post("/visits", {**PATIENT, "urgent": True}, 422, headers=once)["code"] == "idempotency_key_reused"
    assert clinic.post("/appointments", PATIENT, 422, headers=once)["code"] == "idempotency_key_reused"
    assert clinic.with_role("desk").post("/appointments", PATIENT, headers=once)["status"] == "booked"


def test_a_refused_request_can_be_retried_with_its_key(clinic):
    taken, once = clinic.book(slot=slot("junior", "10:00")), {"Idempotency-Key": "k"}
    body = {**PATIENT, "slot": slot("junior", "10:00")}
    clinic.post("/appointments", body, 409, headers=once)
    clinic.post(f"/appointments/{taken['id']}/cancel")
    assert clinic.post("/appointments", body, headers=once)["status"] == "booked"


def test_every_decision_is_in_the_event_log_and_no_patient_is(clinic):
    decisions = [
        clinic.walk_in(patient_ref="private")["decision"],
        clinic.call_next("junior")["decision"],
        clinic.post("/offers", {"visit_type": "return"})["decision"],
        clinic.book(patient_ref="private")["decision"],
    ]
    events = clinic.everything("/events")
    assert [event["decision"] for event in events if event["decision"]] == decisions
    assert [event["id"] for event in events] == list(range(1, len(events) + 1))
    assert "private" not in str(events)
    assert clinic.get("/events", cursor=events[-2]["id"])["items"] == events[-1:]


def test_a_failure_before_the_commit_leaves_nothing_behind(clinic, monkeypatch, caplog):
    before = state(clinic)
    with monkeypatch.context() as patch, caplog.at_level(logging.INFO, "slotwise"):
        patch.setattr("app.kit.idempotency.Attempt.save", lambda *_: 1 / 0)
        problem = clinic.post("/visits", PATIENT, 500, headers={"Idempotency-Key": "k", "X-Request-ID": "abc"})
    assert (problem["code"], "abc" in problem["detail"]) == ("internal_error", True)
    assert state(clinic) == before
    assert clinic.walk_in()["ticket"] == "001"


def test_bad_input_is_a_problem_that_names_its_cause(clinic):
    cases = [
        (b'{"patient_ref": "p", "visit_type": "retrun"}', 422, "visit_type", "'return'"),
        (b'{"patient_ref": "p", "visit_type": "return", "urgnet": true}', 422, "urgnet", "'urgent'"),
        (b'{"patient_ref": "p", "visit_type": "return", "patient_class": "vip"}', 422, "patient_class", "walk_in"),
        (b'{"patient_ref": "p", "patient_ref": "q"}', 422, "patient_ref", "twice"),
        (b'{"patient_ref": "a\\u0000", "visit_type": "return"}', 422, "patient_ref", "control characters"),
        (b'{"patient_ref": "\\ud800", "visit_type": "return"}', 422, None, "unicode"),
        (b'{"\\ud800": 1}', 422, None, "unicode"),
        (b'{"patient_ref": ', 422, None, "line 1, column 17"),
        (b"", 422, None, "needs a JSON body"),
        (b"[]", 422, None, "JSON object"),
        (b"[" * 17 + b"]" * 17, 422, None, "16 levels"),
        (b"[" * 100_000, 422, None, "16 levels"),
        (b"1" * 10_000, 422, None, "too many digits"),
        (b" " * (BODY_BYTES + 1), 413, None, "1,048,576 bytes"),
        (iter([b" " * BODY_BYTES, b" "]), 413, None, "1,048,576 bytes"),
    ]
    for content, status, field, words in cases:
        response = clinic.request("POST", "/visits", content=content)
        problem = response.json()
        assert response.headers["Content-Type"] == "application/problem+json"
        assert (response.status_code, problem["status"], problem["field"]) == (status, status, field), problem
        assert words in problem["detail"]
    assert clinic.everything("/visits") == []


def test_a_misspelt_parameter_is_refused_not_ignored(clinic):
    assert "'dry_run'" in clinic.post("/visits?dryrun=true", PATIENT, 422)["detail"]
    assert clinic.post("/visits?dry_run=maybe", PATIENT, 422)["field"] == "dry_run"
    assert "'patient_ref'" in clinic.get("/appointments", 422, patient="p")["detail"]
    for name, value in (("limit", 1001), ("cursor", "x"), ("date", "03/04/2027"), ("status", "lost")):
        assert clinic.get("/visits", 422, **{name: value})["field"].startswith(name)
    assert clinic.get("/visits", 422, physician_id=["junior", "senior"])["field"] == "physician_id"
    assert len(clinic.get("/events", type=["clock.set", "clinic.configured"])["items"]) == 2
    assert clinic.get("/nowhere", 404)["code"] == "not_found"


def test_clinics_share_nothing(clinic):
    other = Api(clinic.client, "other").open(small_clinic())
    visit, appointment = clinic.walk_in(), clinic.book()
    assert other.walk_in()["ticket"] == "001"
    assert other.book()["start"] == appointment["start"]
    other.post(f"/visits/{visit['id']}/leave", expect=404)
    other.post(f"/appointments/{appointment['id']}/cancel", expect=404)
    assert other.post("/erasures", {"patient_ref": visit["patient_ref"]})["erased_visits"] == 0
