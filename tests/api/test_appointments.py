import time

import pytest

from tests.support.api import MONDAY, Api, at, slot, small_clinic

TUESDAY = "2027-03-02"


def place(appointment):
    return {"physician_id": appointment["physician_id"], "start": appointment["start"]}


def offered(api, **request):
    offer = api.post("/offers", {"visit_type": "return", "limit": 100, **request})
    return [place(entry) for entry in offer["slots"]]


def test_with_no_policy_the_first_free_time_is_booked(clinic):
    booked = [clinic.book(), clinic.book("long"), clinic.book("complex")]
    assert [place(entry) for entry in booked] == [
        slot("junior", "09:00"),
        slot("senior", "09:00"),
        slot("senior", "10:00"),
    ]
    assert (booked[1]["end"], booked[1]["date"]) == (at("10:00"), MONDAY)


def test_a_slot_is_booked_once_and_overlaps_count(clinic):
    clinic.book("long", slot=slot("junior", "10:00"))
    for visit_type, start in (("return", "10:00"), ("return", "10:30"), ("long", "09:30")):
        assert clinic.book(visit_type, slot=slot("junior", start), expect=409)["code"] == "slot_taken"


def test_what_cannot_be_booked_is_not_offered_and_the_refusal_says_why(api):
    api.open(small_clinic(closed_dates=["2027-03-03"]), at("09:40"))
    api.post("/physicians/junior/absences", {"start": at("10:10"), "end": at("10:40")})
    api.book(slot=slot("junior", "11:00"), hold=True)
    refusals = {
        "slot_in_past": slot("junior", "09:30"),
        "slot_during_absence": slot("junior", "10:30"),
        "slot_taken": slot("junior", "11:00"),
        "slot_outside_hours": slot("junior", "09:00", "2027-03-03"),
        "slot_beyond_horizon": slot("junior", "09:00", "2027-03-09"),
    }
    for code, wanted in refusals.items():
        assert api.book(slot=wanted, expect=409)["code"] == code
        assert wanted not in offered(api, date=wanted["start"][:10])
    assert api.book(slot=slot("senior", "10:15"), expect=409)["code"] == "slot_outside_hours"
    assert api.book("complex", slot=slot("junior", "11:30"), expect=422)["code"] == "needs_senior"
    free = offered(api, date=MONDAY)
    assert [entry for entry in free if entry["physician_id"] == "junior"] == [slot("junior", "11:30")]
    assert [api.book(slot=entry)["status"] for entry in free] == ["booked"] * 5


def test_a_visit_may_run_into_overtime_but_not_over_lunch(api):
    physician = {"id": "a", "level": "senior", "hours": {"mon": ["09:00-10:00", "11:00-12:00"]}, "overtime_minutes": 60}
    api.open(small_clinic(physicians=[physician]))
    assert api.book("long", slot=slot("a", "09:30"), expect=409)["code"] == "slot_outside_hours"
    assert api.book("long", slot=slot("a", "11:30"))["end"] == at("12:30")
    assert api.book("long", slot=slot("a", "12:30"), expect=409)["code"] == "slot_outside_hours"
    assert api.book(slot=slot("a", "12:30"))["status"] == "booked"


def test_an_offer_goes_on_to_the_next_day_and_its_slots_can_be_sent_back_whole(clinic):
    clinic.clock(at("11:30"))
    offer = clinic.post("/offers", {"visit_type": "return", "limit": 3})
    assert [entry["start"] for entry in offer["slots"]] == [at("11:30"), at("11:30"), at("09:00", TUESDAY)]
    assert clinic.book(slot=offer["slots"][2], offer_id=offer["id"])["decision"]["source"] == "policy"
    assert clinic.book(slot=slot("senior", "10:00", TUESDAY), offer_id=offer["id"], expect=422)["field"] == "slot"
    assert clinic.book(slot=slot("senior", "10:00", TUESDAY))["decision"]["source"] == "override"


@pytest.mark.parametrize("action", ["cancel", "reschedule"])
def test_the_old_slot_is_freed(clinic, action):
    appointment = clinic.book(slot=slot("junior", "10:00"))
    after = clinic.post(f"/appointments/{appointment['id']}/{action}")
    assert after["id"] == appointment["id"]
    assert slot("junior", "10:00") in offered(clinic, date=MONDAY)
    assert clinic.book(slot=slot("junior", "10:00"))["status"] == "booked"


