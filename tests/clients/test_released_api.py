"""A program written against release 1.0.0 keeps working."""

import copy
import io
import json
import typing
from datetime import date

import pytest

from tests.clients.compatibility import breaking_changes
from tests.clients.document import document
from tests.clients.generating import generate_client
from tests.clients.practice import practice
from tests.support.api import ADMIN_KEY, MONDAY, Api, at
from tests.support.server import ROOT
from tests.support.tables import solve_all

FIXTURE = ROOT / "tests" / "fixtures" / "1.0.0.openapi.json"
RELEASED = json.loads(FIXTURE.read_text())
TAGS = {one["operationId"]: one["tags"][0] for methods in RELEASED["paths"].values() for one in methods.values()}


@pytest.mark.parametrize("released", sorted(FIXTURE.parent.glob("*.openapi.json")), ids=lambda path: path.name)
def test_todays_document_breaks_nothing(released):
    assert breaking_changes(json.loads(released.read_text()), document()) == []


@pytest.mark.parametrize(
    ("change", "found"),
    [
        (lambda s: s["Visit"]["properties"]["status"]["enum"].append("paused"), "Visit.status: a reply gained"),
        (lambda s: s["Visit"]["properties"].update(id={"anyOf": [{"type": "string"}, {"type": "null"}]}), "be null"),
        (lambda s: s["Visit"]["properties"].pop("ticket"), "Visit.ticket: is gone"),
        (lambda s: s["Visit"]["required"].remove("ticket"), "Visit.ticket: a reply may now leave it out"),
        (lambda s: s["CheckInRequest"]["required"].append("urgent"), "CheckInRequest.urgent: is now required"),
        (lambda s: s["CheckInRequest"]["properties"]["patient_ref"].update(maxLength=9), "maxLength is tighter"),
    ],
)
def test_control_each_kind_of_break_is_found(change, found):
    changed = copy.deepcopy(RELEASED)
    change(changed["components"]["schemas"])
    assert [line for line in breaking_changes(RELEASED, changed) if found in line]


class ReleasedClient:
    """Calls through the generated code, which raises on an unknown status, enum value or null, or a missing field."""

    def __init__(self, module, http):
        self._module = module
        self._client = module().AuthenticatedClient("", ADMIN_KEY, raise_on_unexpected_status=True)
        self._client.set_httpx_client(http)
        http.headers["Authorization"] = f"Bearer {ADMIN_KEY}"
        self.called = set()

    def __call__(self, name, body=None, *, expect=None, **values):
        send = self._module(f"api.{TAGS[name]}.{name}").sync_detailed
        takes = typing.get_type_hints(send)
        if "clinic_id" in takes:
            values["clinic_id"] = "clinic"
        if isinstance(body, dict):
            body = (typing.get_args(takes["body"]) or [takes["body"]])[0].from_dict(body)
        response = send(client=self._client, **values, **({"body": body} if body else {}))
        assert response.status_code == expect if expect else response.status_code < 300, (name, response.content)
        self.called.add(name)
        return response.parsed if isinstance(response.parsed, str) else response.parsed.to_dict()


def patient(name, **fields):
    return {"patient_ref": name, "visit_type": "return", **fields}


def administer(call, api):
    assert call("put_clinic", practice(), expect=201)["version"] == 1
    call("set_clock", {"now": at("09:00")})
    policy_id = solve_all(api)["items"][0]["id"]
    assert call("get_policy", policy_id=policy_id)["status"] == "ready"
    assert call("retry_policy", policy_id=policy_id, expect=409)["code"] == "policy_not_failed"
    evaluation_id = call("request_evaluation", {"runs": 5})["id"]
    for name in ("get_evaluation", "delete_evaluation"):
        call(name, evaluation_id=evaluation_id)
    assert call("put_clinic", call("get_version", version=1)["config"], expect=200)["stranded"]["visits"] == []
    assert call("revoke_key", key_id=call("create_key", {"role": "desk", "clinics": ["clinic"]})["id"])["revoked_at"]


