"""Absences, config changes, the day's end and erasure."""

from pathlib import Path

import pytest
from sqlalchemy import select

from app.changes.day_end import Ticker
from app.kit.database import metadata
from tests.support.api import Api, at, example, slot, small_clinic

TUESDAY = "2027-03-02"
MORNING = {"start": at("09:00"), "end": at("12:00")}


def status(api, kind, record):
    return api.get(f"/{kind}/{record['id']}")["status"]


def test_an_absence_returns_what_it_strands_with_proposals_that_fit_together(clinic):
    clinic.book(slot=slot("senior", "10:00"))
    booked = [clinic.book(slot=slot("junior", time)) for time in ("09:30", "10:00", "10:30")]
    untouched = clinic.book(slot=slot("junior", "09:00", TUESDAY))
    visit = clinic.walk_in(physician_id="junior")
    absence = clinic.post("/physicians/junior/absences", MORNING, 201)

    assert [entry["id"] for entry in absence["appointments"]] == [entry["id"] for entry in booked]
    proposals = [entry["proposal"] for entry in absence["appointments"] + absence["visits"]]
    assert [(move["physician_id"], move["start"]) for move in proposals] == [
        *(("senior", at(time)) for time in ("09:30", "10:30", "11:00")),
        ("senior", None),
    ]
    assert clinic.get(f"/appointments/{booked[0]['id']}") == booked[0]

    result = clinic.post("/relocations", {"moves": proposals})
    assert [entry["start"] for entry in result["appointments"]] == [move["start"] for move in proposals[:3]]
    assert (result["visits"][0]["ticket"], result["visits"][0]["physician_id"]) == (visit["ticket"], "senior")
    assert result["stranded"] == {"appointments": [], "visits": []}
    assert clinic.get(f"/appointments/{untouched['id']}") == untouched


def test_stale_proposals_move_nothing_and_fresh_ones_need_no_body(clinic):
    booked = [clinic.book(slot=slot("junior", time)) for time in ("09:30", "10:00")]
    proposals = [entry["proposal"] for entry in clinic.post("/physicians/junior/absences", MORNING)["appointments"]]
    clinic.book(slot=slot("senior", "10:00"))
    assert clinic.post("/relocations", {"moves": proposals}, 409)["field"] == "moves[1]"
    assert [entry["id"] for entry in clinic.get("/stranded")["appointments"]] == [entry["id"] for entry in booked]
    assert [entry["start"] for entry in clinic.post("/relocations")["appointments"]] == [at("09:30"), at("10:30")]


def test_with_nowhere_to_go_a_booking_is_waitlisted_and_a_patient_stays_listed(clinic):
    appointment, visit = clinic.book("complex"), clinic.walk_in("complex")
    absence = clinic.post("/physicians/senior/absences", {"start": at("09:00"), "end": at("09:00", "2027-04-01")})
    result = clinic.post("/relocations")
    assert [entry["status"] for entry in result["appointments"]] == ["waitlisted"]
    assert [(entry["id"], entry["proposal"]) for entry in result["stranded"]["visits"]] == [(visit["id"], None)]
    clinic.send("DELETE", f"/physicians/senior/absences/{absence['id']}")
    assert clinic.get("/absences")["items"] == []
    assert clinic.get(f"/appointments/{appointment['id']}")["status"] == "booked"


def test_nobody_is_sent_to_an_absent_physician(clinic):
    appointment = clinic.book(slot=slot("junior", "09:30"))
    clinic.post("/physicians/junior/absences", MORNING)
    assert {clinic.walk_in()["physician_id"] for _ in range(3)} == {"senior"}
    assert clinic.walk_in(physician_id="junior", expect=409)["code"] == "physician_unavailable"
    assert clinic.check_in(appointment)["physician_id"] == "senior"


def test_a_later_absence_leaves_those_who_will_be_seen_before_it(clinic):
    visits = [clinic.walk_in("long", physician_id="junior") for _ in range(3)]
    absence = clinic.post("/physicians/junior/absences", {"start": at("10:00"), "end": at("12:00")})
    assert [entry["id"] for entry in absence["visits"]] == [visits[2]["id"]]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda config: config["physicians"].pop(0), "physician_removed"),
        (lambda config: config["physicians"][0]["hours"].pop("mon"), "outside_hours"),
        (lambda config: config["visit_types"][0].update(needs_senior=True), "needs_senior"),
    ],
)
def test_a_config_change_returns_what_it_strands(clinic, change, cause):
    appointment, visit = clinic.book(slot=slot("junior", "10:00")), clinic.walk_in(physician_id="junior")
    config = small_clinic()
    change(config)
    stranded = clinic.put("", config)["stranded"]
    found = [(entry["id"], entry["cause"]) for entry in stranded["appointments"] + stranded["visits"]]
    assert found == [(appointment["id"], cause), (visit["id"], cause)]
    result = clinic.post("/relocations")
    assert [entry["physician_id"] for entry in result["appointments"] + result["visits"]] == ["senior", "senior"]


