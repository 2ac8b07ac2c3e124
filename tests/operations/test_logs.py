import json
import sqlite3
from contextlib import closing

from tests.support.api import ADMIN_KEY, Api, small_clinic

PATIENT = "mrs-okafor"


def test_each_request_has_a_json_line_with_its_id_and_no_secret(start, sqlite_url):
    server = start("serve", database_url=sqlite_url, embedded_worker=False, log_level="debug").ready()
    desk = server.api().open(small_clinic()).with_role("desk")
    body = {"patient_ref": PATIENT, "visit_type": "return"}
    desk.post("/visits", body, headers={"X-Request-ID": "desk-17", "Idempotency-Key": PATIENT})
    made_up = desk.request("GET", "/visits", params={"patient_ref": PATIENT}, headers={"X-Request-ID": "two words"})
    desk.post("/visits", {**body, PATIENT: 1}, expect=422)
    desk.get(f"/visits/{PATIENT}", expect=404)
    desk.get(f"/{PATIENT}", expect=404)
    Api(server.client, key="a-wrong-key").get("/queues", expect=401)
    with closing(sqlite3.connect(sqlite_url.removeprefix("sqlite:///"))) as database:
        database.execute(f"CREATE TRIGGER fault BEFORE INSERT ON visits BEGIN SELECT RAISE(ABORT, '{PATIENT}'); END")
    crash = desk.request("POST", "/visits", {**body, "patient_ref": f"{PATIENT}-junior"})
    server.stop()

    text = server.log.read_text()
    assert [secret for secret in (PATIENT, ADMIN_KEY, desk.key, "a-wrong-key") if secret in text] == []
    banner, *rest = text.splitlines()
    assert banner == f"Slotwise is starting at {server.url}"
    lines = [json.loads(line) for line in rest]

    def about(request_id):
        return [line for line in lines if line.get("request_id") == request_id]

    (line,) = about("desk-17")
    assert line.pop("ms") > 0
    assert line.pop("time").endswith("+00:00")
    assert line == {
        "level": "info",
        "logger": "slotwise.request",
        "message": "request",
        "request_id": "desk-17",
        "method": "POST",
        "route": "/v1/clinics/{clinic_id}/visits",
        "status": 201,
    }
    assert made_up.headers["x-request-id"] != "two words"
    assert [line["status"] for line in about(made_up.headers["x-request-id"])] == [200]

    failure, request = about(crash.headers["x-request-id"])
    assert crash.headers["x-request-id"] in crash.json()["detail"]
    assert (failure["level"], failure["error"], request["status"]) == ("error", "IntegrityError", 500)
    assert "visits/endpoints.py" in failure["traceback"]
