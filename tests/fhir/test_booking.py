import json
import os
from pathlib import Path

import pytest
from sqlalchemy import select

from app.kit.database import metadata
from tests.support.api import Api, at, slot
from tests.support.fhir import Fhir, actors, issues, only, parameters, patient, pending, reference

TUESDAY = "2027-03-02"
PERSON = {"resourceType": "Patient", "id": "p-1", "name": [{"family": "Quixote"}], "birthDate": "1961-04-23"}


def own(fhir, appointment):
    return fhir.api.get(f"/appointments/{appointment['id']}")


def stored_text(fhir):
    with fhir.api.client.app.state.runtime.database.read() as connection:
        return repr([connection.execute(select(table)).all() for table in metadata.sorted_tables])


def test_one_id_from_proposal_to_cancellation_across_processes(fhir, make_client, database_url):
    other = Fhir(Api(make_client(database_url)))
    proposal = fhir.find(_count=1)[0]
    path = f"Appointment/{proposal['id']}"
    assert other.get(path)["status"] == "proposed"

    reply = other.operate("hold", appointment_reference={"reference": f"http://testserver/fhir/clinic/{path}"})
    held = only(reply)
    assert (held["id"], held["status"], held["start"]) == (proposal["id"], "pending", proposal["start"])
    assert issues(reply)["hold_expires_at"]["diagnostics"][:19] == own(fhir, held)["hold_expires_at"][:19]
    assert "patient_missing" in fhir.book(held, 422)
    assert fhir.api.post(f"/appointments/{held['id']}/confirm", expect=409)["code"] == "patient_missing"

    booked = fhir.book(held, patient_resource=PERSON)
    assert (booked["status"], actors(booked)) == ("booked", ["Practitioner/junior", "Patient/p-1"])
    assert other.get(path) == booked
    assert own(other, booked)["decision"]["source"] == "policy"
    assert "Quixote" not in stored_text(fhir) and "1961-04-23" not in stored_text(fhir)

    moved = other.submit({**booked, "start": at("10:00", TUESDAY), "end": at("10:30", TUESDAY)})
    assert (moved["id"], moved["status"], own(fhir, moved)["date"]) == (proposal["id"], "booked", TUESDAY)
    cancelled = fhir.submit({**moved, "status": "cancelled", "cancelationReason": {"text": "Moved away"}})
    assert cancelled["status"] == own(other, moved)["status"] == "cancelled"
    assert cancelled["cancelationReason"]["text"] == own(other, moved)["cancel_reason"] == "Moved away"


def test_a_booking_keeps_the_practitioner_and_dates_of_its_find(lite):
    wishes = {"practitioner": {"reference": "Practitioner/senior"}, "start": TUESDAY, "end": "2027-03-03"}
    booked = own(lite, lite.book(lite.find(patient_reference=patient("p"), **wishes)[0]))
    kept = booked["required_physician_id"], booked["earliest_date"], booked["latest_date"]
    assert kept == ("senior", TUESDAY, "2027-03-03")
    assert lite.find(patient_reference=patient("p"), start=TUESDAY)[0]["start"][11:16] == "09:30"


def test_the_patient_may_be_given_at_find_or_at_book_but_not_changed(lite):
    first, second, third = {
        one["start"]: one for one in lite.find(patient_reference=patient("early"), _count=6)
    }.values()
    assert own(lite, lite.book(first))["patient_ref"] == "early"
    assert "wrong_patient" in lite.book(second, 422, patient_resource=PERSON)
    assert own(lite, lite.submit({**second, "status": "pending"}))["patient_ref"] == "early"
    assert "wrong_patient" in lite.book(lite.hold(third), 422, patient_reference=patient("late"))

    proposal = lite.find()[0]
    proposal["participant"].append({"actor": patient("late"), "status": "accepted"})
    assert own(lite, lite.submit({**proposal, "status": "pending"}))["patient_ref"] == "late"


def test_a_patient_with_no_id_is_known_by_an_identifier(lite):
    identifier = {"system": "urn:oid:1.2.3", "value": "12 345"}
    proposal = lite.find(patient_resource={"resourceType": "Patient", "identifier": [identifier]})[0]
    booked = lite.book(proposal, patient_resource={**PERSON, "identifier": [identifier]})
    assert actors(booked)[1] == identifier and own(lite, booked)["patient_ref"] == "urn:oid:1.2.3|12 345"
    assert lite.submit({**booked, "status": "cancelled"})["status"] == "cancelled"
    lite.operate("find", 400, patient_resource={"resourceType": "Patient", "name": PERSON["name"]})


def test_a_time_that_has_gone_is_a_conflict(lite):
    mine, theirs = lite.find(_count=1)[0], lite.find(_count=1)[0]
    lite.hold(mine)
    for proposal in (mine, theirs):
        refusal = lite.operate("hold", 409, appointment_reference=reference(proposal))["issue"]
        assert [(one["severity"], one["code"]) for one in refusal] == [("error", "conflict"), ("fatal", "not-found")]
    assert "slot_taken" in lite.book(theirs, 409, patient_resource=PERSON)
    lite.api.clock(at("09:20"))
    assert "hold_expired" in lite.book(mine, 409, patient_resource=PERSON)
    assert lite.get(f"Appointment/{mine['id']}")["status"] == "cancelled"

    booked = lite.book(lite.find()[0], patient_resource=PERSON)
    assert "wrong_status" in lite.book(booked, 409, patient_resource=PERSON)
    for unknown in ("nothing", "0" * 32, f"{mine['id'][:32]}-2", mine["id"][:32]):
        lite.book({**mine, "id": unknown}, 404, patient_resource=PERSON)
    assert "slot_not_offered" in lite.submit({**lite.find()[0], "status": "pending", "start": at("11:30")}, 422)


