"""Lateness, physicians who are not there, skills, and what the pages are shown."""

from tests.support.api import at, slot, small_clinic
from tests.support.visits import CALL_IN, act, codes, fresh, ids, queue, see_next, waiting, with_only


def late_and_punctual(api):
    late, punctual = api.book(slot=slot("junior", "09:00")), api.book(slot=slot("junior", "11:00"))
    api.clock(at("10:59"))
    return api.check_in(late), api.check_in(punctual)


def test_a_late_patient_gives_way_to_a_punctual_one_who_is_due_but_not_to_a_later_walk_in(desk):
    late, punctual = late_and_punctual(desk)
    assert (late["late"], punctual["late"], waiting(desk, "junior")) == (True, False, ids(late, punctual))
    desk.clock(at("11:01"))
    walk_in = desk.walk_in(physician_id="junior")
    assert waiting(desk, "junior") == ids(punctual, late, walk_in)
    assert [see_next(desk, "junior") for _ in range(3)] == ids(punctual, late, walk_in)


def test_the_clinic_says_how_late_is_late(desk):
    desk.put("", small_clinic(rules={"late_after_minutes": 119}))
    late, punctual = late_and_punctual(desk)
    desk.clock(at("11:00"))
    assert waiting(desk, "junior") == ids(late, punctual)


def test_a_late_patient_is_not_held_back_past_the_longest_wait(desk):
    desk.put("", small_clinic(call_in={**CALL_IN, "max_wait_minutes": 10}))
    late, punctual = late_and_punctual(desk)
    desk.clock(at("11:09"))
    assert [(visit["id"], visit["overdue"]) for visit in queue(desk, "junior")["waiting"]] == [
        (late["id"], True),
        (punctual["id"], False),
    ]


def test_urgent_patients_go_by_their_wait(desk):
    booked = desk.check_in(desk.book(slot=slot("junior", "10:00")))
    desk.clock(at("09:30"))
    walk_in = desk.walk_in(physician_id="junior", urgent=True)
    desk.clock(at("10:20"))
    assert act(desk, booked, "urgent")["overdue"]
    assert waiting(desk, "junior") == ids(walk_in, booked)


def test_a_check_in_after_the_physician_has_left_promises_no_wait_or_finds_another(desk):
    config = small_clinic()
    config["physicians"][1]["hours"]["mon"] = ["09:00-13:00"]
    desk.put("", config)
    first, second = (desk.book(slot=slot("junior", time)) for time in ("11:00", "11:30"))
    desk.clock(at("12:30"))
    moved = desk.check_in(first)
    assert (moved["physician_id"], codes(moved)) == ("senior", ["physician_changed"])
    see_next(desk, "senior")
    desk.clock(at("13:30"))
    visit = desk.check_in(second)
    assert with_only(visit, "status", "estimated_wait_minutes", "estimated_wait_range_minutes") == (
        "waiting",
        None,
        None,
    )
    assert (codes(visit), ids(*desk.get("/stranded")["visits"])) == (["physician_left"], ids(visit))
    assert see_next(desk, "junior") == visit["id"]


def test_an_absent_physician_cannot_call(desk):
    visit = desk.walk_in(physician_id="junior")
    absence = desk.post("/physicians/junior/absences", {"start": at("09:00"), "end": at("10:00")})
    for body in (None, {"visit_id": visit["id"]}):
        assert desk.post("/physicians/junior/call-next", body, 409)["code"] == "physician_unavailable"
    assert queue(desk, "junior")["away"] == {"kind": "absence", "until": at("10:00"), "absence_id": absence["id"]}
    desk.clock(at("10:00"))
    assert see_next(desk, "junior") == visit["id"]


def test_a_patient_whose_physician_goes_home_early_is_promised_no_wait(desk):
    visit = desk.walk_in(physician_id="junior")
    desk.clock(at("09:30"))
    stranded = desk.post("/physicians/junior/absences", {"start": at("09:30"), "end": at("12:00")})["visits"]
    assert [with_only(entry, "id", "cause", "estimated_wait_minutes") for entry in stranded] == [
        (visit["id"], "absence", None)
    ]