def book(call):
    offer = call("create_offer", {"visit_type": "return", "date": MONDAY})
    slot = {name: offer["slots"][0][name] for name in ("physician_id", "start")}
    held = call("book_appointment", patient("ann", offer_id=offer["id"], slot=slot, hold=True))["id"]
    assert call("book_appointment", patient("bo", slot=slot), expect=409)["code"] == "slot_taken"
    assert call("confirm_appointment", appointment_id=held)["status"] == "booked"
    assert call("reschedule_appointment", {"earliest_date": "2027-03-03"}, appointment_id=held)["date"] >= "2027-03-03"
    assert call("cancel_appointment", appointment_id=held) == call("get_appointment", appointment_id=held)
    assert call("book_appointment", patient("cy", waitlist=True))["status"] == "waitlisted"
    call("run_booking_round")
    missed = call("book_appointment", patient("di", slot={"physician_id": "senior-1", "start": at("11:30")}))
    call("set_clock", {"now": at("11:31")})
    assert call("mark_no_show", appointment_id=missed["id"])["status"] == "no_show"


def see_patients(call):
    call("set_clock", {"now": at("09:00", "2027-03-02")})
    first, second = (call("check_in", patient(name, physician_id="junior-1"))["id"] for name in ("ed", "flo"))
    assert call("check_in", patient("gil"))["decision"]["source"] == "policy"
    assert call("call_next", physician_id="junior-1")["visit"]["id"] == first
    assert call("complete_visit", visit_id=first)["status"] == "completed"
    steps = {"mark_absent": "absent", "recall_visit": "waiting", "mark_urgent": "waiting", "get_visit": "waiting"}
    for name, status in {**steps, "transfer_visit": "waiting", "leave_visit": "left"}.items():
        assert call(name, visit_id=second)["status"] == status


def change_plans(call):
    friday = "2027-03-05"
    call("book_appointment", patient("hal", slot={"physician_id": "junior-1", "start": at("11:00", friday)}))
    absence = call("add_absence", {"start": at("09:00", friday), "end": at("12:00", friday)}, physician_id="junior-1")
    assert len(call("list_absences")["items"]) == 1
    call("relocate_stranded", {"moves": [entry["proposal"] for entry in call("get_stranded")["appointments"]]})
    assert call("get_stranded")["appointments"] == []
    call("withdraw_absence", physician_id="junior-1", absence_id=absence["id"])
    assert call("erase_patient", {"patient_ref": "hal"})["erased_appointments"] == 1


def use_later_features(api):
    """Another program, written for today's release, shares the clinic."""
    config = practice(rules={"late_after_minutes": 5})
    config["call_in"] = {**config["call_in"], "pool": "all"}
    night = {"hours": "20:00-06:00", "from": MONDAY, "repeat": "FREQ=WEEKLY"}
    config["physicians"] = [config["physicians"][1], {"id": "nurse", "visit_types": ["return"], "shifts": [night]}]
    api.book(slot={"physician_id": "junior-1", "start": at("10:00", "2027-03-04")})
    api.put("", config)
    api.post("/evaluations", {"config": config})
    visit_id = api.walk_in()["id"]
    for step in ("leave", "undo"):
        api.post(f"/visits/{visit_id}/{step}")
    api.book(slot={"physician_id": "senior-1", "start": at("13:07", "2027-03-03")}, force=True)


def test_a_client_generated_from_the_released_document_runs_every_operation(
    make_client, sqlite_url, tmp_path, monkeypatch
):
    module = generate_client(FIXTURE, tmp_path, "released_client", monkeypatch)
    api = Api(make_client(sqlite_url))
    call = ReleasedClient(module, api.client)
    administer(call, api)
    for step in (book, see_patients, change_plans):
        step(call)
    export = "visit_type,duration_minutes\n" + "".join(f"return,{4 + row * 7 % 23}\n" for row in range(60))
    upload = module("types").File(io.BytesIO(export.encode()), "visits.csv")
    assert call("create_fit", module("models").CreateFitFilesBody(file=upload))["config"]["visit_types"]

    use_later_features(api)
    assert call("list_appointments", date=date(2027, 3, 3))["items"]
    assert call("get_stranded")["appointments"]
    assert call("get_evaluation", evaluation_id=call("list_evaluations")["items"][-1]["id"])["config"]
    for name in TAGS.keys() - call.called | {"list_appointments"}:
        assert name.startswith(("get_", "list_"))
        call(name)