def test_a_change_moves_the_time_the_practitioner_or_the_service(lite):
    booked = lite.submit(pending("10:00"))
    assert own(lite, booked)["decision"]["source"] == "override"
    events = lite.api.everything("/events")
    assert lite.submit(booked) == booked and lite.api.everything("/events") == events

    lite.api.book(slot=slot("junior", "11:30"))
    assert "slot_taken" in lite.submit({**booked, "start": at("11:30")}, 409)
    assert "wrong_length" in lite.submit({**booked, "end": at("11:00")}, 422)
    assert "wrong_length" in lite.submit({**booked, "start": at("09:00"), "minutesDuration": 5}, 422)
    assert "needs_senior" in lite.submit({**booked, "serviceType": [{"text": "complex"}]}, 422)
    assert "wrong_patient" in lite.submit(pending("09:00", who="other", id=booked["id"], status="booked"), 422)
    assert lite.get(f"Appointment/{booked['id']}") == booked

    longer = {**booked, "serviceType": [{"coding": [{"code": "long"}]}], "description": "Knee"}
    reply = lite.operate("book", appointment_resource=longer, comment="Call first")
    assert only(reply)["end"][11:16] == "11:00" and issues(reply).keys() == {"end_moved", "not_kept"}
    assert "Knee" not in stored_text(lite) and "Call first" not in stored_text(lite)
    elsewhere = lite.submit(pending("10:00", "senior", id=booked["id"], status="booked"))
    assert (actors(elsewhere)[0], elsewhere["serviceType"][0]["text"]) == ("Practitioner/senior", "long")

    proposal = lite.find(start=TUESDAY)[0]
    moved = lite.submit(elsewhere, appointment_reference=reference(proposal))
    assert (moved["id"], moved["start"], moved["end"]) == (booked["id"], proposal["start"], proposal["end"])
    assert own(lite, moved)["decision"]["source"] == "policy"


def test_a_kiosk_takes_only_what_was_proposed_and_sees_no_other_patient(lite):
    kiosk = Fhir(lite.api.with_role("kiosk"))
    kept, released = kiosk.find(_count=2)
    kiosk.submit(pending("11:00"), 403)
    assert kiosk.submit({**kiosk.hold(released), "status": "cancelled"})["status"] == "cancelled"
    booked = kiosk.book(kiosk.hold(kept), patient_resource=PERSON)
    kiosk.submit({**booked, "start": at("11:00")}, 403)
    kiosk.submit({**booked, "status": "cancelled"}, 403)
    theirs = lite.find(patient_reference=patient("secret"))[0]
    kiosk.hold(theirs, 404)
    kiosk.book(lite.hold(theirs), 404)
    kiosk.get("Appointment", 403, patient="p-1")


def test_a_retry_acts_once_and_erasure_cleans_what_it_would_replay(fhir):
    def twice(operation, body):
        sent = "POST", f"/fhir/clinic/Appointment/${operation}", body, {"Idempotency-Key": operation}
        first, again = fhir.api.request(*sent), fhir.api.request(*sent)
        assert first.status_code == 200 and first.text == again.text and again.headers["Idempotency-Replayed"] == "true"
        return first.json()

    find = parameters(patient_reference=patient("forget-me"), _count=1)
    take = parameters(appointment_reference=reference(only(twice("find", find))))
    assert only(fhir.send("POST", "Appointment/$book?dry_run=true", take))["status"] == "booked"
    assert [only(twice(name, take))["status"] for name in ("hold", "book")] == ["pending", "booked"]
    assert "idempotency_key_reused" in issues(fhir.operate("find", 422, {"Idempotency-Key": "find"}))

    assert fhir.api.post("/erasures", {"patient_ref": "forget-me"})["erased_appointments"] == 1
    assert "forget-me" not in stored_text(fhir)
    for name, body in (("find", find), ("hold", take), ("book", take)):
        assert actors(only(twice(name, body))) == ["Practitioner/junior"]


def test_the_standards_own_examples_are_understood(lite):
    if not (folder := os.environ.get("SLOTWISE_DATA_DIR")):
        pytest.skip("SLOTWISE_DATA_DIR is not set.")
    person, appointment = (
        json.loads((Path(folder) / "ihe-scheduling" / f"example-{name}.json").read_text())
        for name in ("patient", "appointment")
    )
    config = lite.api.get("")["config"]
    config["physicians"][0]["id"], config["visit_types"][0]["id"] = "dr-y", "185389009"
    lite.api.put("", config)
    appointment |= {"status": "pending", "start": at("10:00"), "end": at("10:30")}
    reply = lite.operate("book", appointment_resource=appointment, patient_resource=person)
    assert actors(only(reply)) == ["Practitioner/dr-y", "Patient/pat1"]
    assert "appointmentType, participant[1]" in json.dumps(reply)
    assert "Lufhir" not in stored_text(lite)
