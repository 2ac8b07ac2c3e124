"""A live clinic whose machine is briefly a day or a year out."""

import logging

import pytest
from prometheus_client import REGISTRY

from app.changes.day_end import Ticker
from tests.support.api import Api, slot, small_clinic

MONDAY_AT_NINE = 1_803_891_600
DAY, YEAR = 86_400, 365 * 86_400


class Machine:
    """The clock that every process reads."""

    def __init__(self, monkeypatch):
        self.now = MONDAY_AT_NINE
        monkeypatch.setattr("time.time", lambda: self.now)


@pytest.fixture
def machine(monkeypatch):
    return Machine(monkeypatch)


@pytest.fixture
def live(machine, api):
    return api.open(small_clinic(sandbox=False), now=None)


def busy_morning(api):
    api.check_in(api.book(slot=slot("junior", "09:00")))
    api.book(slot=slot("junior", "11:00"))
    api.book(slot=slot("senior", "10:00", "2027-03-04"))
    api.book(slot=slot("senior", "11:30", "2027-03-05"), hold=True)
    api.book(waitlist=True)
    visits = [api.walk_in(physician_id="senior") for _ in range(4)]
    api.call_next("senior")
    api.post(f"/visits/{visits[2]['id']}/absent")


def state(api):
    return [api.everything("/appointments"), api.everything("/visits"), api.get("/queues"), api.get("/stranded")]


def faults(direction):
    return REGISTRY.get_sample_value("slotwise_clock_faults_total", {"direction": direction})


@pytest.mark.parametrize(("ahead", "started_wrong"), [(3600, False), (DAY, False), (YEAR, True)])
def test_once_the_clock_is_right_all_is_as_it_was(
    machine, live, make_client, database_url, caplog, ahead, started_wrong
):
    busy_morning(live)
    request, once = {"patient_ref": "retried", "visit_type": "return"}, {"Idempotency-Key": "once"}
    first_reply = live.post("/appointments", request, headers=once)
    before, faults_before = state(live), faults("ahead")

    machine.now += ahead
    wrong = Api(make_client(database_url)) if started_wrong else live
    Ticker(wrong.client.app.state.runtime).tick()
    assert state(wrong) != before
    machine.now -= ahead

    with caplog.at_level(logging.ERROR, "slotwise.clock"):
        assert state(live) == state(wrong) == before
    assert live.post("/appointments", request, headers=once) == first_reply
    [event] = live.everything("/events", type="clock.corrected")
    assert (event["details"]["ahead_by_seconds"], event["details"]["not_restored_ids"]) == (ahead, [])
    assert faults("ahead") == faults_before + 1
    assert "the clock was ahead" in caplog.text
    assert (live.walk_in()["date"], live.walk_in()["ticket"]) == ("2027-03-01", "007")

    machine.now += DAY
    assert live.everything("/visits", status="waiting") == []


def test_two_leaps_in_a_row_are_both_taken_back(machine, live):
    busy_morning(live)
    before = state(live)
    for ahead in (DAY, YEAR, YEAR + DAY, 0, DAY, 0):
        machine.now = MONDAY_AT_NINE + ahead
        live.get("/clock")
    assert state(live) == before


def test_what_people_did_meanwhile_stands(machine, live):
    called, waiting, other = (live.walk_in(physician_id="senior") for _ in range(3))
    live.call_next("senior")
    held = live.book(slot=slot("junior", "11:00", "2027-03-04"), hold=True)
    erased = live.book(waitlist=True, patient_ref="erased")

    machine.now += DAY
    newcomer = live.walk_in(physician_id="senior")
    live.call_next("senior")
    second_ticket = live.walk_in(patient_ref=waiting["patient_ref"], physician_id="senior")
    late = live.walk_in(physician_id="senior")
    rival = live.book(slot=slot("junior", "11:00", "2027-03-04"))
    new_hold = live.book(hold=True)
    live.post("/erasures", {"patient_ref": "erased"})
    machine.now -= DAY - 10

    queue = live.get("/queues")["items"][1]
    assert (queue["called"]["id"], queue["called"]["ticket"]) == (newcomer["id"], "004")
    assert [(visit["id"], visit["ticket"]) for visit in queue["waiting"]] == [
        *((waiting["id"], "002"), (other["id"], "003"), (late["id"], "006"))
    ]
    assert live.get(f"/visits/{second_ticket['id']}")["status"] == "left"
    assert live.get(f"/appointments/{rival['id']}")["requested_at"] == "2027-03-01T09:00:10Z"
    assert live.get(f"/appointments/{new_hold['id']}")["hold_expires_at"] == "2027-03-01T09:05:10Z"
    assert live.get(f"/appointments/{erased['id']}")["patient_ref"] is None
    assert live.post("/booking-rounds")["placed"] == []
    [event] = live.everything("/events", type="clock.corrected")
    assert set(event["details"]["not_restored_ids"]) == {called["id"], held["id"]}


def test_a_clinic_made_under_the_wrong_clock_is_not_frozen(machine, api):
    machine.now += YEAR
    api.open(small_clinic(sandbox=False), now=None)
    machine.now -= YEAR
    assert api.walk_in()["date"] == "2027-03-01"


def test_after_a_real_outage_a_clock_that_slips_back_reopens_nothing(machine, live):
    busy_morning(live)
    machine.now += 21 * DAY
    assert {visit["status"] for visit in live.everything("/visits")} == {"left", "completed"}
    machine.now += 3 * 3600 - 60
    live.walk_in(urgent=True)
    before, faults_before = state(live)[:1], faults("behind")
    for behind in (YEAR, 22 * DAY):
        machine.now -= behind
        live.put("", small_clinic(sandbox=False, name=f"Renamed {behind}"))
        assert state(live)[:1] == before
        machine.now += behind
    assert len(live.everything("/visits", status="waiting")) == 1
    assert faults("behind") == faults_before + 1
    assert live.everything("/events", type="clock.corrected") == []


def test_a_midnight_that_the_service_watched_come_is_never_taken_back(machine, make_client, sqlite_url):
    api = Api(make_client(sqlite_url)).open(small_clinic(sandbox=False), now=None)
    missed = api.book()
    for minute in range(14 * 60, 15 * 60 + 2, 4):
        machine.now = MONDAY_AT_NINE + minute * 60
        api.get("/clock")
    machine.now -= 6 * 3600
    assert api.get(f"/appointments/{missed['id']}")["status"] == "no_show"


def test_what_another_system_reports_under_the_false_date_is_judged_afresh(machine, live):
    def report(external_id, time, **fields):
        body = {"patient_ref": external_id, "visit_type": "return", **slot("junior", time), **fields}
        return live.put(f"/appointments/external/{external_id}", body)

    live.check_in(report("waiting", "09:30"))
    report("coming", "10:00")
    machine.now += DAY
    assert report("waiting", "09:30", status="arrived")["status"] == "completed"
    assert report("coming", "10:00", status="arrived")["status"] == "completed"
    assert report("new", "11:00")["warnings"][0]["code"] == "in_past"
    machine.now -= DAY

    found = [(row["status"], row["warnings"]) for row in live.everything("/appointments")]
    assert found == [("arrived", []), ("arrived", []), ("booked", [])]
    tickets = [(visit["patient_ref"], visit["ticket"]) for visit in live.everything("/visits", status="waiting")]
    assert tickets == [("waiting", "001"), ("coming", "002")]
