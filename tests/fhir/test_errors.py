import copy
import json

from app.clinics.registry import Registry
from app.kit.outages import busy
from tests.support.api import MONDAY, Api
from tests.support.fhir import Fhir, issues, parameters, patient, pending

_SAMPLES = {"date": MONDAY, "status": "entered-in-error", "active": "true"}


def test_metadata_needs_no_key_and_promises_only_what_works(lite):
    statement = Fhir(Api(lite.api.client, key="wrong")).get("metadata")
    nowhere = Fhir(Api(lite.api.client, "nowhere", "wrong")).get("metadata")
    assert {**nowhere, "implementation": None} == {**statement, "implementation": None}
    resources = statement["rest"][0]["resource"]
    assert [one["type"] for one in resources] == ["Appointment", "Slot", "Schedule", "Practitioner"]
    assert [one["name"] for one in resources[0]["operation"]] == ["find", "hold", "book"]
    for resource in resources:
        query = {
            one["name"]: _SAMPLES.get(one["name"]) or _SAMPLES.get(one["type"], "x") for one in resource["searchParam"]
        }
        assert lite.get(resource["type"], _include=resource.get("searchInclude", []), **query)["total"] == 0
    assert not [path for path in lite.api.client.get("/openapi.json").json()["paths"] if "fhir" in path]


def test_every_refusal_is_an_operation_outcome(lite, monkeypatch):
    def kind(reply):
        return reply["issue"][0]["code"]

    client, book = lite.api.client, "Appointment/$book"
    assert kind(Fhir(Api(client, key="wrong")).get("Slot", 401)) == "login"
    assert kind(Fhir(lite.api.with_role("desk", ["other"])).get("Slot", 403)) == "forbidden"
    assert "clinic_not_found" in issues(Fhir(Api(client, "nowhere")).get("Slot", 404))
    for path in ("Patient/1", "Appointment/1", "Appointment/%00", "Slot/1", "Schedule/1", "Practitioner/1", "a/b/c"):
        assert kind(lite.get(path, 404)) == "not-found"
    for method, path in (("GET", book), ("POST", "Appointment"), ("PUT", "Appointment/1"), ("DELETE", "Slot/1")):
        assert kind(lite.send(method, path, expect=405)) == "not-supported"
    lite.get("Slot", 406, _format="xml")
    lite.get("Slot", 406, {"Accept": "application/fhir+xml"})
    lite.get("Practitioner", 200, {"Accept": "application/fhir+xml"}, _format="json", _pretty="true")
    lite.send("POST", book, expect=415, content="<Parameters/>", headers={"Content-Type": "application/fhir+xml"})
    assert kind(lite.send("POST", book, expect=413, content=b" " * 2**21)) == "too-long"
    assert kind(lite.send("POST", book, expect=400, content=b"{")) == "structure"
    for body in (None, [], {"resourceType": "Patient"}, {"resourceType": "Parameters", "start": MONDAY}):
        lite.send("POST", book, body, 400)
    for query in (
        "location=1",
        "date=ne2027",
        "date=x",
        "status=held",
        "_sort=x",
        "_cursor=x",
        "_include=x",
    ):
        assert query.partition("=")[0] in lite.get(f"Appointment?{query}", 400)["issue"][0]["diagnostics"]
    lite.get("Practitioner/junior?_elements=name", 400)
    lenient = lite.get("Appointment?location=1&status=booked", headers={"Prefer": "handling=lenient"})
    assert "not_supported" in issues(lenient) and lenient["link"][0]["url"].endswith("/Appointment?status=booked")

    for error, status, expected in ((busy(), 503, "transient"), (KeyError(), 500, "exception")):

        def fail(*_, error=error, **__):
            raise error

        monkeypatch.setattr(Registry, "run", fail)
        assert kind(lite.get("Slot", status)) == expected


def spoiled(node, junk):
    """Copies of the JSON, each with one of its values replaced."""
    yield junk
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        for value in spoiled(node[key], junk):
            changed = copy.copy(node)
            changed[key] = value
            yield changed


def test_no_malformed_body_is_a_server_error(lite):
    resource = pending("10:00", serviceType=[{"coding": [{"code": "return"}]}])
    bodies = {
        "find": parameters(start=MONDAY, practitioner={"reference": "junior"}, patient_reference=patient(), _count=1),
        "book": parameters(appointment_resource=resource, patient_resource={"resourceType": "Patient", "id": "p-1"}),
    }
    for name, body in bodies.items():
        for junk in (None, 1e99, [], {}, "2027-\ud800\0"):
            for sent in spoiled(body, junk):
                response = lite.api.request(
                    "POST", f"{lite.base}/Appointment/${name}?dry_run=1", content=json.dumps(sent)
                )
                assert response.status_code in (200, 400, 422), sent
