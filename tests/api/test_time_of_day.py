from datetime import date

import pytest

from app.clinics.config import ClinicConfig
from app.decisions.advisers import Advisers
from tests.support.api import CLINICS, Api, shipped, small_clinic
from tests.support.tables import solve_all

HOURS = {day: ["09:00-13:00"] for day in ("mon", "tue", "wed", "thu", "fri")}


def clinic_with_a_rush(hour, **changes):
    levels = {f"{other:02}": 0 for other in range(24)} | {hour: 1}
    priority = {"id": "routine", "target_days": 5, "delay_cost_per_day": 1, "requests_per_day": {"return": 2}}
    costs = {"overtime_cost_per_slot": 10, "idle_cost_per_slot": 1}
    return small_clinic(
        physicians=[{"id": "senior", "level": "senior", "hours": HOURS}],
        assignment={"policy": "shortest_queue", "walk_ins_per_hour": {"return": 7}, "hourly_profile": levels},
        priority_booking={"policy": "first_available", "horizon_days": 7, "priorities": [priority], **costs},
        **{"rules": {"price_time_of_day": True}, **changes},
    )


@pytest.fixture
def api(make_client, sqlite_url):
    return Api(make_client(sqlite_url))


def book(api, patient, **wishes):
    return api.post("/appointments", {"patient_ref": patient, "visit_type": "return", **wishes})


def hour_of(slot):
    return slot["start"][11:13]


@pytest.mark.parametrize("rush", ["09", "11"])
def test_bookings_keep_out_of_the_walk_ins_hour_until_the_day_needs_it(api, rush):
    api.open(clinic_with_a_rush(rush))
    booked = [book(api, f"p{number}") for number in range(8)]
    assert rush not in map(hour_of, booked[:3])
    assert len({one["start"][:10] for one in booked}) == 1


def test_a_wish_or_the_rule_overrides_the_price(api):
    api.open(clinic_with_a_rush("09"))
    assert hour_of(book(api, "a", preferred_time="09:30")) == "09"
    api.put("", clinic_with_a_rush("09", rules={"price_time_of_day": False}))
    assert book(api, "b")["start"][11:16] == "09:00"


def test_offers_keep_out_of_it_too_unless_the_caller_asks_for_it(api):
    offers = {"requests_per_day": 2, "booking_window_days": 2, "max_offers": 2}
    solve_all(api.open(clinic_with_a_rush("09", offers=offers)))
    assert "09" not in map(hour_of, api.post("/offers", {"visit_type": "return"})["slots"])
    assert "09" in map(hour_of, api.post("/offers", {"visit_type": "return", "preferred_time": "09:00"})["slots"])


@pytest.mark.parametrize("name", sorted(path.stem for path in CLINICS.glob("paper-*.json")))
def test_no_papers_booking_policy_is_priced(name):
    config = ClinicConfig.model_validate(shipped(name))
    has_policy = config.priority_booking or config.same_day_booking or config.offers
    assert not (has_policy and Advisers(config).times.prices(date.max, date.min))
