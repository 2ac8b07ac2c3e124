import logging
import math
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from app.history import service
from app.history.options import MAX_UPLOAD_BYTES
from app.kit.child import Caps
from tests.support.api import CLINICS, Api, example, small_clinic

EXPORT = (CLINICS.parent / "family-practice-export.csv").read_bytes()
ZONE = ZoneInfo("Asia/Kolkata")


@pytest.fixture
def practice(make_client, sqlite_url):
    """An upload is read without the database, so one kind of database is enough."""
    return Api(make_client(sqlite_url)).open(example("family-practice"))


def covers(interval, value):
    return interval["low"] <= value <= interval["high"]


def test_an_upload_gives_a_config_that_applies_only_when_put(practice, caplog):
    caplog.set_level(logging.DEBUG)
    response = practice.request("POST", "/fits", files={"file": ("export.csv", EXPORT)})
    report = response.json()
    assert report["rows"]["used"] == len(EXPORT.splitlines()) - 1
    assert covers(report["durations"]["return"]["mean_interval"], 11)
    assert "ref-0" not in response.text + caplog.text
    assert practice.get("")["version"] == 1
    stored = practice.put("", report["config"])
    assert stored["version"] == 2
    assert stored["config"]["visit_types"][0]["duration"]["mean_minutes"] == pytest.approx(11, abs=0.7)


def test_doubt_names_the_parameter_that_settles_it(practice):
    seconds = b"how long\n" + b"600\n900\n" * 5
    problem = practice.post("/fits?column=duration=how long", expect=422, content=seconds)
    assert (problem["code"], problem["field"]) == ("history_unclear", "duration_unit")
    assert "`duration_unit`" in problem["detail"]
    form = {"column": "duration=how long", "duration_unit": "seconds"}
    report = practice.post("/fits", files={"file": ("a.csv", seconds)}, data=form)
    assert report["durations"]["all"]["mean_minutes"] == 12.5


def test_every_question_comes_as_fields_with_the_options_to_send_next(practice):
    rows = "".join(f"0{day}/03/2026,A{day},09:{minute}0,600\n" for day in range(2, 7) for minute in range(5))
    content = f"Date,Zone,Arrival,Duration\n{rows}".encode()
    problem = practice.post("/fits?where=Zone!=A9", expect=422, files={"file": ("my export.csv", content)})
    assert [error["field"] for error in problem["errors"]] == ["date_order", "duration_unit"]
    assert [asked["choices"] for asked in problem["questions"]] == [["dmy", "mdy"], ["seconds", "minutes"]]
    assert [entry["role"] for entry in problem["sources"][0]["headers"]] == ["date", None, "arrived_at", "duration"]
    assert problem["command"].startswith("slotwise fit 'my export.csv' --where ")
    report = practice.post("/fits", files={"file": ("a.csv", content)}, data=problem["options"])
    assert (report["walk_ins"]["all"]["count"], report["durations"]["all"]["mean_minutes"]) == (25, 10)


def test_bad_requests_are_refused_before_any_work(practice):
    assert practice.post("/fits?date_order=x", expect=422)["field"] == "date_order"
    assert "Did you mean 'sheet'" in practice.post("/fits", {"shet": ["a"]}, expect=422)["detail"]
    broken = {"Content-Type": "multipart/form-data"}
    assert practice.request("POST", "/fits", content=b"x", headers=broken).status_code == 400
    assert practice.post("/fits", expect=413, content=bytes(MAX_UPLOAD_BYTES + 1))["code"] == "body_too_large"
    assert practice.get("/drift", 422, since="2027-02-02", until="2027-02-01")["field"] == "until"


def test_fits_are_capped_in_number_and_in_memory(practice, monkeypatch):
    fits = practice.client.app.state.runtime.part(service.Fits)
    with fits.places.take(), fits.places.take():
        assert practice.post("/fits", expect=429, content=EXPORT)["code"] == "too_many_fits"
    monkeypatch.setattr(service, "CAPS", Caps(seconds=60, megabytes=1))
    assert "memory" in practice.post("/fits", expect=413, content=EXPORT)["detail"]
    with fits.places.take(), fits.places.take():
        assert practice.walk_in()["status"] == "waiting"


def test_the_api_process_loads_no_reader_and_no_scipy():
    heavy = "{'scipy', 'python_calamine', 'charset_normalizer', 'app.history.reading'}"
    code = f"import sys, app.history.endpoints; print(sorted({heavy} & set(sys.modules)))"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=CLINICS.parents[1])
    assert result.stdout.strip() == "[]", result.stderr