def test_removing_a_visit_type_loses_no_patient(clinic):
    appointment, visit = clinic.book("long", slot=slot("junior", "10:00")), clinic.walk_in("long")
    waitlisted = clinic.book("long", waitlist=True)
    stranded = clinic.put("", small_clinic(visit_types=small_clinic()["visit_types"][:1]))["stranded"]
    assert {entry["id"] for entry in stranded["appointments"]} == {appointment["id"], waitlisted["id"]}
    assert clinic.call_next(visit["physician_id"])["visit"]["id"] == visit["id"]
    assert clinic.check_in(appointment)["status"] == "waiting"
    assert len(clinic.post("/booking-rounds")["waiting"]) == 1
    assert clinic.post(f"/appointments/{waitlisted['id']}/reschedule", {"visit_type": "return"})["status"] == "booked"


def test_a_new_slot_length_still_keeps_old_bookings_clear(clinic):
    clinic.book(slot=slot("junior", "09:30"))
    assert clinic.put("", small_clinic(slot_minutes=20))["stranded"]["appointments"] == []
    for time in ("09:20", "09:40"):
        assert clinic.book(slot=slot("junior", time), expect=409)["code"] == "slot_taken"
    assert clinic.book(slot=slot("junior", "10:00"))["end"] == at("10:20")


def test_the_days_end_closes_everything_and_runs_a_round(clinic):
    missed, unseen, gone = (clinic.book(slot=slot("junior", time)) for time in ("09:30", "10:00", "10:30"))
    waiting, absent, called = clinic.check_in(unseen), clinic.check_in(gone), clinic.walk_in("complex")
    clinic.post(f"/visits/{absent['id']}/absent")
    clinic.call_next("senior")
    waitlisted = clinic.book(waitlist=True)
    clinic.clock(at("08:50", TUESDAY))
    assert [status(clinic, "visits", visit) for visit in (waiting, absent, called)] == ["left", "left", "completed"]
    assert [status(clinic, "appointments", entry) for entry in (missed, unseen, gone, waitlisted)] == [
        *("no_show", "cancelled", "no_show", "booked")
    ]
    assert clinic.walk_in()["ticket"] == "001"
    assert clinic.call_next("senior")["visit"] is None


@pytest.mark.parametrize("woken_by", ["request", "ticker"])
def test_a_live_clinics_days_end_while_the_service_is_down(make_client, database_url, monkeypatch, woken_by):
    monday = 1_803_891_600  # 2027-03-01T09:00Z
    monkeypatch.setattr("time.time", lambda: monday)
    before = Api(make_client(database_url)).open(small_clinic(sandbox=False), now=None)
    visit, appointment = before.walk_in(), before.book(earliest_date=TUESDAY)
    monkeypatch.setattr("time.time", lambda: monday + 3 * 86_400)
    after = Api(make_client(database_url))
    if woken_by == "ticker":
        Ticker(after.client.app.state.runtime).tick()
        assert '"day.ended"' in stored_text(after.client).replace("'", '"')
    assert after.post("/visits?dry_run=true", {"patient_ref": "x", "visit_type": "return"})["ticket"] == "001"
    assert (status(after, "visits", visit), status(after, "appointments", appointment)) == ("left", "no_show")
    assert [event["key_id"] for event in before.everything("/events", type="day.ended")] == [None]


def test_the_days_end_round_can_book_the_day_that_is_starting(api):
    api.open(example("radiotherapy-intake"), "2027-03-01T09:00:00-05:00")
    request = api.book("short", priority="P1", waitlist=True)
    api.clock("2027-03-02T00:00:10-05:00")
    assert api.get(f"/appointments/{request['id']}")["date"] == TUESDAY


