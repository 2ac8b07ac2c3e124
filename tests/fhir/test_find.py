import json
from datetime import datetime

from tests.support.api import MONDAY, at, example, slot, small_clinic
from tests.support.fhir import actors, entries, issues, patient
from tests.support.tables import solve_all


def places(proposals):
    return [(actors(one)[0].removeprefix("Practitioner/"), datetime.fromisoformat(one["start"])) for one in proposals]


def times(proposals):
    return [one["start"][5:16] for one in proposals]


def test_the_proposals_are_the_offer_policys_by_get_and_by_post(lite):
    lite.api.put("", example("family-practice"))
    for fhir_asks, offer_asks in [
        ({}, {"visit_type": "return"}),
        ({"visit_type": "urn:slotwise:visit-type|complex", "_count": 2}, {"visit_type": "complex", "limit": 2}),
        ({"start": "2027-03-24", "end": "2027-03-24"}, {"visit_type": "return", "date": "2027-03-24"}),
        ({"start": "2027-03-10"}, {"visit_type": "return", "earliest_date": "2027-03-10"}),
    ]:
        offer = lite.api.post("/offers", offer_asks)
        offered = [(one["physician_id"], datetime.fromisoformat(one["start"])) for one in offer["slots"]]
        bundle = lite.get("Appointment/$find", **fhir_asks)
        assert places(entries(bundle)) == places(lite.find(**fhir_asks)) == offered != []
        assert bundle["total"] == len(offered) and {one["status"] for one in entries(bundle)} == {"proposed"}
        assert issues(bundle)["decision"]["details"]["text"] == offer["decision"]["reason"]
    assert times(lite.find(timing={"repeat": {"timeOfDay": ["15:30:00"]}}, _count=1)) == ["03-01T15:30"]


def test_the_window_and_the_practitioner_are_hard_limits_under_every_policy(lite):
    for name in ("family-practice", "radiotherapy-intake"):
        config = example(name, sandbox=True)
        lite.api.put("", config)
        physician = config["physicians"][-1]["id"]
        start, end = "2027-03-18T14:10:00+00:00", "2027-03-18T16:40:00+00:00"
        found = lite.find(start=start, end=end, practitioner={"reference": f"Practitioner/{physician}"})
        assert found and {who for who, _ in places(found)} == {physician}
        for one in found:
            begins, ends = map(datetime.fromisoformat, (one["start"], one["end"]))
            assert datetime.fromisoformat(start) <= begins < ends <= datetime.fromisoformat(end)


def test_limits_that_admit_the_best_offer_do_not_change_it(lite):
    """The table must price the day as it is, not as if all that the limits rule out were booked."""
    lite.api.put("", small_clinic(offers={"requests_per_day": 8, "booking_window_days": 7, "max_offers": 3}))
    solve_all(lite.api)
    day, wish = "2027-03-03", {"timing": {"repeat": {"timeOfDay": ["10:00:00"]}}}
    best = lite.operate("find", start=day, end=day, **wish)
    start, end = min(one["start"] for one in entries(best)), max(one["end"] for one in entries(best))
    limited = lite.operate("find", start=start, end=end, **wish)
    assert json.loads(issues(limited)["decision"]["diagnostics"])["policy_id"]
    assert places(entries(limited)) == places(entries(best))


def test_the_whole_visit_lies_within_the_window(lite):
    found = lite.find(start=at("09:10"), end=at("11:00"), visit_type="long", practitioner="senior")
    assert times(found) == ["03-01T09:30", "03-01T10:00"]
    assert found[0]["requestedPeriod"] == [{"start": f"{MONDAY}T09:10:00+00:00", "end": f"{MONDAY}T11:00:00+00:00"}]
    unescaped = lite.get(f"Appointment/$find?start={MONDAY}T12:30:00+01:00&end={MONDAY}&practitioner=junior")
    assert times(entries(unescaped)) == ["03-01T11:30"]
    assert len(lite.find(start="1900", end="9999-12-31", _count=5000)) == 6 * 12
    for nothing in ({"end": "2020-01-01"}, {"start": "2030"}, {"visit_type": "complex", "practitioner": "junior"}):
        assert lite.operate("find", **nothing)["total"] == 0


def test_a_day_that_the_day_policy_did_not_rank_is_found_when_nothing_else_fits(lite):
    config = small_clinic()
    config["physicians"][1]["hours"] = {"sun": ["09:00-10:00"]}
    lite.api.put("", config)
    assert times(lite.find(practitioner="senior")) == ["03-07T09:00", "03-07T09:30"]


def test_limits_do_not_open_overtime_while_the_day_has_room(lite):
    config = small_clinic()
    config["physicians"][0]["overtime_minutes"] = 60
    lite.api.put("", config)
    assert lite.find(start=at("12:00"), end=MONDAY) == []


def test_visit_types_are_tried_in_order_and_held_times_are_left_out(lite):
    lite.api.book(slot=slot("junior", "09:30"), hold=True)
    found = lite.find(visit_type=["long", "return"], end=at("10:00"), practitioner="junior")
    assert times(found) == ["03-01T09:00"] and found[0]["serviceType"][0]["text"] == "return"


def test_what_cannot_be_honoured_is_reported(lite):
    for status, named, asks in [
        (400, "specialty", {"specialty": "http://snomed.info/sct|394582007"}),
        (400, "location-string", {"location_string": "Napa"}),
        (400, "Did you mean 'practitioner'", {"practicioner": "junior"}),
        (400, "timing", {"timing": {"repeat": {"dayOfWeek": ["mon"]}}}),
        (400, "start", {"start": "tomorrow"}),
        (400, "start", {"start": "2027-02-30"}),
        (400, "start", {"start": [MONDAY, MONDAY]}),
        (400, "end", {"start": at("10:00"), "end": at("09:00")}),
        (400, "_count", {"_count": 0}),
        (400, "Practitioner", {"practitioner": {"reference": "Location/1"}}),
        (422, "Did you mean 'junior'", {"practitioner": "junor"}),
        (422, "no visit type '185389009'", {"visit_type": "http://snomed.info/sct|185389009"}),
        (422, "no priority", {"priority": "P1"}),
        (422, "Group", {"patient_reference": [patient("a"), patient("b")]}),
    ]:
        assert named in lite.operate("find", status, **asks)["issue"][0]["diagnostics"], asks
    assert "offer.made" not in [event["type"] for event in lite.api.everything("/events")]
    lenient = lite.operate("find", headers={"Prefer": "handling=lenient"}, specialty="x", reason="y")
    assert entries(lenient) and {"not_supported", "not_kept"} < issues(lenient).keys()
