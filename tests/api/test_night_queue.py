"""Midnight drops nobody, and tickets are closed once the clinic really has."""

import pytest

from tests.support.api import Api, at, slot, small_clinic
from tests.support.visits import act, codes, fresh, ids, see_next, status, waiting, with_only

TUESDAY, WEDNESDAY = "2027-03-02", "2027-03-03"
WEEK = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def weekly(*ranges):
    return {"hours": dict.fromkeys(WEEK, ranges)}


ROTAS = {
    "night shift": {"shifts": [{"hours": "20:00-06:00", "from": "2027-02-01", "repeat": "FREQ=DAILY"}]},
    "split night": weekly("00:00-06:00", "20:00-24:00"),
    "always open": weekly("00:00-24:00"),
    "until midnight": weekly("16:00-24:00"),
    "nearly until midnight": weekly("16:00-23:55"),
}
NIGHTS = ["night shift", "split night"]


def open_at(api, rota, now, **changes):
    return api.open(
        small_clinic(physicians=[{"id": "a", "level": "senior", **ROTAS[rota]}], slot_minutes=15, **changes), now
    )


@pytest.mark.parametrize("rota", ROTAS)
def test_those_who_wait_at_midnight_are_seen_in_order_after_a_restart(make_client, sqlite_url, rota):
    api = open_at(Api(make_client(sqlite_url)), rota, at("23:30"))
    in_room, first, second = (api.walk_in() for _ in range(3))
    api.call_next("a")
    api.clock(at("00:10", TUESDAY))
    restarted = Api(make_client(sqlite_url))
    assert waiting(restarted, "a") == waiting(api, "a") == ids(first, second)
    assert fresh(restarted, second)["estimated_wait_minutes"] == 11
    assert act(restarted, in_room, "complete")["ended_at"] == at("00:10", TUESDAY)
    assert [see_next(api, "a") for _ in range(2)] == ids(first, second)


@pytest.mark.parametrize("rota", [*NIGHTS, "always open"])
def test_midnight_turns_nobody_away_and_gives_no_number_twice(desk_api, rota):
    api = open_at(desk_api, rota, at("23:55"))
    before = [api.walk_in("long") for _ in range(3)]
    assert [visit["estimated_wait_minutes"] for visit in before] == [0, 40, 80]
    act(api, before[0], "leave")
    api.clock(at("00:05", TUESDAY))
    after = api.walk_in()
    act(api, before[0], "undo")
    assert (after["ticket"], after["date"], waiting(api, "a")) == ("004", TUESDAY, ids(*before, after))


def test_a_ticket_that_is_reopened_after_its_number_was_given_out_gets_another(clinic):
    api = open_at(clinic, "always open", at("20:00"))
    old = act(api, api.walk_in(), "leave")
    api.clock(at("00:05", TUESDAY))
    assert api.walk_in()["ticket"] == "001"
    reopened = act(api, old, "undo")
    assert (reopened["ticket"], reopened["position"], codes(reopened)) == ("002", 1, ["renumbered"])
    assert api.walk_in()["ticket"] == "003"


@pytest.mark.parametrize("rota", [*NIGHTS, "always open"])
def test_a_booking_can_be_checked_in_from_the_other_side_of_midnight(desk_api, rota):
    api = open_at(desk_api, rota, at("21:00"))
    before, after, next_night = (
        api.book(slot=slot("a", *when)) for when in (["23:45"], ["00:15", TUESDAY], ["23:45", TUESDAY])
    )
    api.clock(at("23:50"))
    assert api.post("/visits", {"patient_ref": after["patient_ref"]})["appointment_id"] == after["id"]
    assert api.check_in(next_night, 409)["code"] == "not_today"
    api.clock(at("00:05", TUESDAY))
    assert status(api, before) == "booked"
    assert api.post("/visits", {"patient_ref": before["patient_ref"]})["appointment_id"] == before["id"]
    assert status(api, before) == status(api, after) == "arrived"


def test_a_booking_just_before_midnight_becomes_a_no_show_later_that_night(desk_api):
    api = open_at(desk_api, "night shift", at("21:00"))
    booking = api.book(slot=slot("a", "23:45"))
    for time, expected in (("00:05", "booked"), ("01:45", "no_show")):
        api.clock(at(time, TUESDAY))
        assert status(api, booking) == expected


@pytest.mark.parametrize(
    ("rota", "arrives", "still_open", "closed"),
    [
        ("night shift", at("23:00"), at("07:59", TUESDAY), at("08:00", TUESDAY)),
        ("split night", at("05:00"), at("07:59"), at("08:00")),
        ("split night", at("05:00"), at("05:01"), at("21:00")),
        ("until midnight", at("23:00"), at("01:59", TUESDAY), at("02:00", TUESDAY)),
        ("always open", at("23:00"), at("23:59", TUESDAY), at("00:00", WEDNESDAY)),
    ],
)
def test_a_left_over_ticket_is_closed_once_the_clinic_has_really_closed(desk_api, rota, arrives, still_open, closed):
    api = open_at(desk_api, rota, arrives)
    visit = api.walk_in()
    api.clock(still_open)
    assert fresh(api, visit)["status"] == "waiting"
    api.clock(closed)
    assert with_only(fresh(api, visit), "status", "end_cause") == ("left", "day_ended")


def test_a_clinic_that_is_still_calling_patients_has_not_closed(desk_api):
    api = open_at(desk_api, "until midnight", at("23:00"))
    visits = [api.walk_in() for _ in range(3)]
    for visit, time in zip(visits, ("01:00", "02:30", "04:00"), strict=True):
        api.clock(at(time, TUESDAY))
        assert see_next(api, "a") == visit["id"]


@pytest.mark.parametrize(
    ("arrives", "still_open", "closed"),
    [
        ("2027-03-27T23:50:00+00:00", "2027-03-28T07:59:00+01:00", "2027-03-28T08:00:00+01:00"),
        ("2027-10-30T23:50:00+01:00", "2027-10-31T07:59:00+00:00", "2027-10-31T08:00:00+00:00"),
    ],
)
@pytest.mark.parametrize("rota", NIGHTS)
def test_a_night_on_which_the_clocks_change_ends_by_the_clock(desk_api, rota, arrives, still_open, closed):
    api = open_at(desk_api, rota, arrives, timezone="Europe/London")
    visit = api.walk_in()
    api.clock(still_open.replace("07:59", "05:45"))
    assert api.walk_in()["estimated_wait_minutes"] == 10
    assert api.walk_in()["status"] == "deferred"
    api.clock(still_open)
    assert fresh(api, visit)["status"] == "waiting"
    api.clock(closed)
    assert fresh(api, visit)["status"] == "left"


def test_in_the_hour_that_comes_twice_the_first_to_come_is_called_first(desk_api):
    api = open_at(desk_api, "night shift", "2027-10-31T01:50:00+01:00", timezone="Europe/London")
    first = api.walk_in()
    api.clock("2027-10-31T01:10:00+00:00")
    assert ids(first, api.walk_in()) == waiting(api, "a")
