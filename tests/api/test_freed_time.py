"""A slot that is given up goes to those who wait for one."""

import pytest

from tests.support.api import MONDAY, Api, at, slot, small_clinic
from tests.support.bookings import (
    TUESDAY,
    act,
    away,
    fill,
    offered,
    on_shift,
    place,
    priority_clinic,
    reread,
    reschedule,
)

ONE_HOUR = [{"id": "a", "level": "senior", "hours": {"tue": ["09:00-10:00"]}}]


@pytest.fixture
def full(api):
    """A clinic with two slots, and the bookings that have them."""
    api.open(priority_clinic(horizon_days=3, physicians=ONE_HOUR))
    return fill(api, "a", "09:00", "09:30", day=TUESDAY)


def sooner_hold(api, appointment):
    hold_id = reread(api, appointment)["sooner_hold_id"]
    return hold_id and api.get(f"/appointments/{hold_id}")


def test_a_cancelled_slot_goes_at_once_to_the_best_request_that_found_no_room(api, full):
    for_the_round = api.book(priority="urgent", waitlist=True)
    too_long = api.book("long", priority="urgent")
    too_late = api.book(priority="urgent", earliest_date="2027-03-03")
    routine, urgent, next_urgent = api.book(), api.book(priority="urgent"), api.book(priority="urgent")
    api.post(f"/appointments/{full[0]['id']}/cancel?dry_run=true")
    assert reread(api, urgent) == urgent

    act(api, "cancel", full[0])
    event = api.everything("/events")[-1]
    assert (event["type"], event["appointment_id"]) == ("appointment.booked", urgent["id"])
    assert place(reread(api, urgent)) == place(full[0])
    for other in (for_the_round, too_long, too_late, routine, next_urgent):
        assert reread(api, other) == other
    assert api.book(priority="urgent")["status"] == "waitlisted"
    assert act(api, "undo", full[0], 409)["code"] == "slot_taken"


def test_a_request_whose_round_found_no_room_takes_the_next_freed_slot(api, full):
    request = api.book(waitlist=True)
    assert [entry["waiting_for"] for entry in api.post("/booking-rounds")["waiting"]] == ["room"]
    act(api, "cancel", full[1])
    assert place(reread(api, request)) == place(full[1])


def test_time_is_also_freed_by_a_lapse_a_move_and_a_withdrawn_absence(api):
    api.open(small_clinic(physicians=ONE_HOUR, horizon_days=3, rules={"hold_minutes": 20}))
    absence = away(api, "a", at("09:30", TUESDAY), at("10:00", TUESDAY))
    assert api.book(hold=True)["hold_expires_at"] == at("09:20")
    first, second, third = api.book(), api.book(), api.book()
    api.clock(at("09:19"))
    assert reread(api, first)["status"] == "waitlisted"
    api.clock(at("09:20"))
    assert place(reread(api, first)) == slot("a", "09:00", TUESDAY)
    api.send("DELETE", f"/physicians/a/absences/{absence['id']}")
    assert place(reread(api, second)) == slot("a", "09:30", TUESDAY)
    reschedule(api, first, slot=slot("a", "14:00", TUESDAY), force=True)
    assert place(reread(api, third)) == slot("a", "09:00", TUESDAY)


def test_a_moved_patient_who_could_not_hear_in_time_keeps_nobody_else_from_the_slot(desk_api):
    api = desk_api.open(small_clinic(physicians=[on_shift("a", "10:00-10:30")], horizon_days=2))
    today, _, untold = api.book(), api.book(), api.book()
    away(api, "a", untold["start"], untold["end"])
    api.post("/relocations")
    request = api.book()
    act(api, "cancel", today)
    assert (reread(api, untold)["status"], place(reread(api, request))) == ("waitlisted", place(today))


def test_time_that_is_freed_after_midnight_goes_to_a_visit_that_starts_before_it(desk_api):
    api = desk_api.open(small_clinic(physicians=[on_shift("a", "23:30-00:30")]))
    [in_the_way] = fill(api, "a", "00:00", day=TUESDAY)
    request = api.book("long", latest_date=MONDAY)
    act(api, "cancel", in_the_way)
    assert (request["status"], place(reread(api, request))) == ("waitlisted", slot("a", "23:30"))