def test_a_failed_reschedule_keeps_the_old_slot_and_a_good_one_may_overlap_it(clinic):
    appointment = clinic.book("long", slot=slot("junior", "10:00"))
    clinic.book(slot=slot("junior", "09:00"))
    path = f"/appointments/{appointment['id']}"
    clinic.post(f"{path}/reschedule", {"slot": slot("junior", "09:00")}, 409)
    assert clinic.post(f"{path}/reschedule", {"earliest_date": "2028-01-01"}, 409)["code"] == "no_room"
    assert clinic.get(path) == appointment
    assert clinic.book(slot=slot("junior", "10:30"), expect=409)["code"] == "slot_taken"
    assert clinic.post(f"{path}/reschedule", {"slot": slot("junior", "10:30")})["end"] == at("11:30")


def test_a_hold_lapses_at_its_timestamp_and_cannot_then_be_confirmed_over_someone_else(clinic):
    kept, lapsing = (clinic.book(slot=slot(name, "11:00"), hold=True) for name in ("senior", "junior"))
    assert lapsing["hold_expires_at"] == at("09:05")
    clinic.clock(f"{MONDAY}T09:04:59Z")
    assert clinic.post(f"/appointments/{kept['id']}/confirm")["status"] == "booked"
    clinic.clock(at("09:05"))
    other = clinic.book(slot=slot("junior", "11:00"))
    assert clinic.post(f"/appointments/{lapsing['id']}/confirm", expect=409)["code"] == "hold_expired"
    assert [entry["id"] for entry in clinic.everything("/appointments", status="booked")] == [kept["id"], other["id"]]


def test_a_hold_on_a_live_clinic_lapses_with_no_sweeper(api, monkeypatch):
    api.open(small_clinic(sandbox=False), now=None)
    held = api.book(hold=True, earliest_date=api.get("/directory")["last_bookable_date"])
    real_time = time.time
    monkeypatch.setattr("time.time", lambda: real_time() + 301)
    assert api.get(f"/appointments/{held['id']}")["status"] == "expired"


def test_a_hold_cannot_be_confirmed_into_an_absence(clinic):
    held = clinic.book(slot=slot("junior", "11:00"), hold=True)
    clinic.post("/physicians/junior/absences", {"start": at("11:00"), "end": at("12:00")})
    assert clinic.post(f"/appointments/{held['id']}/confirm", expect=409)["code"] == "slot_withdrawn"


def test_live_holds_are_limited_for_each_key(make_client, database_url):
    api = Api(make_client(database_url, max_holds_per_key=2)).open(small_clinic())
    first, _ = api.book(hold=True), api.book(hold=True)
    assert api.book(hold=True, expect=429)["code"] == "too_many_holds"
    assert api.with_role("desk").book(hold=True)["status"] == "held"
    api.post(f"/appointments/{first['id']}/confirm")
    assert api.book(hold=True)["status"] == "held"


def test_a_no_show_is_recorded_only_once_the_appointment_is_due(clinic):
    path = f"/appointments/{clinic.book(slot=slot('junior', '10:00'))['id']}/no-show"
    assert clinic.post(path, expect=409)["code"] == "not_yet_due"
    clinic.clock(at("10:10"))
    assert clinic.post(path)["status"] == "no_show"


def test_a_request_that_fits_nowhere_waits_for_a_round(api):
    physician = {"id": "a", "level": "senior", "hours": {"mon": ["09:00-10:00"]}}
    api.open(small_clinic(physicians=[physician], horizon_days=3))
    _, first, second = api.book("long"), api.book("long"), api.book("long")
    assert (first["status"], first["start"]) == ("waitlisted", None)
    assert api.post("/booking-rounds")["placed"] == []
    api.put("", small_clinic(physicians=[physician], horizon_days=7))
    result = api.post("/booking-rounds")
    assert [(entry["id"], entry["date"]) for entry in result["placed"]] == [(first["id"], "2027-03-08")]
    assert [entry["id"] for entry in result["waiting"]] == [second["id"]]


def test_a_request_can_be_left_to_the_round(clinic):
    assert clinic.book(waitlist=True)["status"] == "waitlisted"
    assert [entry["status"] for entry in clinic.post("/booking-rounds")["placed"]] == ["booked"]


def test_lists_filter_and_skip_nothing_while_rows_are_added(clinic):
    made = [clinic.book()["id"] for _ in range(5)]
    seen, page = [], clinic.get("/appointments", limit=2)
    while page["next_cursor"]:
        seen += page["items"]
        made.append(clinic.book()["id"])
        page = clinic.get("/appointments", limit=2, cursor=page["next_cursor"])
    assert [entry["id"] for entry in seen + page["items"]] == made
    later = clinic.book(patient_ref="o'neil%", earliest_date=TUESDAY)
    for query in ({"date": TUESDAY}, {"date_from": TUESDAY}, {"patient_ref": "o'neil%"}):
        assert clinic.everything("/appointments", **query) == [later]
