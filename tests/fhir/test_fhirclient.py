"""The fhirclient package against a real server."""

from datetime import timedelta

import pytest
from fhirclient.client import FHIRClient
from fhirclient.models.appointment import Appointment
from fhirclient.models.bundle import Bundle
from fhirclient.models.fhirinstant import FHIRInstant
from fhirclient.models.operationoutcome import OperationOutcome
from fhirclient.models.parameters import Parameters
from fhirclient.models.practitioner import Practitioner
from fhirclient.models.slot import Slot
from requests import HTTPError

from tests.support.api import MONDAY, example

PATIENT = "never-in-a-log"


def test_find_hold_book_change_and_cancel(start, database_url):
    process = start("serve", database_url=database_url, embedded_worker=False).ready()
    desk = process.api().open(example("family-practice")).with_role("desk")
    client = FHIRClient(settings={"app_id": "test", "api_base": f"{process.url}/fhir/clinic"})
    server = client.server
    server.session.trust_env = False
    assert client.prepare() and server.capabilityStatement.fhirVersion == "4.0.1"
    server.session.headers["Authorization"] = f"Bearer {desk.key}"

    def operate(name, *given):
        body = Parameters({"parameter": list(given)}).as_json()
        bundle = Bundle(server.post_json(f"Appointment/${name}", body).json())
        return [entry.resource for entry in bundle.entry if entry.search.mode == "match"]

    def submit(appointment):
        return operate("book", {"name": "appointment-resource", "resource": appointment.as_json()})[0]

    proposals = operate("find", *({"name": name, "valueDateTime": MONDAY} for name in ("start", "end")))
    chosen = {"name": "appointment-reference", "valueReference": {"reference": proposals[0].relativePath()}}
    assert [one.status for one in operate("hold", chosen)] == ["pending"]
    with pytest.raises(HTTPError) as refusal:
        operate("hold", chosen)
    assert OperationOutcome(refusal.value.response.json()).issue[0].code == "conflict"
    person = {"name": "patient-resource", "resource": {"resourceType": "Patient", "id": PATIENT}}
    [booked] = operate("book", chosen, person)
    assert booked.status == "booked"

    physician = Appointment.read(booked.id, server).participant[0].actor.resolved(Practitioner)
    search = Slot.where({"schedule": physician.id, "status": "free", "start": "2027-03-02", "_count": "5"})
    free = list(search.perform_resources_iter(server))
    assert len(free) == 16
    booked.start, booked.end = (
        free[-1].start,
        FHIRInstant((free[-1].start.datetime + timedelta(minutes=15)).isoformat()),
    )
    moved = submit(booked)
    assert (moved.id, moved.start.datetime) == (booked.id, free[-1].start.datetime)
    assert Slot.read(free[-1].id, server).status == "busy"

    moved.status = "cancelled"
    assert submit(moved).status == "cancelled"
    [found] = Appointment.where({"patient": f"Patient/{PATIENT}"}).perform_resources_iter(server)
    assert (found.id, found.status) == (booked.id, "cancelled")
    assert [one["id"] for one in desk.everything("/appointments", patient_ref=PATIENT)] == [booked.id]
    server.session.close()
    process.stop()
    assert "/fhir/{clinic_id}/Appointment" in process.log.read_text() and PATIENT not in process.log.read_text()
