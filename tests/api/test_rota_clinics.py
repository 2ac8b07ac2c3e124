"""The example clinics with nights, shifts by date, skills and late release, played over HTTP."""

import random
from collections import Counter, defaultdict
from datetime import UTC, date, datetime, timedelta

import pytest

from tests.support.api import Api, at, example, shipped, slot
from tests.support.tables import solve_all


@pytest.fixture
def api(make_client, sqlite_url):
    return Api(make_client(sqlite_url))


def open_example(api, name, now):
    assert solve_all(api.open(example(name), now))["ready"]


def share_from_policy(api):
    sources = Counter(event["decision"]["source"] for event in api.everything("/events") if event["decision"])
    assert sources["policy"] > 40
    return sources["policy"] / (sources["policy"] + sources["fallback"])


def play(api, start, hours, visit_types, *, step_minutes=20):
    """At each step the physicians on duty finish a patient and call the next, and a walk-in or two arrive."""
    rng, visits = random.Random(1), []
    for step in range(int(hours * 60 // step_minutes)):
        api.clock((datetime.fromisoformat(start) + timedelta(minutes=step * step_minutes)).isoformat())
        visits += [api.walk_in(rng.choice(visit_types)) for _ in range(rng.choice([1, 2]))]
        see_patients(api)
    return visits


def see_patients(api):
    for queue in api.get("/queues")["items"]:
        if queue["called"]:
            api.post(f"/visits/{queue['called']['id']}/complete")
        if queue["on_duty"] or queue["waiting"]:
            api.call_next(queue["physician_id"])


def free_times(api, visit_type, day):
    """By physician, the start of every free slot that FHIR lists for the visit type."""
    search = f"/fhir/{api.clinic_id}/Slot"
    period = [f"ge{day}", f"le{day}"]
    bundle = api.get(search, start=period, status="free", _count=1000, **{"service-type": visit_type})
    times = defaultdict(list)
    for resource in (entry["resource"] for entry in bundle.get("entry", [])):
        times[resource["schedule"]["reference"].partition("/")[2]].append(resource["start"][11:16])
    return dict(times)


@pytest.mark.parametrize(("evening", "hours"), [("2027-03-01", 10), ("2027-03-27", 9)])
def test_a_night_of_urgent_care(api, evening, hours):
    morning = str(date.fromisoformat(evening) + timedelta(1))
    open_example(api, "night-urgent-care", at("19:00", evening))
    spanning = api.book("injury", slot=slot("night-senior", "23:45", evening))
    assert (spanning["date"], spanning["end"]) == (evening, at("00:15", morning))
    assert api.book("minor", 409, slot=slot("night-senior", "00:00", morning))["code"] == "slot_taken"
    assert free_times(api, "minor", morning)["night-senior"][0] == "00:15"
    api.post(f"/appointments/{spanning['id']}/cancel")

    arrivals = play(api, at("20:00", evening), hours - 1, ["minor", "minor", "injury", "acute"])
    for _ in range(4):
        see_patients(api)
    visits = api.everything("/visits")
    assert [visit["status"] for visit in visits] == ["completed"] * len(arrivals)
    assert any(visit["called_at"][:10] < visit["ended_at"][:10] for visit in visits)
    assert share_from_policy(api) >= 0.95
    api.clock(at("12:00", morning))
    assert api.walk_in("minor")["status"] == "deferred"


def test_a_month_on_a_rota(api):
    open_example(api, "rota-practice", at("07:00"))
    march = {day: free_times(api, "return", f"2027-03-{day:02}") for day in range(1, 32)}
    assert [day for day in (6, 13, 20, 27) if march[day]] == [6]
    assert {day: list(march[day]) for day in (7, 14, 21, 28) if march[day]} == {21: ["partner-2"]}
    assert [march[day]["registrar"][0] for day in (12, 15)] == ["08:00", "11:00"]
    assert [march[day]["partner-1"][-1] for day in (3, 10, 17, 24, 31)] == ["11:45", "16:45", "11:45", "16:45", "16:45"]

    on_evening_duty = []
    for day in range(1, 27):
        api.clock(at("11:00", f"2027-03-{day:02}"))
        solve_all(api)
        assert api.book()["status"] == "booked" and api.post("/offers", {"visit_type": "first"})["slots"]
        assert (api.walk_in()["status"] == "waiting") == bool(march[day])
        see_patients(api)
        if day % 7 == 1:
            api.clock(at("18:00", f"2027-03-{day:02}"))
            on_evening_duty.append(api.walk_in()["physician_id"])
    assert on_evening_duty == ["partner-1", "partner-2"] * 2
    assert share_from_policy(api) >= 0.95


def test_new_hours_from_a_date_strand_nothing_before_it(api):
    before = example("rota-practice")
    before["physicians"][2]["shifts"] = [{"hours": "08:00-14:00", "from": "2027-01-04", "repeat": "FREQ=DAILY"}]
    api.open(before, at("07:00"))
    _, later = (api.book(slot=slot("registrar", "08:00", day)) for day in ("2027-03-12", "2027-03-15"))
    (stranded,) = api.put("", example("rota-practice"))["stranded"]["appointments"]
    assert (stranded["id"], stranded["cause"]) == (later["id"], "outside_hours")


def test_a_day_with_a_mix_of_skills(api):
    open_example(api, "skill-mix-practice", at("07:00"))
    assert list(free_times(api, "physiotherapy", "2027-03-02")) == ["senior"]
    assert [day for day in range(1, 8) if free_times(api, "minor-surgery", f"2027-03-0{day}")] == [2]
    assert [free_times(api, name, "2027-03-02")["nurse"][-1] for name in ("bloods", "dressing")] == ["17:45", "18:45"]
    assert api.book("consultation", 422, slot=slot("nurse", "12:00"))["code"] == "not_qualified"
    assert api.book("bloods", 409, slot=slot("nurse", "18:00"))["code"] == "slot_outside_hours"
    assert api.book("minor-surgery")["date"] == "2027-03-02"
    assert api.book("dressing", earliest_date="2027-03-03")["physician_id"] == "nurse"

    play(api, at("08:00"), 8, ["consultation", "dressing", "bloods", "physiotherapy"])
    seen = {(visit["physician_id"], visit["visit_type"]) for visit in api.everything("/visits") if visit["called_at"]}
    skills = {entry["id"]: entry["visit_types"] for entry in api.get("/directory")["physicians"]}
    assert all(visit_type in skills[name] for name, visit_type in seen)
    assert {("nurse", "dressing"), ("nurse", "bloods"), ("senior", "physiotherapy")} <= seen
    api.clock(at("18:10"))
    assert [api.walk_in(name)["status"] for name in ("bloods", "dressing")] == ["deferred", "waiting"]
    assert share_from_policy(api) >= 0.95


def test_a_day_in_an_imaging_unit(api):
    open_example(api, "imaging-unit", at("07:00"))
    booked = [api.book(name, priority="urgent") for name in ("x-ray", "ct", "ct-angiogram", "mri") * 4]
    machines = {entry["id"]: entry["visit_types"] for entry in api.get("/directory")["physicians"]}
    assert all(entry["visit_type"] in machines[entry["physician_id"]] for entry in booked)
    assert {entry["physician_id"] for entry in booked if entry["visit_type"] == "ct"} == {"ct-2"}

    week = {"start": at("00:00", "2027-03-02"), "end": at("00:00", "2027-03-09")}
    stranded = api.post("/physicians/ct-1/absences", week)["appointments"]
    assert len(stranded) == 4
    assert all(one["proposal"]["physician_id"] == "ct-1" and one["proposal"]["start"] > week["end"] for one in stranded)
    assert {visit["status"] for visit in play(api, at("08:00"), 6, ["x-ray", "x-ray", "ct"])} == {"waiting"}
    assert share_from_policy(api) >= 0.95


def test_two_weeks_with_slots_released_on_the_day(api):
    open_example(api, "staged-release-practice", at("07:00"))
    ahead, today = (sum(map(len, free_times(api, "return", day).values())) for day in ("2027-03-08", "2027-03-01"))
    assert (ahead, today) == (16, 48)
    problem = api.book(expect=409, slot=slot("doctor-1", "10:00", "2027-03-08"))
    assert problem["code"] == "slot_not_released" and "2027-03-08" in problem["detail"]

    for days in range(14):
        now = datetime(2027, 3, 1, 7, tzinfo=UTC) + timedelta(days)
        api.clock(now.isoformat())
        solve_all(api)
        for _ in range(3):
            advance = api.book(earliest_date=str(now.date() + timedelta(1)))
            assert (
                advance["start"][11:13] in {"doctor-1": ("08", "09"), "doctor-2": ("15", "16")}[advance["physician_id"]]
            )
        assert api.post("/offers", {"visit_type": "return"})["slots"]
        if now.weekday() < 5:
            assert api.book(slot=slot("doctor-1", "10:00", str(now.date())))["status"] == "booked"
    assert share_from_policy(api) >= 0.95


@pytest.mark.parametrize(
    ("name", "opens", "visit_types"),
    [
        ("night-urgent-care", "20:00", ["minor", "minor", "injury", "acute"]),
        ("skill-mix-practice", "08:00", ["consultation", "dressing", "bloods", "physiotherapy"]),
    ],
)
def test_the_examples_pool_and_call_from_the_pooled_table(api, brief_pooled_tuning, name, opens, visit_types):
    policies = solve_all(api.open(shipped(name), at("07:00")))["items"]
    assert "assignment" not in {policy["kind"] for policy in policies}
    assert all(visit["pooled"] for visit in play(api, at(opens), 7, visit_types))
    calls = [event["decision"] for event in api.everything("/events") if event["type"] == "visit.called"]
    (table_id,) = (policy["id"] for policy in policies if policy["kind"] == "call_in")
    assert {(call["source"], call["rule"], call["policy_id"]) for call in calls} == {("policy", "pooled", table_id)}
