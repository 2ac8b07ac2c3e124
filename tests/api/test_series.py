"""A course of visits is booked, waitlisted, moved and cancelled as one."""

import pytest

from tests.support.api import MONDAY, at, slot, small_clinic
from tests.support.bookings import TUESDAY, act, away, codes, fill, on_shift, place, priority_clinic, reschedule

WEEKDAYS = {day: ["09:00-12:00"] for day in ("mon", "tue", "wed", "thu", "fri")}
MACHINES = [{"id": name, "level": "senior", "hours": WEEKDAYS} for name in ("a", "b")]


def march(day):
    return f"2027-03-{day:02}"


@pytest.fixture
def clinic(api):
    return api.open(small_clinic(physicians=MACHINES, horizon_days=30), at("08:00"))


def book(api, count, expect=None, **fields):
    return api.post("/series", {"patient_ref": "p", "visit_type": "return", "count": count, **fields}, expect)


def change(api, action, series, expect=None, *, first=None, **body):
    if first:
        body["from_appointment_id"] = series["appointments"][first - 1]["id"]
    return api.post(f"/series/{series['id']}/{action}", body, expect)


def visits(api, series):
    """Each as its machine, day of March and time, or else as its status."""
    return [
        f"{one['physician_id']} {one['start'][8:10]} {one['start'][11:16]}"
        if one["status"] == "booked"
        else one["status"]
        for one in api.get(f"/series/{series['id']}")["appointments"]
    ]


def test_a_series_keeps_to_one_machine_and_the_time_that_is_free_throughout(clinic):
    fill(clinic, "a", "09:00", "09:30", day=march(8))
    fill(clinic, "a", "11:30", day=march(9))
    fill(clinic, "a", "11:00", day=march(4))
    away(clinic, "b", at("00:00", march(5)), at("23:00", march(5)))
    series = book(clinic, 4, earliest_date=march(4), slots=2, external_id="course-1")
    assert visits(clinic, series) == ["a 04 10:00", "a 05 10:00", "a 08 10:00", "a 09 10:00"]
    assert clinic.get(f"/series/{series['id']}") == series
    assert clinic.everything("/appointments", series_id=series["id"]) == series["appointments"]
    assert [(one["series_position"], one["end"][11:16]) for one in series["appointments"]] == [
        (position, "11:00") for position in (1, 2, 3, 4)
    ]


def test_a_weekly_series_keeps_the_patients_wishes_and_avoids_their_other_bookings(clinic):
    clinic.book(patient_ref="p", slot=slot("a", "11:30", march(9)))
    series = book(
        clinic, 3, every="week", physician_id="b", preferred_time="11:30", earliest_date=TUESDAY, latest_date=TUESDAY
    )
    assert visits(clinic, series) == ["b 02 11:00", "b 09 11:00", "b 16 11:00"]
    assert codes(series) == ["preferred_time_unmet"]
    unhurried = book(clinic, 2, every="week", preferred_time="11:30", earliest_date=TUESDAY)
    assert ([visit[2:] for visit in visits(clinic, unhurried)], codes(unhurried)) == (["03 11:30", "10 11:30"], [])


def test_a_named_slot_is_the_first_visit(clinic):
    fill(clinic, "b", "10:30", day=march(8))
    series = book(clinic, 3, slot=slot("b", "10:30", march(4)))
    assert visits(clinic, series)[0] == "b 04 10:30"
    assert [visit[:4] for visit in visits(clinic, series)] == ["b 04", "b 05", "b 08"]
    away(clinic, "a", at("00:00", march(3)), at("23:00", march(3)))
    assert book(clinic, 3, 409, slot=slot("a", "09:00"))["code"] == "no_room"
    assert len(clinic.everything("/appointments")) == 4


def test_a_held_series_is_confirmed_or_lapses_whole(clinic):
    kept, lapsing = book(clinic, 3, hold=True), book(clinic, 3, hold=True)
    act(clinic, "confirm", kept["appointments"][1])
    clinic.clock(at("08:05"))
    assert (visits(clinic, kept), visits(clinic, lapsing)) == (
        ["a 01 09:00", "a 02 09:00", "a 03 09:00"],
        ["expired"] * 3,
    )


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"count": 101}, "invalid_input"),
        ({"count": 0}, "invalid_input"),
        ({"count": 24}, "series_beyond_horizon"),
        ({"count": 6, "every": "week"}, "series_beyond_horizon"),
        ({"count": 6, "every": "week", "waitlist": True}, "series_beyond_horizon"),
        ({"count": 6, "every": "week", "slot": slot("a", "09:00")}, "series_beyond_horizon"),
    ],
)
def test_a_series_that_is_too_long_is_refused(clinic, fields, code):
    refusal = book(clinic, expect=422, **fields)
    assert (refusal["code"], refusal["field"]) == (code, "count")
    assert clinic.everything("/appointments") == []


