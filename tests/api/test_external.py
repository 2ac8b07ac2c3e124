"""Bookings made in another system."""

from tests.support.api import Api, at, slot

TUESDAY = "2027-03-02"


def record(api, external_id, time, day=TUESDAY, expect=None, **fields):
    body = {"patient_ref": f"ref-{external_id}", "visit_type": "return", **slot("junior", time, day), **fields}
    return api.put(f"/appointments/external/{external_id}", body, expect)


def codes(appointment):
    return [warning["code"] for warning in appointment["warnings"]]


def free_times(api):
    offer = api.post("/offers", {"visit_type": "return", "date": TUESDAY, "physician_id": "junior", "limit": 100})
    return sorted(entry["start"][11:16] for entry in offer["slots"])


def last_event(api):
    return api.everything("/events")[-1]["id"]


def test_it_blocks_every_slot_that_it_touches_and_moves_and_closes(clinic, make_client, database_url):
    other_process = Api(make_client(database_url))
    assert len(free_times(other_process)) == 6
    first = record(clinic, "his/1", "09:10", end=at("10:05", TUESDAY), expect=201)
    assert (codes(first), first["external_id"]) == (["forced_time"], "his/1")
    assert free_times(other_process) == ["10:30", "11:00", "11:30"]
    moved = record(clinic, "his/1", "11:00", expect=200)
    assert (moved["id"], moved["end"], codes(moved)) == (first["id"], at("11:55", TUESDAY), [])
    assert free_times(other_process) == ["09:00", "09:30", "10:00", "10:30"]
    assert record(clinic, "his/1", "11:00", status="cancelled")["status"] == "cancelled"
    assert len(free_times(other_process)) == 6
    assert record(clinic, "his/1", "11:00")["status"] == "booked"


def test_a_fact_is_accepted_anywhere_with_warnings(desk):
    record(desk, "a", "09:00")
    assert codes(record(desk, "b", "09:00", patient_ref="ref-a")) == ["forced_overlap", "forced_patient_overlap"]
    assert codes(record(desk, "c", "20:00")) == ["forced_outside_hours"]
    assert codes(record(desk, "d", "09:00", "2028-03-02")) == ["beyond_horizon"]
    past = record(desk, "e", "09:00", "2027-02-28")
    assert codes(past) == ["in_past"] and desk.get("/stranded")["appointments"] == []
    desk.clock(at("09:00", TUESDAY))
    assert desk.get(f"/appointments/{past['id']}")["status"] == "booked"
    assert record(desk, "f", "09:00", physician_id="nobody", expect=422)["field"] == "physician_id"
    assert record(desk, "f", "09:00", end=at("09:00", TUESDAY), expect=422)["field"] == "end"


def test_a_clash_lists_ours_until_one_gives_way(clinic):
    ours = clinic.book(slot=slot("junior", "10:00", TUESDAY))
    theirs = record(clinic, "x", "10:15")
    [entry] = clinic.get("/stranded")["appointments"]
    assert (entry["id"], entry["stranded_by"], entry["proposal"]["physician_id"]) == (ours["id"], "clash", "senior")
    record(clinic, "x", "11:00")
    assert clinic.get("/stranded")["appointments"] == []
    record(clinic, "x", "10:00")
    assert len(clinic.get("/stranded")["appointments"]) == 1
    clinic.post(f"/appointments/{theirs['id']}/cancel")
    assert clinic.get("/stranded")["appointments"] == []


def test_repeats_and_echoes_change_nothing(desk):
    ours = desk.book(patient_ref="ref-own", external_id="own", slot=slot("junior", "09:00", TUESDAY))
    theirs = record(desk, "x", "10:00")
    desk.post(f"/appointments/{theirs['id']}/reschedule", {"slot": slot("senior", "11:00", TUESDAY)})
    desk.post("/erasures", {"patient_ref": "ref-x"})
    before = last_event(desk)
    assert record(desk, "own", "09:00", expect=200) == ours
    repeated = record(desk, "x", "10:00")
    assert (repeated["physician_id"], repeated["patient_ref"], last_event(desk)) == ("senior", None, before)
    assert record(desk, "x", "10:30")["patient_ref"] is None


def test_arrival_gives_a_ticket_and_completion_closes_it(desk):
    today = "2027-03-01"
    assert record(desk, "x", "09:30", today, status="arrived")["status"] == "arrived"
    assert record(desk, "x", "09:30", today)["status"] == "arrived"
    [visit] = desk.everything("/visits")
    assert record(desk, "x", "09:30", today, status="completed")["status"] == "completed"
    assert desk.get(f"/visits/{visit['id']}")["status"] == "completed"
    assert record(desk, "x", "09:30", today, status="cancelled")["status"] == "completed"
    early = record(desk, "y", "09:30", status="arrived")
    assert (early["status"], codes(early)) == ("booked", ["not_checked_in"])
