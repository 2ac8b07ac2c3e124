"""One patient is one person, and what they ask for is kept."""

import pytest

from tests.support.api import MONDAY, at, slot, small_clinic
from tests.support.bookings import TUESDAY, away, codes, fill, offered, place, priority_clinic, reschedule


@pytest.fixture
def api(desk_api):
    return desk_api


def test_two_requests_for_one_patient_never_overlap(clinic):
    first, second = clinic.book("long", patient_ref="p"), clinic.book(patient_ref="p")
    assert (place(first), place(second)) == (slot("junior", "09:00"), slot("junior", "10:00"))
    assert {entry["start"] for entry in offered(clinic, date=MONDAY, patient_ref="p")} == {
        at(time) for time in ("10:30", "11:00", "11:30")
    }
    clinic.book(patient_ref="p", waitlist=True)
    assert [place(entry) for entry in clinic.post("/booking-rounds")["placed"]] == [slot("junior", "10:30")]


def test_a_named_overlap_is_refused_unless_forced(clinic):
    clinic.book("long", patient_ref="p", slot=slot("junior", "09:00"), hold=True)
    other = clinic.book(patient_ref="p", slot=slot("junior", "11:00"))
    assert clinic.book(patient_ref="p", slot=slot("senior", "09:30"), expect=409)["code"] == "patient_busy"
    assert reschedule(clinic, other, 409, slot=slot("senior", "09:00"))["code"] == "patient_busy"
    forced = reschedule(clinic, other, slot=slot("senior", "09:00"), force=True)
    assert (forced["forced"], codes(forced)) == (True, ["forced_patient_overlap"])


def test_a_relocation_does_not_land_on_the_patients_other_booking(clinic):
    clinic.book(patient_ref="p", slot=slot("junior", "10:00"))
    clinic.book(patient_ref="p", slot=slot("senior", "10:30"))
    fill(clinic, "senior", "09:00", "09:30", "10:00")
    fill(clinic, "junior", "09:00", "09:30")
    (stranded,) = away(clinic, "junior", at("10:00"), at("10:30"))["appointments"]
    assert stranded["proposal"]["start"] == at("11:00")
    clash = {"appointment_id": stranded["id"], **slot("junior", "10:30")}
    assert clinic.post("/relocations", {"moves": [clash]}, 409)["code"] == "patient_busy"


def test_a_patient_who_insists_gets_that_physician_or_waits(api):
    api.open(small_clinic(horizon_days=1))
    away(api, "senior", at("00:00"), at("11:30", TUESDAY))
    assert offered(api, physician_id="senior") == [slot("senior", "11:30", TUESDAY)]
    booked, waiting = api.book(physician_id="senior"), api.book(physician_id="senior")
    assert (place(booked), booked["keep_physician"], codes(booked)) == (slot("senior", "11:30", TUESDAY), True, [])
    assert (waiting["status"], codes(waiting)) == ("waitlisted", ["physician_unmet"])
    assert waiting["warnings"][0]["detail"] in waiting["decision"]["reason"]
    assert api.post("/booking-rounds")["placed"] == []
    assert reschedule(api, booked, 409)["code"] == "no_room"
    assert place(reschedule(api, booked, physician_id=None)) == slot("junior", "09:00")


def test_an_offers_wishes_hold_through_reschedule_and_relocation(api):
    api.open(priority_clinic(horizon_days=30))
    wishes = {"earliest_date": "2027-03-15", "latest_date": "2027-03-16", "physician_id": "senior"}
    offer = api.post("/offers", {"visit_type": "return", **wishes})
    booked = api.book(offer_id=offer["id"], slot=offer["slots"][0])
    kept = (booked["earliest_date"], booked["latest_date"], booked["required_physician_id"])
    assert kept == tuple(wishes.values())
    assert reschedule(api, booked, slot=slot("senior", "11:00", "2027-03-15"))["earliest_date"] == "2027-03-15"

    away(api, "senior", at("00:00", "2027-03-15"), at("23:00", "2027-03-15"))
    (moved,) = api.post("/relocations")["appointments"]
    assert (moved["physician_id"], moved["date"]) == ("senior", "2027-03-16")
    away(api, "senior", at("00:00", "2027-03-16"), at("23:00", "2027-03-16"))
    (moved,) = api.post("/relocations")["appointments"]
    assert (moved["status"], codes(moved)) == ("waitlisted", ["physician_unmet", "latest_date_unmet"])


def test_staff_may_overrule_an_old_wish_and_are_told(clinic):
    booked = clinic.book(physician_id="senior", earliest_date=TUESDAY)
    moved = reschedule(clinic, booked, slot=slot("junior", "10:00"))
    assert (codes(moved), moved["keep_physician"]) == (["physician_unmet", "earliest_date_unmet"], False)
    moved = reschedule(clinic, booked)
    assert (place(moved), codes(moved)) == (slot("senior", "09:00", TUESDAY), [])


