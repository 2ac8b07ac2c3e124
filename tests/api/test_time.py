"""Time zones, clock changes and the sandbox clock."""

import pytest

from tests.support.api import at, small_clinic


def sunday_clinic(timezone, hours):
    physician = {"id": "a", "level": "senior", "hours": {"sat": [hours], "sun": [hours]}}
    return small_clinic(timezone=timezone, physicians=[physician])


def starts(api, day):
    return [entry["start"][11:] for entry in api.post("/offers", {"visit_type": "return", "date": day})["slots"]]


@pytest.mark.parametrize(
    ("timezone", "saturday", "sunday", "before", "after"),
    [
        ("America/Toronto", "2027-03-13", "2027-03-14", "-05:00", "-04:00"),
        ("America/St_Johns", "2027-11-06", "2027-11-07", "-02:30", "-03:30"),
        ("Australia/Adelaide", "2027-10-02", "2027-10-03", "+09:30", "+10:30"),
        ("Australia/Lord_Howe", "2027-04-03", "2027-04-04", "+11:00", "+10:30"),
        ("Asia/Kathmandu", "2027-03-13", "2027-03-14", "+05:45", "+05:45"),
    ],
)
def test_hours_keep_their_wall_clock_time_across_a_clock_change(api, timezone, saturday, sunday, before, after):
    api.open(sunday_clinic(timezone, "09:00-10:00"), f"{saturday}T08:00:00{before}")
    assert starts(api, saturday) == [f"09:00:00{before}", f"09:30:00{before}"]
    assert starts(api, sunday) == [f"09:00:00{after}", f"09:30:00{after}"]
    api.clock(f"{sunday}T08:50:00{after}")
    assert api.walk_in()["estimated_wait_minutes"] == 10


@pytest.mark.parametrize(
    ("day", "hours", "expected"),
    [
        ("2027-03-14", "01:30-03:30", ["01:30:00-05:00", "03:00:00-04:00"]),
        ("2027-03-14", "02:30-03:30", ["03:00:00-04:00"]),
        ("2027-11-07", "01:00-02:00", ["01:00:00-04:00", "01:30:00-04:00", "01:00:00-05:00", "01:30:00-05:00"]),
    ],
)
def test_hours_that_span_the_change_have_the_slots_that_really_exist(api, day, hours, expected):
    api.open(sunday_clinic("America/Toronto", hours), f"{day}T00:00:00Z")
    assert starts(api, day) == expected
    for start in expected:
        assert api.book(slot={"physician_id": "a", "start": f"{day}T{start}"})["start"] == f"{day}T{start}"


def test_a_ticket_has_the_clinics_date(api):
    api.open(small_clinic(timezone="Australia/Sydney"), "2027-02-28T23:30:00Z")
    first = api.walk_in()
    api.clock("2027-03-01T00:10:00Z")
    second = api.walk_in()
    assert [(visit["date"], visit["ticket"]) for visit in (first, second)] == [
        ("2027-03-01", "001"),
        ("2027-03-01", "002"),
    ]
    assert second["arrived_at"] == "2027-03-01T11:10:00+11:00"


def test_a_booking_keeps_its_instant_when_the_time_zone_changes(api):
    api.open(small_clinic(), at("08:00"))
    booked = api.book(earliest_date="2027-03-03")
    stranded = api.put("", small_clinic(timezone="Pacific/Honolulu"))["stranded"]["appointments"]
    assert [(entry["id"], entry["date"], entry["start"]) for entry in stranded] == [
        (booked["id"], "2027-03-02", "2027-03-02T23:00:00-10:00")
    ]


def test_the_clock_goes_first_anywhere_then_only_forward(api):
    api.open(small_clinic(), "2018-01-01T09:00:00Z")
    assert api.get("/clock") == {
        "now": "2018-01-01T09:00:00Z",
        "today": "2018-01-01",
        "timezone": "UTC",
        "running": False,
    }
    assert api.put("/clock", {"now": "2018-01-01T08:59:00Z"}, 409)["code"] == "clock_backwards"
    for bad in (
        "2018-01-02T09:00:00",
        1_600_000_000,
        "1600000000",
        "2199-12-31T23:59:59Z",
        "9999-12-31T23:59:59-12:00",
    ):
        assert api.put("/clock", {"now": bad}, 422)["field"] == "now"


def test_a_live_clinic_has_no_clock_and_never_becomes_a_sandbox(api):
    api.open(small_clinic())
    api.put("", small_clinic(sandbox=False))
    assert api.get("/clock")["running"]
    assert api.put("/clock", {"now": at("10:00")}, 409)["code"] == "live_clinic"
    assert api.put("", small_clinic(), 409)["field"] == "sandbox"
