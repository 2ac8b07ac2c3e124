"""What a config may say about shifts, closures and skills, and how its faults are named."""

import pytest

from tests.support.api import MONDAY, Api, small_clinic


@pytest.fixture
def api(make_client, sqlite_url):
    return Api(make_client(sqlite_url))


def with_shifts(*shifts, **physician):
    clinic = small_clinic()
    clinic["physicians"][0] = {"id": "junior", "shifts": list(shifts), **physician}
    return clinic


def shift(repeat=None, hours="09:00-12:00", first=MONDAY, **fields):
    return {"hours": hours, "from": first, **({"repeat": repeat} if repeat else {}), **fields}


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("every other week", "not an iCalendar rule"),
        ("BYDAY=MO", "needs FREQ"),
        ("FREQ=FORTNIGHTLY", "WEEKLY"),
        ("FREQ=WEEKLY;BYDAY=SAT", "'SAT'"),
        ("FREQ=WEEKLY;INTERVAL=0", "from 1"),
        ("FREQ=WEEKLY;BYDAYS=MO", "'BYDAY'"),
        ("FREQ=WEEKLY;BYDAY=1WE", "MONTHLY"),
        ("FREQ=MONTHLY;BYDAY=1WE,FR", "mixes"),
        ("FREQ=MONTHLY;BYDAY=9WE", "never"),
        ("FREQ=DAILY;UNTIL=20270231", "UNTIL"),
        ("FREQ=DAILY;UNTIL=20260101", "never"),
        ("FREQ=DAILY;BYMONTH=2;BYMONTHDAY=30", "never"),
        ("FREQ=WEEKLY;BYDAY=MO;BYSETPOS=2", "never"),
        ("FREQ=DAILY;INTERVAL=7;BYDAY=TU", "never"),
        ("FREQ=SECONDLY", "daily at most"),
        ("FREQ=DAILY;BYHOUR=1,2,3", "daily at most"),
        ("FREQ=DAILY;COUNT=999999999", "5,000"),
    ],
)
def test_a_rule_that_cannot_work_is_named(api, rule, words):
    problem = api.put("", with_shifts(shift(rule)), 422)
    assert problem["field"] == "physicians[0].shifts[0].repeat" and words in problem["detail"]
    assert api.put("", small_clinic(closures=[shift(rule)]), 422)["field"] == "closures[0].repeat"


@pytest.mark.parametrize(
    ("clinic", "field", "words"),
    [
        (with_shifts(shift("FREQ=WEEKLY"), shift(None, "11:00-13:00", "2031-06-02")), "shifts[1]", "2031-06-02"),
        (with_shifts(shift("FREQ=WEEKLY;BYDAY=SU", "22:00-10:00"), shift("FREQ=MONTHLY")), "shifts[1]", "2027-11-01"),
        (with_shifts(shift("FREQ=DAILY"), hours={"wed": ["08:00-09:30"]}), "shifts[0]", "2027-03-03"),
        (with_shifts(hours={"mon": ["20:00-06:00"], "tue": ["05:00-09:00"]}), "hours.tue", "overlaps hours.mon."),
        (with_shifts(shift("FREQ=WEEKLY;BYDAY=FR", until="2027-03-04")), "shifts[0].repeat", "2027-03-04"),
        (with_shifts(shift("FREQ=DAILY", until="2027-02-01")), "shifts[0].until", "before"),
        (with_shifts(shift(until="2027-04-01")), "shifts[0].repeat", "FREQ=DAILY"),
        (with_shifts(shift(hours="9:00-5:00")), "shifts[0].hours", "24-hour"),
        (with_shifts({"hours": "09:00-12:00"}), "shifts[0].from", "required"),
        (with_shifts({"hours": "09:00-12:00", "form": MONDAY}), "shifts[0].form", "'from'"),
        (with_shifts(shift(bookable=False, release_days=0)), "shifts[0].release_days", "not bookable"),
        (with_shifts(shift(visit_types=["retrun"])), "shifts[0].visit_types[0]", "'return'"),
        (with_shifts(shift(visit_types=["long"]), visit_types=["return"]), "shifts[0].visit_types[0]", "Add it"),
        (with_shifts(visit_types=["complex"]), "visit_types[0]", "needs a senior"),
    ],
)
def test_a_fault_in_a_rota_names_its_field_and_date(api, clinic, field, words):
    problem = api.put("", clinic, 422)
    assert problem["field"] == f"physicians[0].{field}" and words in problem["detail"], problem


def test_a_visit_type_that_nobody_does_is_refused(api):
    clinic = with_shifts(shift(visit_types=["return"]))
    clinic["physicians"][1]["visit_types"] = ["complex"]
    problem = api.put("", clinic, 422)
    assert problem["field"] == "visit_types[1].id" and "Nobody does 'long'" in problem["detail"]


def test_what_has_one_meaning_is_accepted(api):
    hours = {"Mon": ["8:00 – 12:00"], "TUESDAY": ["8.30-12.00"]}
    clinic = with_shifts(shift("rrule:freq=weekly; byday=sa;"), hours=hours) | {"timezone": "utc", "slot_minutes": 20.0}
    stored = api.put("", clinic)["config"]
    assert stored["physicians"][0]["hours"] == {"mon": ["08:00-12:00"], "tue": ["08:30-12:00"]}
    assert (stored["timezone"], stored["slot_minutes"]) == ("UTC", 20)
    assert stored["physicians"][0]["shifts"] == clinic["physicians"][0]["shifts"]
    assert api.put("", stored)["version"] == 1
