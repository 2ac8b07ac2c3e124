"""The book is read only where a request touches it, and every process's copy stays right."""

import random
from datetime import date, timedelta
from time import sleep

import pytest
from sqlalchemy import text

from app.book import booked_day, mirrors
from app.clinics.registry import Registry
from app.decisions import first_free
from benchmarks._full_book import fill_book, large_clinic
from tests.support.api import Api, at, slot, small_clinic

PHYSICIANS, DAYS, BOOKINGS = 3, 60, 2000


@pytest.fixture
def reads(monkeypatch):
    """Counts the whole rows and the dates that are read from the book."""
    counts = {"rows": 0, "dates": 0}

    def counted(kind, make):
        def spy(*arguments, **keywords):
            counts[kind] += 1
            return make(*arguments, **keywords)

        return spy

    monkeypatch.setattr(mirrors.Appointments, "record", staticmethod(counted("rows", mirrors.AppointmentRow)))
    monkeypatch.setattr(booked_day.BookedDay, "__init__", counted("dates", booked_day.BookedDay.__init__))
    return counts


@pytest.fixture
def large(make_client, database_url):
    """A fresh process for a clinic with a large book."""
    api = Api(make_client(database_url)).open(large_clinic(PHYSICIANS, DAYS), at("08:00"))
    template = api.post(f"/appointments/{api.book()['id']}/cancel")
    fill_book(database_url, template["id"], PHYSICIANS, DAYS, BOOKINGS)
    return Api(make_client(database_url))


def test_a_fresh_process_reads_only_what_could_be_stranded(large, reads):
    assert large.get("/stranded")["appointments"] == []
    large.put("", {**large_clinic(PHYSICIANS, DAYS), "name": "Renamed"})
    large.walk_in()
    away = {"start": at("09:00", "2027-04-01"), "end": at("11:00", "2027-04-01")}
    assert 0 < len(large.post("/physicians/doctor-1/absences", away)["appointments"]) <= 4
    closed = large.put("", {**large_clinic(PHYSICIANS, DAYS), "closed_dates": ["2027-04-10"]})
    assert {entry["date"] for entry in closed["stranded"]["appointments"]} == {"2027-04-01", "2027-04-10"}
    assert reads["rows"] < BOOKINGS / 10 and reads["dates"] < DAYS / 2


def test_neither_a_days_end_nor_a_config_reloads_the_book(large, reads):
    def look_at_every_date():
        for ahead in range(1, DAYS):
            large.post("/offers", {"visit_type": "return", "date": str(date(2027, 3, 1) + timedelta(days=ahead))})

    look_at_every_date()
    dates_read = reads["dates"]
    large.put("", {**large_clinic(PHYSICIANS, DAYS), "slot_minutes": 15})
    large.clock(at("08:00", "2027-03-02"))
    look_at_every_date()
    assert reads["dates"] == dates_read and reads["rows"] < BOOKINGS / 10
    held = large.client.app.state.runtime.part(Registry).run("clinic", None, lambda tx: tx.mirror(mirrors.Appointments))
    assert len(held.rows) < BOOKINGS / 20


@pytest.mark.parametrize("most_to_catch_up", [1, 2000])
def test_each_process_offers_exactly_what_the_database_has_free(
    make_client, database_url, monkeypatch, most_to_catch_up
):
    monkeypatch.setattr(mirrors, "_MOST_TO_CATCH_UP", most_to_catch_up)
    processes = [Api(make_client(database_url)).open(small_clinic(), at("08:00")), Api(make_client(database_url))]
    rng, ids = random.Random(5), []
    days = ["2027-03-01", "2027-03-04", "2027-03-07"]
    times = [f"{hour:02}:{minute:02}" for hour in (9, 10, 11) for minute in (0, 30)]
    places = [slot(name, time, day) for name in ("junior", "senior") for time in times for day in days]
    for step in range(80):
        path, body = "/appointments", {"patient_ref": f"p{step}", "visit_type": "return", "slot": rng.choice(places)}
        if ids and rng.random() < 0.6:
            action = rng.choice(["cancel", "reschedule", "reschedule", "reschedule"])
            path, body = (
                f"/appointments/{rng.choice(ids)}/{action}",
                {"slot": body["slot"]} if action != "cancel" else None,
            )
        dry_run = rng.random() < 0.2
        reply = rng.choice(processes).request("POST", path, body, params={"dry_run": dry_run})
        if reply.status_code == 201 and not dry_run:
            ids.append(reply.json()["id"])
        if step % 4 == 3:
            api = rng.choice(processes)
            offers = [api.post("/offers", {"visit_type": "return", "date": day, "limit": 100}) for day in days]
            free = {(entry["physician_id"], entry["start"]) for offer in offers for entry in offer["slots"]}
            taken = {
                (entry["physician_id"], entry["start"]) for entry in api.everything("/appointments", status="booked")
            }
            assert free == {tuple(place.values()) for place in places} - taken
    assert len(ids) > 10


def test_what_release_1_0_0_had_stranded_is_found_once(clinic, make_client, database_url):
    """That release stored no marks, so they are wiped here as the migration would leave them."""
    booked = [clinic.book(slot=slot(name, "11:00", "2027-03-03")) for name in ("junior", "senior")]
    clinic.book(slot=slot("senior", "11:00", "2027-03-04"))
    config = small_clinic()
    config["physicians"][0]["hours"]["wed"] = ["09:00-10:00"]
    clinic.put("", config)
    clinic.put("", {**config, "name": "Renamed"})
    clinic.post("/physicians/senior/absences", {"start": at("09:00", "2027-03-03"), "end": at("12:00", "2027-03-03")})
    with clinic.client.app.state.runtime.database.write("clinic") as connection:
        connection.execute(text("UPDATE appointments SET stranded_by = NULL"))
        connection.execute(text("UPDATE clinics SET stranding_unmarked = TRUE"))
    for _ in range(2):
        stranded = Api(make_client(database_url)).get("/stranded")["appointments"]
        assert [(entry["id"], entry["cause"]) for entry in stranded] == [
            *((booked[0]["id"], "outside_hours"), (booked[1]["id"], "absence"))
        ]


def test_a_slow_round_outlasts_the_limit_on_silent_transactions(make_client, postgresql_url, monkeypatch):
    api = Api(make_client(postgresql_url)).open(small_clinic())
    request, plan_round = api.book(waitlist=True), first_free.Adviser.plan_round
    monkeypatch.setattr("app.kit.postgresql.IDLE_SECONDS", 1)
    monkeypatch.setattr(first_free.Adviser, "plan_round", lambda *given: sleep(1.5) or plan_round(*given))
    api.clock(at("08:00", "2027-03-02"))
    assert api.get(f"/appointments/{request['id']}")["status"] == "booked"
