from tests.support.api import MONDAY, at, slot, small_clinic
from tests.support.fhir import actors, entries, only, patient, pending, reference

TUESDAY = "2027-03-02"


def ids(resources):
    return [resource["id"] for resource in resources]


def test_appointments_are_filtered_sorted_and_paged(fhir):
    api = fhir.api
    late = api.book(patient_ref="ann", slot=slot("junior", "11:00", TUESDAY))["id"]
    early = api.book("long", patient_ref="ann", slot=slot("senior", "09:30"))["id"]
    held = api.book(patient_ref="Zoë, 100%", slot=slot("junior", "09:30"), hold=True)["id"]
    waiting = api.book(patient_ref="urn:mrn|7", waitlist=True)["id"]
    for query, expected in [
        ({}, [late, early, held, waiting]),
        ({"_sort": "date"}, [waiting, early, held, late]),
        ({"_sort": "-date"}, [late, early, held, waiting]),
        ({"patient": "Patient/ann"}, [late, early]),
        ({"patient": "ann", "practitioner": "Practitioner/senior"}, [early]),
        ({"patient": "nobody"}, []),
        ({"patient:identifier": r"Zoë\, 100%"}, [held]),
        ({"patient.identifier": "urn:mrn|7"}, [waiting]),
        ({"status": "pending,waitlist"}, [held, waiting]),
        ({"status": ["pending", "booked"]}, []),
        ({"status": "proposed"}, []),
        ({"service_type": "long"}, [early]),
        ({"_id": f"{late},{held}"}, [late, held]),
        ({"date": MONDAY}, [early, held]),
        ({"date": f"gt{MONDAY}"}, [late]),
        ({"date": [f"ge{at('09:30')}", f"lt{at('11:00', TUESDAY)}"]}, [early, held]),
        ({"date": "le2027-03"}, [late, early, held]),
    ]:
        assert ids(fhir.search("Appointment", _count=1, **query)) == expected, query
    assert fhir.get("Appointment", _count=1)["total"] == fhir.get("Appointment", _count=0)["total"] == 4
    posted = fhir.send("POST", "Appointment/_search?status=booked", data={"patient": "ann", "date": TUESDAY})
    assert only(posted)["id"] == late
    assert ids(entries(fhir.get("Appointment", _include="Appointment:actor"), "include")) == ["junior", "senior"]
    api.post("/erasures", {"patient_ref": "urn:mrn|7"})
    assert actors(fhir.get(f"Appointment/{waiting}")) == [None]


def test_every_status_of_a_visit_has_its_fhir_name(lite):
    api = lite.api
    seen, missed = api.book(slot=slot("junior", "09:00")), api.book(slot=slot("senior", "09:00"))
    visit = api.check_in(seen)
    assert ids(lite.search("Appointment", status="arrived")) == [seen["id"]]
    api.call_next("junior")
    api.post(f"/visits/{visit['id']}/complete")
    api.post(f"/appointments/{missed['id']}/no-show")
    assert [one["status"] for one in lite.search("Appointment")] == ["fulfilled", "noshow"]