def test_a_series_is_waitlisted_whole_and_placed_whole_when_time_is_freed(clinic):
    blocker = clinic.book(slots=6, slot=slot("a", "09:00", march(3)))
    series = book(clinic, 3, physician_id="a", latest_date=TUESDAY)
    assert clinic.post("/booking-rounds")["placed"] == []
    assert visits(clinic, series) == ["waitlisted"] * 3
    assert reschedule(clinic, series["appointments"][1], 409)["code"] == "wrong_status"
    act(clinic, "cancel", blocker)
    assert visits(clinic, series) == ["a 01 09:00", "a 02 09:00", "a 03 09:00"]


def test_a_round_places_an_urgent_series_whole_and_before_routine_requests(api):
    api.open(priority_clinic(physicians=MACHINES[:1], horizon_days=10))
    routine = api.book(slots=6, waitlist=True)
    series = book(api, 2, priority="urgent", waitlist=True)
    api.clock(at("00:00", TUESDAY))
    assert visits(api, series) == ["a 02 09:00", "a 03 09:00"]
    assert api.get(f"/appointments/{routine['id']}")["date"] == march(4)


def test_a_series_is_cancelled_from_a_given_visit_on(clinic):
    series = book(clinic, 4)
    cancelled = change(clinic, "cancel", series, first=3, reason="Recovered", by="patient")
    assert visits(clinic, series) == ["a 01 09:00", "a 02 09:00", "cancelled", "cancelled"]
    assert [one["cancel_reason"] for one in cancelled["appointments"]] == [None, None, "Recovered", "Recovered"]
    assert change(clinic, "cancel", series, 409, first=3)["code"] == "wrong_status"
    assert change(clinic, "cancel", series, 422, from_appointment_id="other")["code"] == "not_in_series"
    assert clinic.get("/series/other", 404)["code"] == "series_not_found"


def test_a_series_is_moved_from_a_given_visit_on_or_not_at_all(clinic):
    series = book(clinic, 4, slot=slot("b", "10:00"))
    moved = change(clinic, "reschedule", series, first=2, earliest_date=march(3))
    assert visits(clinic, series) == ["b 01 10:00", "b 03 10:00", "b 04 10:00", "b 05 10:00"]
    assert [one["id"] for one in moved["appointments"]] == [one["id"] for one in series["appointments"]]
    assert not any(one["forced"] for one in moved["appointments"])
    assert change(clinic, "reschedule", series, 409, first=2, earliest_date=march(30))["code"] == "no_room"
    assert (
        change(clinic, "reschedule", series, 409, first=3, slot=slot("a", "09:00", march(3)))["code"] == "out_of_order"
    )
    assert clinic.get(f"/series/{series['id']}") == moved
    change(clinic, "reschedule", series, first=3, slot=slot("a", "11:00", march(5)))
    assert visits(clinic, series) == ["b 01 10:00", "b 03 10:00", "a 05 11:00", "a 08 11:00"]


def test_a_weekly_series_that_changes_its_time_keeps_its_rhythm(clinic):
    series = book(clinic, 3, every="week")
    change(clinic, "reschedule", series, first=2, preferred_time="11:00")
    assert visits(clinic, series) == ["a 01 09:00", "a 08 11:00", "a 15 11:00"]


def test_one_visit_moves_only_between_its_neighbours(clinic):
    second = book(clinic, 3, every="week")["appointments"][1]
    assert reschedule(clinic, second, 409, slot=slot("b", "11:00", march(15)))["code"] == "out_of_order"
    assert place(reschedule(clinic, second)) == slot("a", "09:00", TUESDAY)


def test_an_absence_strands_only_the_visits_that_it_touches_and_their_proposals_keep_the_order(clinic):
    series = book(clinic, 5, physician_id="a")
    ids = [one["id"] for one in series["appointments"]]
    away(clinic, "a", at("09:00", TUESDAY), at("10:00", TUESDAY))
    stranded = away(clinic, "a", at("00:00", march(4)), at("23:00", march(8)))["appointments"]
    assert [one["id"] for one in stranded] == [ids[1], ids[3], ids[4]]
    clinic.post("/relocations", {"moves": [one["proposal"] for one in stranded]})
    assert [visit[:4] for visit in visits(clinic, series)] == ["a 01", "a 02", "a 03", "a 09", "a 10"]
    assert visits(clinic, series)[1] == "a 02 10:00"