def test_a_new_clinic_has_no_estimates_however_long_the_fit_takes(make_client, sqlite_url):
    Api(make_client(sqlite_url)).open(example("family-practice"))
    report = Api(make_client(sqlite_url, database_wait_seconds=0.4)).post("/fits")
    assert (report["durations"], report["differences"], report["rows"]["read"]) == ({}, [], 0)
    assert "choice" in [entry["estimate"] for entry in report["not_estimated"]]


def test_the_recorded_history_is_fitted_and_its_drift_reported(api):
    """Six days of 4 walk-ins and 4 bookings, one of them missed. Walk-ins take 4 or 6 minutes, not 10."""
    assignment = {"walk_ins_per_hour": {"return": 1.4}}
    api.open(small_clinic(timezone=ZONE.key, assignment=assignment), now=None)
    Api(api.client, "other").open(small_clinic()).walk_in()
    for day in range(1, 7):
        now = datetime(2027, 3, day, 9, tzinfo=ZONE)
        api.clock(now.isoformat())
        for booking in [api.book() for _ in range(4)][:3]:
            api.check_in(booking)
        for minutes in (4, 6, 4, 6):
            visit = api.walk_in(urgent=True)
            api.call_next(visit["physician_id"])
            now += timedelta(minutes=minutes)
            api.clock(now.astimezone(UTC).isoformat())
            api.post(f"/visits/{visit['id']}/complete")
        for _ in range(3):
            called = api.call_next("junior")["visit"] or api.call_next("senior")["visit"]
            api.post(f"/visits/{called['id']}/complete")
        api.post(f"/appointments/{api.book()['id']}/cancel")
    api.clock("2027-03-07T09:00:00+05:30")
    api.walk_in(), api.book()

    report = api.post("/fits")
    assert (report["durations"]["return"]["count"], report["durations"]["return"]["mean_minutes"]) == (24, 5)
    assert {hour: fit["rate"] for hour, fit in report["walk_ins"]["by_hour"].items()} == {"09": 4, "10": 0, "11": 0}
    assert (report["requests"]["all"]["rate"], report["show_rate"]["all"]["rate"]) == (4, 0.75)
    drift = api.get("/drift")
    fields = {item["field"] for item in drift["items"]}
    assert drift["drifted"] and "visit_types[0].duration.mean_minutes" in fields
    assert "assignment.walk_ins_per_hour.return" not in fields


def test_a_series_is_one_request_and_an_undone_ticket_is_no_walk_in(api):
    api.open(small_clinic(timezone=ZONE.key), now=None)
    for day in range(1, 6):
        api.clock(f"2027-03-0{day}T09:00:00+05:30")
        api.book(), api.walk_in(), api.walk_in()
        api.post("/series", {"patient_ref": f"course-{day}", "visit_type": "return", "count": 3, "every": "open_day"})
        api.post(f"/visits/{api.walk_in()['id']}/undo")
    api.clock("2027-03-06T09:00:00+05:30")
    report = api.post("/fits")
    assert (report["requests"]["all"]["rate"], report["courses"]["all"]["mean_visits"]) == (2, 2)
    assert report["walk_ins"]["all"]["count"] == 10


def test_the_choice_model_is_recovered_from_offers_and_bookings(api):
    offers = {"requests_per_day": 5, "booking_window_days": 5, "policy": "earliest", "max_offers": 6}
    api.open(small_clinic(timezone=ZONE.key, offers=offers), now="2027-03-01T08:00:00+05:30")
    rng, truth = (
        np.random.default_rng(1),
        {"other_physician_penalty": 1.5, "time_penalty_per_hour": 1, "decline_odds": 1},
    )
    for _ in range(250):
        physician, hour = str(rng.choice(["junior", "senior"])), int(rng.integers(9, 12))
        wish = {"preferred_physician_id": physician, "preferred_time": f"{hour:02}:00"}
        offer = api.post("/offers", {"visit_type": "return", **wish})
        utilities = [math.log(truth["decline_odds"])]
        for slot in offer["slots"]:
            start = datetime.fromisoformat(slot["start"])
            away = abs(start.hour + start.minute / 60 - hour) * truth["time_penalty_per_hour"]
            utilities.append(-away - truth["other_physician_penalty"] * (slot["physician_id"] != physician))
        if pick := np.argmax(utilities + rng.gumbel(size=len(utilities))):
            slot = {name: offer["slots"][pick - 1][name] for name in ("physician_id", "start")}
            api.post(f"/appointments/{api.book(slot=slot, offer_id=offer['id'])['id']}/cancel")

    report = api.post("/fits")
    assert report["choice"]["count"] == 250
    for name, value in truth.items():
        assert covers(report["choice"][name]["interval"], value)
        assert report["config"]["offers"][name] == pytest.approx(report["choice"][name]["value"], rel=0.01)
