"""The five models through HTTP, with their tables solved."""

from datetime import UTC, datetime, timedelta

from tests.support.api import MONDAY, Api, at, example, slot, small_clinic
from tests.support.tables import solve_all


def solved(api, name, now, **changes):
    solve_all(api.open(example(name, **changes), now))
    return api


def test_assignment_keeps_the_senior_free_where_shortest_queue_would_not(api):
    def second_routine_patient():
        api.walk_in("complex"), api.walk_in("routine"), api.walk_in("routine")
        return api.post("/visits?dry_run=true", {"patient_ref": "p", "visit_type": "routine"})

    api.open(example("paper-assignment"))
    before = second_routine_patient()
    solve_all(api)
    api.clock(at("09:00", "2027-03-02"))
    after = second_routine_patient()
    assert (before["physician_id"], before["decision"]["source"]) == ("senior-1", "fallback")
    assert (after["physician_id"], after["decision"]["source"]) == ("junior-1", "policy")
    assert after["decision"]["alternatives"][0]["extra_cost"] > 0


def test_call_in_gives_the_papers_order(api):
    opening = datetime(2027, 3, 1, 8, tzinfo=UTC)
    solved(api, "paper-call-in", opening.isoformat())
    arrivals = {4100: "1", 2900: "2", 1000: "3", 3900: "4", 1900: "5"}
    order, in_room = [], None
    for second in sorted([*arrivals, *range(2000, 7000, 1000)]):
        api.clock((opening + timedelta(seconds=second)).isoformat())
        if name := arrivals.get(second):
            api.walk_in("consultation", patient_ref=name, patient_class="appointment" if name < "3" else "walk_in")
            continue
        if in_room:
            api.post(f"/visits/{in_room['id']}/complete")
        in_room = api.call_next("senior-1")["visit"]
        order.append(in_room["patient_ref"])
    assert order == ["3", "5", "2", "1", "4"]


def test_wait_estimates_do_not_depend_on_what_a_process_did_before(api, make_client, database_url):
    call_in = example("family-practice")["call_in"]
    solve_all(api.open(small_clinic(call_in=call_in)))
    api.book(slot=slot("junior", "09:30"))
    api.walk_in("long", physician_id="junior")
    api.call_next("junior")
    visit = api.walk_in(physician_id="junior")
    assert visit["estimated_wait_minutes"] == 50  # The booked patient, due by then, goes first.
    assert Api(make_client(database_url)).get(f"/visits/{visit['id']}") == visit


def test_same_day_takes_ten_today_and_an_eleventh_at_the_twentieth_request(api):
    solved(api, "paper-same-day", at("07:00"))
    booked = [api.book("consultation") for _ in range(20)]
    assert [n for n, entry in enumerate(booked, 1) if entry["date"] == MONDAY] == [*range(1, 11), 20]
    assert booked[-1]["start"] == at("13:00")
    assert {entry["decision"]["source"] for entry in booked} == {"policy"}
    assert api.book("consultation", earliest_date="2027-03-05")["date"] >= "2027-03-05"


def test_priority_booking_meets_targets_one_at_a_time_and_in_a_round(api):
    solved(api, "paper-priority-1", at("09:00"), priority_booking=alp())
    for waitlist in (False, True):
        for priority in ("urgent", "routine") * 4:
            api.book("long", priority=priority, waitlist=waitlist)
    assert len(api.post("/booking-rounds")["placed"]) == 8
    for entry in api.everything("/appointments"):
        assert MONDAY < entry["date"] <= {"urgent": "2027-03-05", "routine": "2027-03-13"}[entry["priority"]]
        assert entry["decision"]["source"] == "policy"
    assert api.book("long", priority="urgnet", expect=422)["code"] == "unknown_priority"


def alp():
    return {**example("paper-priority-1")["priority_booking"], "policy": "alp"}


def test_offers_hold_back_the_cheaper_physician_while_the_dearer_has_room(api):
    solved(api, "paper-offers", at("09:00"))
    request = {"visit_type": "consultation", "date": "2027-03-02"}
    offer = api.post("/offers", request)
    assert (offer["decision"]["source"], {s["physician_id"] for s in offer["slots"]}) == ("policy", {"senior-2"})
    for offered in offer["slots"]:
        api.book("consultation", slot=offered, offer_id=offer["id"])
    assert {s["physician_id"] for s in api.post("/offers", request)["slots"]} == {"senior-1"}


def test_a_full_day_is_overbooked_only_as_far_as_overtime_allows(make_client, sqlite_url):
    api = Api(make_client(sqlite_url))
    solved(api, "paper-priority-1", at("09:00"), priority_booking={**alp(), "policy": "first_available"})
    statuses = [api.book("long", priority="routine")["status"] for _ in range(73)]
    assert statuses == ["booked"] * 72 + ["waitlisted"]  # 12 days of 18 + 9 slots, in visits of 4.