def test_slots_follow_the_availability_rule(lite):
    config = small_clinic(closed_dates=[TUESDAY])
    config["physicians"][0]["overtime_minutes"] = 60
    api = lite.api
    api.put("", config)
    api.clock(at("09:10"))
    api.book("long", slot=slot("junior", "11:30"))
    api.book(slot=slot("junior", "10:00"), hold=True)
    api.post("/physicians/junior/absences", {"start": at("10:30"), "end": at("11:00")})
    day = lite.search("Slot", schedule="Schedule/junior", start=MONDAY, _count=3)
    assert [(one["start"][11:16], one["status"], "overbooked" in one) for one in day] == [
        ("09:00", "busy-unavailable", False),
        ("09:30", "free", False),
        ("10:00", "busy-tentative", False),
        ("10:30", "busy-unavailable", False),
        ("11:00", "free", False),
        ("11:30", "busy", False),
        ("12:00", "busy", True),
    ]
    assert [lite.get(f"Slot/{one['id']}") for one in day] == day
    assert lite.get("Slot", start=TUESDAY)["total"] == lite.get("Slot", start="gt2027-03-08")["total"] == 0
    everything = lite.search("Slot", _count=25)
    assert len(set(ids(everything))) == len(everything) == 7 * 12 + 1

    regular = [one for one in lite.search("Slot", start=MONDAY) if "overbooked" not in one]
    for kind in ("return", "long", "complex"):
        listed = ids(lite.search("Slot", start=MONDAY, status="free", service_type=kind))
        for one in regular:
            chosen = {"physician_id": one["schedule"]["reference"].partition("/")[2], "start": one["start"]}
            body = {"patient_ref": "p", "visit_type": kind, "slot": chosen}
            assert api.request("POST", "/appointments?dry_run=true", body).is_success == (one["id"] in listed)

    by_slot = {"resourceType": "Appointment", "status": "pending", "slot": [reference(day[1])]}
    assert lite.submit(by_slot, patient_reference=patient())["start"] == day[1]["start"]
    assert lite.get(f"Slot/{day[1]['id']}")["status"] == "busy"
    lite.submit(pending("09:30", slot=[reference(day[4])]), 400)


def test_slots_keep_their_order_and_offsets_when_the_clocks_change(lite):
    config = small_clinic(timezone="Europe/London", horizon_days=300)
    config["physicians"][0]["hours"] = {"sun": ["00:30-02:00"]}
    lite.api.put("", config)
    night = lite.search("Slot", start="2027-10-31", _count=2, **{"schedule.actor": "Practitioner/junior"})
    starts = ["00:30:00+01:00", "01:00:00+01:00", "01:30:00+01:00", "01:00:00+00:00", "01:30:00+00:00"]
    assert [one["start"][11:] for one in night] == starts


def test_names_that_fhir_cannot_spell_still_lead_back(fhir):
    config = small_clinic()
    junior, senior = config["physicians"]
    names = ["a_b", "a-b", "_".join("x" * 32) + "y"]
    config["physicians"] = [{**junior, "id": name} for name in names] + [{**senior, "name": "Dr Éva Nagy"}]
    config["visit_types"][0]["id"] = " flu  jab|A "
    fhir.api.put("", config)
    practitioners = fhir.search("Practitioner", _count=3)
    assert [one["identifier"][0]["value"] for one in practitioners] == [*names, "senior"]
    assert ids(fhir.search("Schedule")) == ids(practitioners) and len(set(ids(practitioners))) == 4
    for name, practitioner in zip(names, practitioners, strict=False):
        assert fhir.get(f"Practitioner/{practitioner['id']}") == practitioner
        assert (
            fhir.get(f"Schedule/{practitioner['id']}")["actor"][0]["reference"] == reference(practitioner)["reference"]
        )
        assert len(fhir.search("Slot", schedule=practitioner["id"], start=MONDAY)) == 6
        proposal = fhir.find(practitioner=reference(practitioner), patient_reference=patient(), _count=1)[0]
        booked = fhir.submit({**proposal, "status": "pending"})
        assert fhir.api.get(f"/appointments/{booked['id']}")["physician_id"] == name
    assert (
        ids(fhir.search("Practitioner", name="eva"))
        == ids(fhir.search("Schedule", service_type="complex"))
        == ["senior"]
    )
    assert fhir.search("Practitioner", identifier="urn:slotwise:physician|a_b") == practitioners[:1]
    assert fhir.search("Practitioner", active="false") == fhir.search("Schedule", date="2027-03-09") == []
    assert ids(fhir.search("Schedule", actor="Practitioner/a-b", date="2027-03-08")) == ["a-b"]

    fhir.api.put("", small_clinic())
    [stranded] = fhir.search("Appointment", practitioner=practitioners[0]["id"], _include="Appointment:practitioner")
    assert fhir.submit({**stranded, "status": "cancelled"})["status"] == "cancelled"
