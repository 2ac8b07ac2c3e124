"""Relocation serves the patient, and what the clinic loses is never the patient's no-show."""

from tests.support.api import Api, at, slot, small_clinic
from tests.support.bookings import on_shift

TUESDAY, WEDNESDAY, THURSDAY, FRIDAY = "2027-03-02", "2027-03-03", "2027-03-04", "2027-03-05"


def away(api, physician_id, start="09:00", end="12:00", day="2027-03-01", until=None):
    return api.post(f"/physicians/{physician_id}/absences", {"start": at(start, day), "end": at(end, until or day)})


def proposals(stranded):
    return [(entry["proposal"]["physician_id"], entry["proposal"]["start"]) for entry in stranded["appointments"]]


def reread(api, appointment):
    return api.get(f"/appointments/{appointment['id']}")


def test_a_relocation_keeps_to_the_patients_physician_and_dates(desk):
    desk.book(physician_id="junior", slot=slot("junior", "10:00", WEDNESDAY))
    desk.book(earliest_date=FRIDAY, latest_date=FRIDAY, slot=slot("junior", "10:00", FRIDAY))
    away(desk, "senior", day=FRIDAY)
    away(desk, "junior", day=FRIDAY)
    away(desk, "junior", day=WEDNESDAY)
    assert proposals(desk.get("/stranded")) == [("junior", at("09:00", "2027-03-04")), (None, None)]


def test_a_relocation_follows_preferences_and_avoids_the_patients_other_booking(desk):
    desk.book(patient_ref="p", slot=slot("senior", "10:30", FRIDAY))
    desk.book("long", patient_ref="p", slot=slot("junior", "09:30", FRIDAY))
    assert proposals(away(desk, "junior", "09:00", "10:30", FRIDAY)) == [("senior", at("09:30", FRIDAY))]
    desk.book(slot=slot("senior", "09:30", FRIDAY))
    assert proposals(desk.get("/stranded"))[0][1] == at("11:00", FRIDAY)

    desk.book(preferred_physician_id="junior", slot=slot("junior", "09:00", WEDNESDAY))
    assert proposals(away(desk, "junior", "09:00", "10:00", WEDNESDAY))[0] == ("junior", at("10:00", WEDNESDAY))


def test_nobody_is_asked_to_come_earlier_than_they_could_hear_of(desk):
    today = desk.book(slot=slot("junior", "11:30"))
    desk.book(slot=slot("junior", "11:30", FRIDAY))
    for day in ("2027-03-01", FRIDAY):
        away(desk, "senior", "11:30", "12:00", day)
        away(desk, "junior", "11:30", "12:00", day)
    assert [start for _, start in proposals(desk.get("/stranded"))] == [at("09:00", TUESDAY), at("11:00", FRIDAY)]

    desk.post("/relocations", {"moves": [{"appointment_id": today["id"]}]})
    desk.post(f"/appointments/{desk.book()['id']}/cancel")
    assert reread(desk, today)["date"] != "2027-03-01"


def test_proposals_obey_the_notice_as_time_passes(desk_api):
    api = desk_api.open(small_clinic(rules={"min_notice_minutes": 60}))
    api.book(slot=slot("junior", "09:30"))
    away(api, "junior")
    assert proposals(api.get("/stranded")) == [("senior", at("10:00"))]
    api.clock("2027-03-01T09:00:01Z")
    assert proposals(api.get("/stranded")) == [("senior", at("10:30"))]


def test_moved_patients_are_listed_until_they_are_told(clinic):
    first, second, third = (clinic.book(slot=slot("junior", time)) for time in ("09:30", "10:00", "10:30"))
    away(clinic, "junior")
    assert clinic.get("/moved-patients")["items"] == []
    clinic.post("/relocations")
    clinic.check_in(reread(clinic, first))
    away(clinic, "senior", "10:00")
    clinic.post("/relocations")
    listed = clinic.get("/moved-patients")["items"]
    assert [(entry["id"], entry["previous_physician_id"], entry["previous_start"]) for entry in listed] == [
        *((second["id"], "junior", at("10:00")), (third["id"], "junior", at("10:30")))
    ]
    for _ in range(2):
        assert clinic.post(f"/appointments/{second['id']}/told")["needs_telling"] is False
    clinic.clock(at("09:00", FRIDAY))
    assert [entry["id"] for entry in clinic.get("/moved-patients")["items"]] == [third["id"]]


def test_a_booking_lost_to_an_absence_stays_listed_and_movable(clinic, make_client, database_url):
    lost, missed = clinic.book(slot=slot("junior", "09:30")), clinic.book(slot=slot("senior", "09:30"))
    absence = away(clinic, "junior")
    clinic.clock(at("11:00"))
    assert clinic.post(f"/appointments/{lost['id']}/no-show", expect=409)["code"] == "clinic_at_fault"
    clinic.send("DELETE", f"/physicians/junior/absences/{absence['id']}")  # Back sooner than expected.
    clinic.clock(at("09:00", WEDNESDAY))
    fresh = Api(make_client(database_url))
    assert [reread(fresh, entry)["status"] for entry in (lost, missed)] == ["booked", "no_show"]
    assert [(entry["id"], entry["cause"]) for entry in fresh.get("/stranded")["appointments"]] == [
        (lost["id"], "absence")
    ]
    [moved] = fresh.post("/relocations")["appointments"]
    assert (moved["date"], fresh.get("/stranded")["appointments"]) == ("2027-03-04", [])