def test_an_absence_until_closing_takes_the_overtime_too(api):
    physician = {"id": "a", "level": "senior", "hours": {"mon": ["09:00-12:00"]}, "overtime_minutes": 60}
    api.open(small_clinic(physicians=[physician]))
    late = api.book(slot=slot("a", "12:30"))
    assert api.post("/physicians/a/absences", {"start": at("09:00"), "end": at("11:30")})["appointments"] == []
    absence = api.post("/physicians/a/absences", {"start": at("11:30"), "end": at("12:00")})
    assert [entry["id"] for entry in absence["appointments"]] == [late["id"]]
    assert api.book(slot=slot("a", "12:00"), expect=409)["code"] == "slot_during_absence"
    assert api.book(slot=slot("a", "09:00", "2027-03-08"))["status"] == "booked"


def test_nobody_is_moved_to_a_physician_who_is_off(api):
    config = small_clinic()
    del config["physicians"][1]["hours"]["mon"]
    visit = api.open(config).walk_in()
    assert [entry["proposal"] for entry in api.post("/physicians/junior/absences", MORNING)["visits"]] == [None]
    assert api.post(f"/visits/{visit['id']}/transfer", expect=409)["code"] == "physician_unavailable"


def test_a_stranded_booking_with_a_target_may_move_earlier(api):
    api.open(example("radiotherapy-intake"), "2027-03-01T09:00:00-05:00")
    api.book("short", priority="P2", slot={"physician_id": "senior-1", "start": "2027-03-03T09:00:00-05:00"})
    for name in ("senior-1", "senior-2"):
        api.post(f"/physicians/{name}/absences", {"start": at("00:00", "2027-03-03"), "end": at("00:00", "2027-03-20")})
    assert api.post("/relocations")["appointments"][0]["date"] == TUESDAY


def test_a_junior_cannot_call_a_patient_who_has_come_to_need_a_senior(clinic):
    visit, config = clinic.walk_in(physician_id="junior"), small_clinic()
    config["visit_types"][0]["needs_senior"] = True
    clinic.put("", config)
    assert clinic.call_next("junior")["visit"] is None
    assert [entry["id"] for entry in clinic.get("/stranded")["visits"]] == [visit["id"]]


def test_a_new_time_zone_cannot_end_the_day_on_waiting_patients(clinic):
    visit = clinic.walk_in()
    assert clinic.put("", small_clinic(timezone="Pacific/Honolulu"), 409)["code"] == "tickets_open"
    assert (clinic.get("")["version"], status(clinic, "visits", visit)) == (1, "waiting")


def test_a_hold_does_not_outlast_a_clock_that_goes_back(api):
    held = api.open(small_clinic(), at("09:00", "2150-03-02")).book(hold=True)
    api.put("", small_clinic(sandbox=False))
    assert status(api, "appointments", held) == "expired"


def test_a_failing_booking_round_does_not_stop_the_clinic(clinic, monkeypatch):
    waitlisted = clinic.book(waitlist=True)
    monkeypatch.setattr("app.decisions.first_free.Adviser.plan_round", lambda *_: 1 / 0)
    clinic.clock(at("09:00", TUESDAY))
    assert clinic.walk_in()["date"] == TUESDAY
    assert status(clinic, "appointments", waitlisted) == "waitlisted"


def stored_text(client):
    with client.app.state.runtime.database.read() as connection:
        return repr([connection.execute(select(table)).all() for table in metadata.sorted_tables])


def test_erasure_leaves_the_reference_nowhere(make_client, database_url):
    api, other_process = Api(make_client(database_url)).open(small_clinic()), Api(make_client(database_url))
    ref, once = 'Zoë "forget-me" 100%', {"Idempotency-Key": "book-forget-me"}
    body = {"patient_ref": ref, "visit_type": "return", "earliest_date": TUESDAY}
    appointment, kept = api.post("/appointments", body, headers=once), api.walk_in(patient_ref="kept")
    visit = api.walk_in(patient_ref=ref)
    assert "forget-me" in str(other_process.get("/queues"))

    result = api.post("/erasures", {"patient_ref": ref})
    assert result == {
        "erased_appointments": 1,
        "erased_visits": 1,
        "open_appointment_ids": [appointment["id"]],
        "open_visit_ids": [visit["id"]],
        "pending": False,
    }
    assert "forget-me" not in stored_text(api.client) + str(other_process.get("/queues"))
    assert api.post("/appointments", body, headers=once) == {**appointment, "patient_ref": None}
    assert api.get(f"/visits/{kept['id']}")["patient_ref"] == "kept"
    if database_url.startswith("sqlite"):
        folder = Path(database_url.removeprefix("sqlite:///")).parent
        assert not any(b"forget-me" in path.read_bytes() for path in folder.glob("slotwise.db*"))
