"""Finding and erasing by identifier, and searches that must not widen by mistake."""

from sqlalchemy import select

from app.clinics.models import aliases
from tests.support.api import small_clinic
from tests.support.fhir import entries, issues, only, pending

MRN, NATIONAL = {"system": "urn:oid:1.2.3", "value": "A77"}, {"system": "urn:national", "value": "900"}
LENIENT = {"Prefer": "handling=lenient"}


def person(name, *identifiers):
    return {"resourceType": "Patient", "id": name, "identifier": list(identifiers)}


def found(fhir, query):
    return [resource["id"] for resource in entries(fhir.get(f"Appointment?{query}"))]


def stored_aliases(fhir):
    with fhir.api.client.app.state.runtime.database.read() as connection:
        return set(connection.scalars(select(aliases.c.patient_ref)))


def test_a_patient_with_an_id_is_found_and_erased_by_any_identifier(fhir):
    proposal = fhir.find(patient_resource=person("ann", MRN))[0]
    first = fhir.book(proposal)["id"]
    second = fhir.submit(pending("11:00", who="ann"), patient_resource=person("ann", MRN, NATIONAL))["id"]
    at_the_desk = fhir.api.book(patient_ref="urn:national|900")["id"]
    other = fhir.submit(pending("11:30", who="bo"), patient_resource=person("bo", {**MRN, "value": "B1"}))["id"]

    assert found(fhir, "patient.identifier=urn:oid:1.2.3|A77") == [first, second]
    assert found(fhir, "patient:identifier=urn:national|900") == [first, second, at_the_desk]
    assert found(fhir, "patient.identifier=urn:oid:1.2.3|A77&patient=Patient/ann") == [first, second]
    assert found(fhir, "patient.identifier=urn:oid:1.2.3|A77&patient=Patient/bo") == []

    erasure = {"patient_ref": " urn:oid:1.2.3|A77 "}
    assert fhir.api.post("/erasures?dry_run=true", erasure)["erased_appointments"] == 3
    assert fhir.api.post("/erasures", erasure)["erased_appointments"] == 3
    assert found(fhir, "patient=ann") == found(fhir, "patient.identifier=urn:national|900") == []
    assert found(fhir, "patient=bo") == [other]
    assert stored_aliases(fhir) == {"urn:oid:1.2.3|B1"}


def test_erasing_by_id_wipes_the_identifiers_and_spares_a_namesake(lite):
    lite.submit(pending("11:00", who="ann"), patient_resource=person("ann", MRN, {"value": "12"}))
    namesake = lite.api.book(patient_ref="12")["id"]
    assert found(lite, "patient=12") == [namesake]
    assert lite.api.post("/erasures", {"patient_ref": "ann"})["erased_appointments"] == 1
    assert (stored_aliases(lite), found(lite, "patient=12")) == (set(), [namesake])


def test_identifiers_follow_the_clinics_rule_on_case(lite):
    booked = lite.submit(pending("11:00", who="ann"), patient_resource=person("ann", MRN))["id"]
    assert found(lite, "patient.identifier=urn:oid:1.2.3|a77") == []
    lite.api.put("", small_clinic(rules={"ignore_reference_case": True}))
    assert found(lite, "patient.identifier=urn:oid:1.2.3|a77") == [booked]


def test_an_appointment_is_found_by_its_own_identifier_and_by_the_clients(fhir):
    theirs = {"system": "urn:ward", "value": "W_1"}
    booked = fhir.submit(pending("10:00", identifier=[theirs]))
    plain = fhir.api.book(external_id="X9")["id"]
    assert booked["identifier"] == [{"system": "urn:slotwise:appointment", "value": booked["id"]}, theirs]
    for token in ("urn:ward|W_1", "W_1", "urn:ward|", booked["id"], f"urn:slotwise:appointment|{booked['id']}"):
        assert found(fhir, f"identifier={token}") == [booked["id"]], token
    for token in ("urn:other|W_1", "|W_1", "w_1", "1", "urn:ward|X9", ","):
        assert found(fhir, f"identifier={token}") == [], token
    assert found(fhir, "identifier=|X9,W_1") == [booked["id"], plain]

    assert "not_kept" not in issues(fhir.operate("book", appointment_resource=booked))
    again = fhir.operate("book", appointment_resource=pending("11:00", who="p-2", identifier=[theirs]))
    assert "not_kept" in issues(again) and len(only(again)["identifier"]) == 1


def test_an_empty_parameter_is_ignored(lite):
    booked = lite.api.book()["id"]
    assert found(lite, "identifier=&status=&date=&_count=&unheard-of=") == [booked]
    assert only(lite.send("POST", "Appointment/_search", data={"status": "", "_id": booked}))["id"] == booked


def test_an_unsupported_modifier_is_refused_even_when_lenient(lite):
    lite.api.book()
    for query in ("Appointment?patient:missing=true", "Appointment?patient.name=Ann", "Slot?status:not=free"):
        assert "not_supported" in issues(lite.get(query, 400, LENIENT))


def test_the_capability_statement_says_that_xml_is_not_served(lite):
    assert "XML is not" in lite.get("metadata")["description"]