def test_an_absence_entered_late_takes_back_its_no_shows(clinic):
    lost, missed = (clinic.book(slot=slot("junior", time)) for time in ("09:30", "11:00"))
    clinic.clock(at("09:00", FRIDAY))
    absence = away(clinic, "junior", "09:00", "11:00")
    assert [(entry["id"], entry["status"]) for entry in absence["appointments"]] == [(lost["id"], "booked")]
    assert reread(clinic, missed)["status"] == "no_show"
    clinic.send("DELETE", f"/physicians/junior/absences/{absence['id']}")
    assert reread(clinic, lost)["status"] == "no_show"


def test_a_closure_entered_late_does_too_but_new_hours_do_not(desk):
    lost, missed = (desk.book(slot=slot("junior", time)) for time in ("11:00", "09:30"))
    desk.clock(at("09:00", FRIDAY))
    config = small_clinic(closures=[{"from": "2027-03-01", "hours": "10:30-12:00"}])
    del config["physicians"][0]["hours"]["mon"]
    [entry] = desk.put("", config)["stranded"]["appointments"]
    assert (entry["id"], entry["cause"], entry["stranded_by"]) == (lost["id"], "outside_hours", "closure")
    assert reread(desk, missed)["status"] == "no_show"
    assert len(desk.put("", small_clinic())["stranded"]["appointments"]) == 1


def test_new_hours_from_a_date_strand_nothing_before_it_and_can_be_taken_back(desk):
    booked = [desk.book(slot=slot("junior", "09:00", day)) for day in (WEDNESDAY, FRIDAY)]
    config = small_clinic()
    config["physicians"][0] = {
        "id": "junior",
        "shifts": [
            {"hours": "09:00-12:00", "from": "2027-03-01", "repeat": "FREQ=DAILY", "until": "2027-03-04"},
            {"hours": "10:00-13:00", "from": FRIDAY, "repeat": "FREQ=DAILY"},
        ],
    }
    assert [entry["id"] for entry in desk.put("", config)["stranded"]["appointments"]] == [booked[1]["id"]]
    assert desk.put("", small_clinic())["stranded"]["appointments"] == []


def test_a_lost_skill_strands_only_those_visits(desk):
    long = desk.book("long", slot=slot("junior", "09:00", FRIDAY))
    desk.book(slot=slot("junior", "11:00", FRIDAY))
    config = small_clinic()
    config["physicians"][0]["visit_types"] = ["return"]
    [entry] = desk.put("", config)["stranded"]["appointments"]
    assert (entry["id"], entry["cause"], entry["stranded_by"]) == (long["id"], "outside_hours", "not_qualified")


def test_a_forced_booking_is_stranded_only_by_what_is_taken_away_later(desk):
    forced = desk.book(slot=slot("junior", "13:10", FRIDAY), force=True)
    config = small_clinic()
    config["physicians"][0]["hours"]["fri"] = ["10:00-12:00"]
    assert desk.put("", config)["stranded"]["appointments"] == []
    stranded = desk.put("", small_clinic(closed_dates=[FRIDAY]))["stranded"]
    assert [entry["id"] for entry in stranded["appointments"]] == [forced["id"]]


def test_a_booking_across_midnight_is_no_no_show_at_midnight_and_an_absence_after_it_strands_it(desk_api):
    api = desk_api.open(small_clinic(physicians=[on_shift("a", "20:00-06:00")]))
    tonight, tomorrow = (api.book("long", slot=slot("a", "23:30", day)) for day in ("2027-03-01", TUESDAY))
    assert [entry["id"] for entry in away(api, "a", "00:10", "01:00", WEDNESDAY)["appointments"]] == [tomorrow["id"]]
    api.clock(at("00:05", TUESDAY))
    assert reread(api, tonight)["status"] == "booked"
    api.clock(at("03:00", TUESDAY))
    assert reread(api, tonight)["status"] == "no_show"


def test_the_nearest_time_may_be_on_the_other_side_of_midnight(desk_api):
    api = desk_api.open(small_clinic(physicians=[on_shift("a", "20:00-06:00")]))
    api.book(slot=slot("a", "23:30", WEDNESDAY))
    api.book(slot=slot("a", "00:30", FRIDAY))
    away(api, "a", "20:00", "00:00", WEDNESDAY, until=THURSDAY)
    stranded = away(api, "a", "00:00", "06:00", FRIDAY)
    assert proposals(stranded) == [("a", at("00:00", THURSDAY)), ("a", at("23:30", THURSDAY))]


def test_an_erased_patients_request_is_not_booked(desk):
    request = desk.book(patient_ref="gone", waitlist=True)
    assert desk.post("/erasures", {"patient_ref": "gone"})["open_appointment_ids"] == []
    assert reread(desk, request)["status"] == "cancelled"
    assert desk.post(f"/appointments/{request['id']}/undo", expect=409)["code"] == "nothing_to_undo"
    desk.clock(at("09:00", TUESDAY))
    assert reread(desk, request)["start"] is None
