"""How the pages are served, and what the API gives them. tests/browser uses them."""

import pytest

from tests.support.api import Api, at, slot, small_clinic


@pytest.fixture
def client(make_client, sqlite_url):
    return make_client(sqlite_url)


def test_every_page_has_a_strict_policy_and_needs_no_key(client):
    pages = ("desk", "room", "board", "kiosk", "policies", "setup")
    for path in ("/", "/start", *(f"/ui/any/{page}" for page in pages)):
        response = client.get(path)
        policy = dict(rule.split(" ", 1) for rule in response.headers["content-security-policy"].split("; "))
        assert response.status_code == 200
        assert policy["default-src"] == policy["frame-ancestors"] == policy["form-action"] == "'none'"
        assert set(policy.values()) == {"'none'", "'self'", "'script'"}


def test_a_clinics_address_leads_to_the_index_and_an_unknown_page_is_a_problem(client):
    for path in ("/ui/any", "/ui/any/"):
        assert client.get(path).url.path == "/"
    for path in ("/ui/any/index", "/static/missing.js"):
        assert client.get(path).json()["code"] == "not_found"


def test_the_directory_lists_the_dates_that_a_kiosk_can_ask_for(client):
    config = small_clinic(closed_dates=["2027-03-03"], horizon_days=4)
    clinic = Api(client).open(config, "2027-03-01T11:59:00Z")
    assert clinic.get("/directory")["next_bookable_dates"] == ["2027-03-01", "2027-03-02", "2027-03-04", "2027-03-05"]
    clinic.open({**config, "horizon_days": 60}, "2027-03-01T12:00:00Z")
    dates = clinic.get("/directory")["next_bookable_dates"]
    assert (dates[0], len(dates)) == ("2027-03-02", 14)


def night_clinic():
    """The junior works Tuesday nights, for return visits alone, with slots that open on the day."""
    config = small_clinic()
    night = {"hours": "22:00-02:00", "from": "2027-03-02", "repeat": "FREQ=WEEKLY", "release_days": 0}
    config["physicians"][0] = {"id": "junior", "shifts": [{**night, "visit_types": ["return"]}]}
    config["physicians"][1]["visit_types"] = ["long", "complex"]
    return config


def test_the_directory_says_on_which_dates_and_at_which_hours_each_visit_type_is_offered(client):
    types = Api(client).open(night_clinic()).get("/directory")["visit_types"]
    assert types[0]["next_bookable_dates"] == ["2027-03-02", "2027-03-03"]
    assert [entry["bookable_hours"] for entry in types] == [[0, 1, 22, 23], [9, 10, 11], [9, 10, 11]]


def test_the_diary_has_the_shifts_absences_and_free_slots_of_one_date(client):
    clinic = Api(client).open(night_clinic())
    day = "2027-03-02"
    clinic.book("long", slot=slot("senior", "09:30", day))
    clinic.post("/physicians/senior/absences", {"start": at("11:30", day), "end": at("10:00", "2027-03-03")})
    junior, senior = clinic.get("/diary", date=day)["columns"]
    midnight = at("00:00", "2027-03-03")
    shift = {"start": at("22:00", day), "end": midnight, "visit_types": ["return"], "bookable": True, "opens_on": day}
    assert (junior["shifts"], junior["free_slots"]) == ([shift], [])
    assert senior["absences"] == [{"start": at("11:30", day), "end": midnight}]
    assert senior["free_slots"] == [at(time, day) for time in ("09:00", "10:30", "11:00")]

    clinic.clock(at("09:00", "2027-03-08"))
    assert clinic.get("/diary", date=day)["columns"][1] == {**senior, "free_slots": []}
    assert clinic.get("/diary")["date"] == "2027-03-08"
