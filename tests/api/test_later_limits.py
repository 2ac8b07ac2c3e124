"""A limit that comes after a config was stored refuses new configs, and never the stored clinic."""

from importlib import import_module

import pytest

from app.clinics.config_errors import ConfigError
from tests.clients.practice import practice
from tests.support.api import Api

DECISIONS = {
    "assignment": lambda api: api.walk_in(),
    "call_in": lambda api: api.walk_in(physician_id="junior-1") and api.call_next("junior-1"),
    "offers": lambda api: api.post("/offers", {"visit_type": "return"}),
    "same_day_booking": lambda api: api.book(),
}


@pytest.mark.parametrize("checked_in", ["__init__", "needs"])
@pytest.mark.parametrize("section", DECISIONS)
def test_a_stored_clinic_is_served_on_fallback(make_client, sqlite_url, monkeypatch, caplog, section, checked_in):
    Api(make_client(sqlite_url)).open(practice())
    adviser = import_module(f"app.decisions.{section}.adviser").Adviser
    unlimited = getattr(adviser, checked_in)

    def limited(self, given):
        policy = getattr(getattr(given, section, None), "policy", None)
        if checked_in == "needs" or policy in ("optimal", "mosp"):
            raise ConfigError(section, "This is past a new limit.")
        return unlimited(self, given)

    monkeypatch.setattr(adviser, checked_in, limited)
    api = Api(make_client(sqlite_url))
    api.clock("2027-03-02T09:00:00Z")
    assert DECISIONS[section](api)["decision"]["source"] == "fallback"
    for path in ("/queues", "/board", "/stranded", "/policies", "/directory"):
        api.get(path)
    assert "past a limit" in caplog.text

    assert api.put("", practice())["version"] == 1
    assert api.put("", practice(name="Renamed"), 422)["field"] == section
    assert api.post("/evaluations", {"config": practice()}, 422)["field"] == f"config.{section}"


def test_a_book_past_a_later_limit_is_served(make_client, sqlite_url, monkeypatch):
    Api(make_client(sqlite_url)).open(practice())
    monkeypatch.setattr("app.decisions.advisers.BOOK_SLOTS", 1)
    api = Api(make_client(sqlite_url))
    api.clock("2027-03-02T09:00:00Z")
    assert api.book()["status"] == "booked"
    assert api.put("", practice(name="Renamed"), 422)["field"] == "horizon_days"
