"""How the pages are served, and what the API gives them. tests/browser uses them."""

import pytest

from tests.support.api import Api, small_clinic


@pytest.fixture
def client(make_client, sqlite_url):
    return make_client(sqlite_url)


def test_every_page_has_a_strict_policy_and_needs_no_key(client):
    for path in ("/", *(f"/ui/any/{page}" for page in ("desk", "room", "board", "kiosk", "policies"))):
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
