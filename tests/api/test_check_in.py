"""Finding a patient's booking, and what a kiosk may claim and learn."""

import pytest

from tests.support.api import at, slot, small_clinic
from tests.support.visits import CALL_IN, codes, status, with_only


def by_reference(api, patient_ref, expect=None, query="", **fields):
    return api.post(f"/visits{query}", {"patient_ref": patient_ref, **fields}, expect)


@pytest.mark.parametrize("fields", [{}, {"visit_type": "return"}])
def test_a_reference_alone_finds_todays_booking(clinic, fields):
    booking = clinic.book(patient_ref="p-1", slot=slot("senior", "11:00"))
    clinic.book(patient_ref="p-1", slot=slot("senior", "09:00", "2027-03-02"))
    visit = by_reference(clinic, " p-1 ", **fields)
    assert with_only(visit, "appointment_id", "physician_id", "patient_class") == (
        booking["id"],
        "senior",
        "appointment",
    )
    assert status(clinic, booking) == "arrived"
    assert by_reference(clinic, "p-1", 409, **fields)["code"] == "already_checked_in"


def test_of_two_bookings_the_nearer_is_found_first(desk):
    later, nearer = (desk.book(patient_ref="p-1", slot=slot("junior", time)) for time in ("11:30", "09:30"))
    assert [by_reference(desk, "p-1")["appointment_id"] for _ in range(2)] == [nearer["id"], later["id"]]


def test_a_booked_patient_can_still_walk_in_and_staff_are_told_of_the_booking(desk):
    booking = desk.book(patient_ref="p-1", slot=slot("junior", "11:00"))
    for fields in ({"visit_type": "complex"}, {"visit_type": "return", "walk_in": True}):
        visit = by_reference(desk, "p-1", **fields)
        assert (visit["appointment_id"], codes(visit)) == (None, ["other_booking"])
    assert status(desk, booking) == "booked"
    assert by_reference(desk, "nobody", 422)["field"] == "visit_type"


def test_case_counts_unless_the_rules_say_otherwise(desk):
    booking = desk.book(patient_ref="AB-1", slot=slot("junior", "11:00"))
    by_reference(desk, "ab-1", 422)
    desk.put("", small_clinic(rules={"ignore_reference_case": True}))
    assert by_reference(desk, "ab-1")["appointment_id"] == booking["id"]
    assert desk.walk_in(patient_ref="Ab-1", expect=409)["code"] == "already_checked_in"


def test_the_desk_can_look_for_a_near_match(desk):
    booking = desk.book(patient_ref="AB-1234", slot=slot("junior", "11:00"))
    desk.book(patient_ref="AB-1235", earliest_date="2027-03-02")

    def found(typed):
        return [
            (match["appointment_id"], match["exact"]) for match in desk.get("/near-matches", patient_ref=typed)["items"]
        ]

    assert found("AB-1234") == [(booking["id"], True)]
    for slip in ("ab 1234", "AB-1243", "AB-124", "AB-12345", "AB-1235"):
        assert found(slip) == [(booking["id"], False)], slip
    assert found("AB-4321") == found("AB-12") == []
    desk.with_role("kiosk").get("/near-matches", 403, patient_ref="AB-1234")


def test_a_no_show_who_turns_up_is_checked_in_even_if_the_slot_has_gone(clinic):
    first, second = (clinic.book("long", slot=slot(name, "09:00")) for name in ("junior", "senior"))
    clinic.clock(at("09:20"))
    for booking in (first, second):
        clinic.post(f"/appointments/{booking['id']}/no-show")
    clinic.book(slot=slot("senior", "09:30"))
    assert codes(clinic.check_in(first)) == []
    squeezed = by_reference(clinic, second["patient_ref"])
    assert (squeezed["appointment_id"], squeezed["late"], codes(squeezed)) == (second["id"], True, ["slot_refilled"])
    assert status(clinic, first) == status(clinic, second) == "arrived"


def test_a_walk_in_who_is_sent_home_is_offered_times_that_can_be_booked(desk):
    desk.clock(at("12:30"))
    kiosk = desk.with_role("kiosk")
    visit = kiosk.walk_in()
    offer = visit["next_times"]
    assert (visit["status"], offer["slots"][0]["start"]) == ("deferred", at("09:00", "2027-03-02"))
    assert (
        kiosk.book(patient_ref=visit["patient_ref"], offer_id=offer["id"], slot=offer["slots"][0])["status"] == "booked"
    )


def test_a_kiosk_gets_only_the_classes_that_the_rules_allow(desk):
    desk.put("", small_clinic(call_in=CALL_IN))
    kiosk = desk.with_role("kiosk")
    for claim in ("frail", "appointment"):
        visit = kiosk.walk_in(patient_class=claim)
        assert (visit["patient_class"], codes(visit)) == ("walk_in", ["class_ignored"])
        assert desk.get(f"/visits/{visit['id']}")["warnings"] == visit["warnings"]
    assert codes(kiosk.walk_in(patient_class="walk_in")) == []
    assert desk.walk_in(patient_class="frail")["patient_class"] == "frail"
    desk.put("", small_clinic(call_in=CALL_IN, rules={"kiosk_classes": ["frail"]}))
    assert with_only(kiosk.walk_in(patient_class="frail"), "patient_class", "warnings") == ("frail", [])


@pytest.mark.parametrize("fields", [{}, {"visit_type": "return"}, {"visit_type": "complex"}])
def test_a_kiosks_dry_run_says_the_same_of_everybody(desk, fields):
    desk.walk_in(patient_ref="here")
    desk.book(patient_ref="booked", slot=slot("senior", "11:00"))
    desk.check_in(desk.book(patient_ref="arrived", slot=slot("senior", "10:00")))
    kiosk = desk.with_role("kiosk")

    def answer(patient_ref):
        reply = kiosk.request("POST", "/visits?dry_run=true", {"patient_ref": patient_ref, **fields})
        return reply.status_code, {
            **reply.json(),
            "id": None,
            "patient_ref": None,
            "instance": None,
            "request_id": None,
        }

    assert answer("here") == answer("booked") == answer("arrived") == answer("stranger")


def test_a_kiosk_that_holds_an_appointments_id_learns_nothing_more_from_it(desk):
    booking, kiosk = desk.book(slot=slot("senior", "10:00")), desk.with_role("kiosk")
    assert kiosk.check_in(booking, 404, patient_ref="a guess")["code"] == "appointment_not_found"
    desk.check_in(booking)
    assert by_reference(kiosk, booking["patient_ref"], 201, "?dry_run=true", appointment_id=booking["id"])
    assert "001" not in kiosk.check_in(booking, 409)["detail"]


def test_a_patient_who_is_already_here_gets_a_ticket_from_a_kiosk_like_anybody_and_is_seen_once(desk):
    first, kiosk = desk.walk_in(patient_ref="here"), desk.with_role("kiosk")
    assert by_reference(kiosk, "here", 422)["detail"] == by_reference(kiosk, "stranger", 422)["detail"]
    second = kiosk.walk_in(patient_ref="here", expect=201)
    assert with_only(second, "ticket", "status", "physician_id", "warnings") == ("002", "waiting", "senior", [])
    assert codes(desk.get(f"/visits/{second['id']}")) == ["second_ticket"]
    desk.call_next("junior")
    assert desk.call_next("senior")["visit"] is None
    desk.post(f"/visits/{first['id']}/complete")
    assert with_only(desk.get(f"/visits/{second['id']}"), "status", "end_cause") == ("left", "second_ticket")
