"""A client for one clinic's FHIR base. Every reply that passes through it is checked by two independent libraries."""

import re

from fhir.resources.R4B import get_fhir_model_class
from fhirclient.models.fhirelementfactory import FHIRElementFactory

from tests.support.api import MONDAY, at

_KINDS = {bool: "valueBoolean", int: "valueInteger", str: "valueString"}


def validate(resource):
    get_fhir_model_class(resource["resourceType"]).model_validate(resource)
    assert FHIRElementFactory.instantiate(resource["resourceType"], resource).as_json() == resource
    _check_what_the_libraries_do_not(resource)
    return resource


def _check_what_the_libraries_do_not(node):
    assert node not in (None, "", [], {})
    if isinstance(node, dict):
        assert re.fullmatch(r"[A-Za-z0-9.-]{1,64}", node.get("id", "none"))
        assert re.fullmatch(r"[A-Za-z]+/[A-Za-z0-9.-]{1,64}", node.get("reference", "None/none"))
        if node.get("resourceType") == "Appointment":
            assert ("start" in node) == ("end" in node) == ("meta" in node) == ("requestedPeriod" in node)
            assert "start" in node or node["status"] in ("cancelled", "waitlist")
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        _check_what_the_libraries_do_not(child)


def parameters(**given):
    """A list repeats its parameter, and `visit_type` is written `visit-type`."""
    entries = []
    for name, values in given.items():
        for value in values if isinstance(values, list) else [values]:
            kind = _KINDS.get(type(value)) or ("resource" if "resourceType" in value else "valueReference")
            entries.append({"name": dashed(name), "valueTiming" if name == "timing" else kind: value})
    return {"resourceType": "Parameters", "parameter": entries}


def dashed(name):
    return name[0] + name[1:].replace("_", "-")


def reference(resource):
    return {"reference": f"{resource['resourceType']}/{resource['id']}"}


def patient(name="p-1"):
    return {"reference": f"Patient/{name}"}


def pending(time, physician="junior", *, day=MONDAY, who="p-1", **fields):
    actors = [{"reference": f"Practitioner/{physician}"}, patient(who)]
    participants = [{"actor": actor, "status": "accepted"} for actor in actors]
    return {
        "resourceType": "Appointment",
        "status": "pending",
        "start": at(time, day),
        "participant": participants,
        **fields,
    }


def entries(bundle, mode="match"):
    return [entry["resource"] for entry in bundle.get("entry", []) if entry["search"]["mode"] == mode]


def only(bundle):
    [resource] = entries(bundle)
    return resource


def issues(reply):
    """Each issue by the service's own code."""
    outcomes = entries(reply, "outcome") if reply["resourceType"] == "Bundle" else [reply]
    return {issue["details"]["coding"][0]["code"]: issue for one in outcomes for issue in reversed(one["issue"])}


def actors(appointment):
    return [entry["actor"].get("reference") or entry["actor"].get("identifier") for entry in appointment["participant"]]


class Fhir:
    def __init__(self, api):
        self.api, self.base = api, f"/fhir/{api.clinic_id}"

    def send(self, method, path, body=None, expect=200, **options):
        response = self.api.request(method, f"{self.base}/{path}", body, **options)
        assert response.status_code == expect, (path, response.status_code, response.text)
        assert response.headers["content-type"] == "application/fhir+json; charset=utf-8"
        assert (response.json()["resourceType"] == "OperationOutcome") == (expect >= 400)
        return validate(response.json())

    def get(self, path, expect=200, headers=None, **query):
        params = {dashed(name): value for name, value in query.items()}
        return self.send("GET", path, expect=expect, headers=headers, params=params or None)

    def operate(self, name, expect=200, headers=None, **given):
        return self.send("POST", f"Appointment/${name}", parameters(**given), expect, headers=headers)

    def find(self, **given):
        return entries(self.operate("find", **given))

    def hold(self, proposal, expect=200, **given):
        reply = self.operate("hold", expect, appointment_reference=reference(proposal), **given)
        return only(reply) if expect == 200 else issues(reply)

    def book(self, proposal, expect=200, **given):
        reply = self.operate("book", expect, appointment_reference=reference(proposal), **given)
        return only(reply) if expect == 200 else issues(reply)

    def submit(self, resource, expect=200, **given):
        reply = self.operate("book", expect, appointment_resource=resource, **given)
        return only(reply) if expect == 200 else issues(reply)

    def search(self, kind, **query):
        """Every match, by following the links."""
        bundle = self.get(kind, **query)
        found = entries(bundle)
        while following := [link["url"] for link in bundle["link"] if link["relation"] == "next"]:
            bundle = self.get(following[0].partition(f"{self.base}/")[2])
            found += entries(bundle)
        return found