def test_preferences_are_met_where_there_is_room(clinic):
    wishes = {"preferred_physician_id": "senior", "preferred_time": "11:00"}
    assert offered(clinic, **wishes)[0] == slot("senior", "11:00")
    first, second = clinic.book(**wishes), clinic.book(**wishes, keep_physician=False)
    assert (place(first), first["keep_physician"], codes(first)) == (slot("senior", "11:00"), True, [])
    assert (place(second), second["keep_physician"]) == (slot("senior", "11:00", TUESDAY), False)
    clinic.book(**wishes, waitlist=True)
    assert [place(entry) for entry in clinic.post("/booking-rounds")["placed"]] == [
        slot("senior", "11:00", "2027-03-03")
    ]


@pytest.mark.parametrize(
    "sections", [{}, {"offers": {"requests_per_day": 10, "booking_window_days": 7, "policy": "all_slots"}}]
)
def test_an_unmet_preference_is_named_with_its_cause(api, sections):
    api.open(small_clinic(**sections), at("09:10"))
    away(api, "senior", at("00:00"), at("23:00"))
    fill(api, "junior", "10:00")
    causes = {
        ("preferred_physician_id", "senior"): "senior is away on Monday 1 March.",
        ("preferred_time", "10:00"): "10:00 on Monday 1 March is taken.",
        ("preferred_time", "09:00"): "09:00 on Monday 1 March cannot be booked at this notice.",
        ("preferred_time", "15:00"): "We take no bookings for this visit at 15:00 on Monday 1 March.",
    }
    for (field, wish), cause in causes.items():
        offer = api.post("/offers", {"visit_type": "return", "date": MONDAY, field: wish})
        request = {"patient_ref": "p", "visit_type": "return", "latest_date": MONDAY, field: wish}
        booking = api.post("/appointments?dry_run=true", request)
        for reply in (offer, booking):
            assert reply["warnings"] == [{"code": field.removesuffix("_id") + "_unmet", "detail": cause}]
            assert reply["decision"]["reason"].startswith(cause)
            assert "best" not in reply["decision"]["reason"]


def test_the_service_gives_notice_and_staff_need_not(api):
    api.open(small_clinic(rules={"min_notice_minutes": 60}), at("09:14"))
    assert offered(api)[0] == slot("junior", "10:30")
    assert place(api.book()) == slot("junior", "10:30")
    api.book(waitlist=True)
    assert place(api.post("/booking-rounds")["placed"][0]) == slot("senior", "10:30")
    named = api.book(slot=slot("junior", "09:30"))
    assert place(reschedule(api, named)) == slot("junior", "11:00")


def test_a_visit_has_its_own_length_wherever_it_goes(clinic):
    booked = clinic.book(slots=3)
    assert (booked["start"], booked["end"]) == (at("09:00"), at("10:30"))
    assert clinic.book(slot=slot("junior", "10:00"), expect=409)["code"] == "slot_taken"
    assert reschedule(clinic, booked, slot=slot("senior", "10:30"))["end"] == at("12:00")
    assert reschedule(clinic, booked, 409, slot=slot("senior", "11:00"))["code"] == "slot_outside_hours"
    assert reschedule(clinic, booked, visit_type="complex")["end"] == at("09:30")


@pytest.mark.parametrize(
    ("fields", "code", "field"),
    [
        ({"physician_id": "nobody"}, "unknown_physician", "physician_id"),
        ({"preferred_physician_id": "nobody"}, "unknown_physician", "preferred_physician_id"),
        ({"physician_id": "junior", "visit_type": "complex"}, "needs_senior", "physician_id"),
        ({"earliest_date": TUESDAY, "latest_date": MONDAY}, "invalid_input", "latest_date"),
        ({"latest_date": "2027-02-28"}, "invalid_input", "latest_date"),
        ({"physician_id": "junior", "slot": slot("senior", "10:00")}, "invalid_input", "slot.physician_id"),
        ({"latest_date": MONDAY, "slot": slot("senior", "10:00", TUESDAY)}, "invalid_input", "slot.start"),
        ({"force": True}, "invalid_input", "slot"),
        ({"patient_ref": " \t"}, "invalid_input", "patient_ref"),
    ],
)
def test_wishes_that_cannot_be_meant_are_refused(clinic, fields, code, field):
    refusal = clinic.book(expect=422, **fields)
    assert (refusal["code"], refusal["field"]) == (code, field)
    assert clinic.everything("/appointments") == []