def test_a_break_holds_up_the_queue_and_strands_nobody(clinic):
    clinic.book(slot=slot("junior", "09:00"))
    visit = clinic.walk_in(physician_id="junior")
    assert clinic.post("/physicians/junior/break", {"minutes": 20})["end"] == at("09:20")
    assert fresh(clinic, visit)["estimated_wait_minutes"] == 20
    assert with_only(queue(clinic, "junior"), "on_duty", "away") == (
        False,
        {"kind": "break", "until": at("09:20"), "absence_id": None},
    )
    assert clinic.get("/board")["paused"] == [{"room": "1", "until": at("09:20")}]
    assert with_only(clinic.get("/stranded"), "appointments", "visits") == ([], [])
    assert clinic.call_next("junior", 409)["code"] == "physician_unavailable"
    clinic.clock(at("09:05"))
    assert clinic.post("/physicians/junior/end-break")["end"] == at("09:05")
    assert clinic.post("/physicians/junior/end-break", expect=409)["code"] == "not_on_break"
    assert see_next(clinic, "junior") == visit["id"]


def test_a_patient_whose_visit_type_was_removed_is_still_called(desk):
    visit = desk.walk_in(physician_id="junior")
    desk.put("", small_clinic(visit_types=small_clinic()["visit_types"][2:]))
    assert fresh(desk, visit)["position"] == 1
    assert see_next(desk, "junior") == visit["id"]


def test_a_patient_whom_their_physician_may_no_longer_see_is_not_first_in_line(desk):
    unseeable, other = desk.walk_in("long", physician_id="junior"), desk.walk_in(physician_id="junior")
    config = small_clinic()
    config["physicians"][0]["visit_types"] = ["return"]
    assert ids(*desk.put("", config)["stranded"]["visits"]) == ids(unseeable)
    assert (waiting(desk, "junior"), fresh(desk, unseeable)["estimated_wait_minutes"]) == (ids(other, unseeable), None)
    assert see_next(desk, "junior") == other["id"]
    assert "Ticket 001 is waiting" in desk.call_next("junior")["decision"]["reason"]


def test_nobody_is_called_into_two_rooms(clinic):
    first, second = clinic.walk_in(patient_ref="p-1"), clinic.walk_in("complex", patient_ref="p-1")
    behind = clinic.walk_in("complex")
    clinic.call_next("junior")
    assert (
        clinic.post("/physicians/senior/call-next", {"visit_id": second["id"]}, 409)["code"] == "patient_in_other_room"
    )
    assert queue(clinic, "senior")["next_visit_id"] == see_next(clinic, "senior") == behind["id"]
    assert "another room" in clinic.call_next("senior")["decision"]["reason"]
    act(clinic, first, "complete")
    assert see_next(clinic, "senior") == second["id"]


def test_walk_ins_transfers_and_calls_obey_what_a_shift_is_for(desk):
    def shift(hours, *visit_types):
        return {"hours": hours, "from": "2027-03-01", "visit_types": visit_types}

    physicians = [
        {"id": "nurse", "visit_types": ["return"], "hours": {"mon": ["09:00-12:00"]}},
        {"id": "senior", "level": "senior", "shifts": [shift("09:00-10:00", "return"), shift("10:00-11:00", "long")]},
    ]
    physicians[1]["shifts"].append(shift("11:00-12:00", "complex"))
    desk.put("", small_clinic(physicians=physicians))
    too_soon, in_time = desk.walk_in("long"), desk.walk_in(physician_id="senior")
    assert with_only(too_soon, "physician_id", "estimated_wait_minutes") == ("senior", 60)
    assert act(desk, too_soon, "transfer", {"physician_id": "nurse"}, 422)["code"] == "not_qualified"
    assert (
        desk.post("/physicians/senior/call-next", {"visit_id": too_soon["id"]}, 409)["code"] == "physician_unavailable"
    )
    assert queue(desk, "senior")["next_visit_id"] == in_time["id"]
    desk.clock(at("10:05"))
    newcomer = desk.walk_in()
    assert newcomer["physician_id"] == "nurse"
    for body in (None, {"physician_id": "senior"}):
        assert act(desk, newcomer, "transfer", body, 409)["code"] == "physician_unavailable"
    assert [see_next(desk, "senior") for _ in range(2)] == ids(too_soon, in_time)
    desk.clock(at("11:05"))
    assert desk.walk_in("long")["status"] == "deferred"


def test_no_open_ticket_is_missing_from_the_queues_or_the_board(desk):
    missed, orphan = desk.walk_in("complex"), desk.walk_in(physician_id="junior")
    act(desk, missed, "absent")
    desk.put("", small_clinic(physicians=small_clinic()["physicians"][1:]))
    assert with_only(desk.get("/board"), "missed", "unassigned") == (["001"], ["002"])
    assert ids(*desk.get("/queues")["unassigned"]) == ids(orphan)
    assert act(desk, orphan, "transfer")["physician_id"] == "senior"