def test_a_visit_with_no_day_left_between_its_neighbours_waits_until_the_rest_are_moved(clinic):
    series = book(clinic, 3, physician_id="a")
    away(clinic, "a", at("00:00", TUESDAY), at("23:00", TUESDAY))
    clinic.post("/relocations")
    clinic.post("/booking-rounds")
    assert visits(clinic, series) == ["a 01 09:00", "waitlisted", "a 03 09:00"]
    assert "series_gap" in codes(clinic.get(f"/series/{series['id']}"))
    change(clinic, "reschedule", series, first=2)
    assert visits(clinic, series) == ["a 01 09:00", "a 03 09:00", "a 04 09:00"]


def test_a_due_date_takes_the_place_of_the_target_and_a_kiosk_books_no_series(api):
    api.open(priority_clinic(physicians=MACHINES, horizon_days=10))
    series = book(api, 2, due_date=MONDAY)
    assert ([one["due_date"] for one in series["appointments"]], codes(series)) == ([MONDAY, None], ["due_date_unmet"])
    assert book(api.with_role("kiosk"), 2, 403)["code"] == "forbidden"


def test_a_cancelled_visit_is_not_brought_back_out_of_order(clinic):
    first, second = book(clinic, 2)["appointments"]
    act(clinic, "cancel", second)
    reschedule(clinic, first, slot=slot("a", "09:00", march(4)))
    assert act(clinic, "undo", second, 409)["code"] == "out_of_order"


def test_the_visit_that_the_patient_is_here_for_is_left_alone_unless_it_is_named(clinic):
    series = book(clinic, 3)
    clinic.check_in(series["appointments"][0])
    change(clinic, "reschedule", series, preferred_time="11:00")
    assert visits(clinic, series) == ["arrived", "a 02 11:00", "a 03 11:00"]
    change(clinic, "cancel", series)
    assert visits(clinic, series) == ["arrived", "cancelled", "cancelled"]
    change(clinic, "cancel", series, first=1)
    assert visits(clinic, series) == ["cancelled"] * 3


def test_a_visit_that_was_passed_over_is_made_up_after_the_last_that_took_place(clinic):
    series = book(clinic, 3)
    away(clinic, "a", at("09:00"), at("12:00"))
    clinic.clock(at("09:00", TUESDAY))
    clinic.check_in(series["appointments"][1])
    change(clinic, "reschedule", series)
    assert visits(clinic, series) == ["a 03 09:00", "arrived", "a 04 09:00"]


def days(api, series):
    return [visit[:4] for visit in visits(api, series)]


def test_a_locums_saturdays_do_not_keep_a_long_course_waiting(desk_api):
    locum = on_shift("locum", "09:00-12:00", "FREQ=WEEKLY;BYDAY=SA")
    api = desk_api.open(small_clinic(physicians=[MACHINES[0], locum], horizon_days=30))
    assert days(api, book(api, 7)) == ["a 01", "a 02", "a 03", "a 04", "a 05", "a 08", "a 09"]
    assert days(api, book(api, 2, slot=slot("a", "11:00", march(5)))) == ["a 05", "a 08"]


def test_doctors_by_turns_give_a_course_on_their_own_days_only_if_one_is_chosen(desk_api):
    by_turns = [on_shift(name, "09:00-12:00", "FREQ=DAILY;INTERVAL=2", march(day)) for day, name in enumerate("ab", 1)]
    api = desk_api.open(small_clinic(physicians=by_turns, horizon_days=30))
    series = book(api, 3)
    assert visits(api, series) == ["waitlisted"] * 3 and "choose a physician" in series["decision"]["reason"]
    change(api, "reschedule", series, physician_id="b")
    assert days(api, series) == ["b 02", "b 04", "b 06"]


def test_a_daily_course_has_one_visit_a_night(desk_api):
    api = desk_api.open(small_clinic(physicians=[on_shift("a", "22:00-02:00", "FREQ=WEEKLY;BYDAY=MO,WE,FR")]))
    assert visits(api, book(api, 3)) == ["a 01 22:00", "a 03 22:00", "a 05 22:00"]