def test_a_visit_that_ends_before_its_booked_time_frees_that_time(clinic):
    early, *_ = fill(clinic, "junior", "11:00", "11:30")
    waiting = clinic.book("long", physician_id="junior", latest_date=MONDAY, slots=5)
    visit = clinic.check_in(early)
    clinic.post("/physicians/junior/call-next", {"visit_id": visit["id"]})
    clinic.post(f"/visits/{visit['id']}/complete")
    assert (reread(clinic, waiting)["end"], reread(clinic, early)["start"]) == (at("11:30"), at("11:00"))


def test_a_sooner_time_is_held_and_the_old_one_kept_until_it_is_accepted(clinic):
    (cancelled,) = fill(clinic, "junior", "10:00")
    keen = clinic.book(slot=slot("senior", "09:00", TUESDAY), sooner=True)
    keener = clinic.book(slot=slot("senior", "09:00", "2027-03-03"), sooner=True)
    act(clinic, "cancel", cancelled)
    hold, event = sooner_hold(clinic, keen), clinic.everything("/events")[-1]
    assert (hold["status"], place(hold), hold["sooner_for"]) == ("held", place(cancelled), keen["id"])
    assert (event["type"], event["appointment_id"]) == ("appointment.sooner_offered", keen["id"])
    assert (event["details"]["hold_id"], event["details"]["start"][:16]) == (hold["id"], f"{MONDAY}T10:00")
    assert place(reread(clinic, keen)) == place(keen)
    assert place(cancelled) not in offered(clinic)

    accepted = act(clinic, "confirm", hold)
    assert (accepted["id"], accepted["status"], place(accepted)) == (keen["id"], "booked", place(cancelled))
    assert len(clinic.everything("/appointments", patient_ref=keen["patient_ref"], status=["held", "booked"])) == 1
    assert place(sooner_hold(clinic, keener)) == place(keen)


def test_an_offer_that_lapses_or_is_declined_or_withdrawn_passes_to_the_next_patient(clinic):
    (cancelled,) = fill(clinic, "junior", "11:00")
    line = [
        clinic.book(slot=slot("senior", time, TUESDAY), sooner=True) for time in ("09:00", "09:30", "10:00", "10:30")
    ]

    def holders():
        return [entry["sooner_for"] for entry in clinic.everything("/appointments", status="held")]

    act(clinic, "cancel", cancelled)
    lapsed = sooner_hold(clinic, line[0])
    clinic.clock(at("09:05"))
    assert holders() == [line[1]["id"]]
    assert act(clinic, "confirm", lapsed, 409)["code"] == "hold_expired"
    act(clinic, "cancel", sooner_hold(clinic, line[1]))
    assert holders() == [line[2]["id"]]
    reschedule(clinic, line[2], slot=slot("senior", "10:00", "2027-03-03"))
    assert place(sooner_hold(clinic, line[3])) == place(cancelled)
    clinic.clock(at("09:10"))
    assert holders() == []
    assert place(cancelled) in offered(clinic)
    assert [place(reread(clinic, entry)) for entry in line[:2]] == [place(entry) for entry in line[:2]]


def test_a_sooner_time_keeps_to_the_patients_wishes_and_diary_and_comes_after_the_waitlist(make_client, sqlite_url):
    api = Api(make_client(sqlite_url)).open(small_clinic(rules={"min_notice_minutes": 60}))
    too_near, first, second = fill(api, "junior", "09:30", "10:00", "10:30")
    fill(api, "junior", "11:00", "11:30")
    api.book(earliest_date=TUESDAY, sooner=True)
    api.book(slot=slot("senior", "10:00", TUESDAY), physician_id="senior", sooner=True)
    api.book(slot=slot("senior", "09:00"), sooner=True)
    api.book("long", patient_ref="busy", slot=slot("senior", "10:00"))
    api.book(patient_ref="busy", slot=slot("senior", "11:00", TUESDAY), sooner=True)
    keen = api.book(slot=slot("senior", "11:30", TUESDAY), sooner=True)
    waiting = api.book(physician_id="junior", latest_date=MONDAY)
    for appointment in (too_near, first):
        act(api, "cancel", appointment)
    assert api.everything("/appointments", status="held") == []
    assert place(reread(api, waiting)) == place(first)
    act(api, "cancel", second)
    assert [entry["sooner_for"] for entry in api.everything("/appointments", status="held")] == [keen["id"]]
    assert place(act(api, "confirm", keen)) == place(second)
