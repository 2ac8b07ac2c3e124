"""The pooled line over HTTP. No table is solved here, so it is first come."""

import pytest

from tests.support.api import at, slot, small_clinic
from tests.support.visits import CALL_IN, act, codes, fresh, ids, pooled_clinic, queue, see_next, waiting, with_only


@pytest.fixture
def pool(desk_api):
    return desk_api.open(pooled_clinic())


def test_whoever_is_free_calls_the_next_patient_whom_they_may_see(api):
    api.open(pooled_clinic())
    hard, first, second = api.walk_in("complex"), api.walk_in(), api.walk_in()
    assert [
        with_only(visit, "pooled", "physician_id", "estimated_wait_minutes") for visit in (hard, first, second)
    ] == [
        (True, "senior", 0),
        (True, "junior", 0),
        (True, "junior", 10),
    ]
    assert [see_next(api, "junior"), see_next(api, "senior")] == ids(first, hard)
    assert waiting(api, "senior") == []
    called = api.call_next("senior")["visit"]
    assert with_only(called, "id", "physician_id", "room", "pooled") == (second["id"], "senior", "2", False)
    assert act(api, called, "undo")["pooled"]


def test_the_expected_physician_follows_the_room_in_every_view(pool):
    visit = pool.walk_in()
    assert pool.get("/events", type="visit.checked_in")["items"][0]["physician_id"] == visit["physician_id"] == "junior"
    assert queue(pool, "senior")["next_visit_id"] == visit["id"]
    pool.post("/physicians/junior/break")
    assert with_only(fresh(pool, visit), "physician_id", "room", "pool_position") == ("senior", "2", 1)
    assert [ids(*pool.get("/visits", physician_id=name)["items"]) for name in ("junior", "senior")] == [[], ids(visit)]
    board = pool.get("/board")
    assert (board["pooled"], [room["waiting"] for room in board["rooms"]]) == (["001"], [[], ["001"]])


def test_a_patient_whom_staff_placed_never_moves_even_with_shared_queues(pool):
    pool.put("", small_clinic(call_in={**CALL_IN, "pool": "all", "share_queues": True}))
    placed, transferred = pool.walk_in(physician_id="senior"), pool.walk_in()
    assert not placed["pooled"] and not act(pool, transferred, "transfer", {"physician_id": "senior"})["pooled"]
    assert see_next(pool, "junior") is None


@pytest.mark.parametrize(
    ("setting", "type_keeps", "booking_keeps", "moves"),
    [
        ("walk_ins", False, False, False),
        ("all", False, False, True),
        ("all", True, False, False),
        ("all", False, True, False),
    ],
)
def test_which_bookings_are_pooled(desk_api, setting, type_keeps, booking_keeps, moves):
    config = pooled_clinic(setting)
    config["visit_types"][0]["keep_physician"] = type_keeps
    api = desk_api.open(config)
    visit = api.check_in(api.book(slot=slot("senior", "09:00"), keep_physician=booking_keeps))
    assert (visit["pooled"], see_next(api, "junior") is not None) == (moves, moves)


def test_a_patient_who_keeps_their_physician_is_not_moved_at_check_in_either(pool):
    booking = pool.book(slot=slot("junior", "10:00"), keep_physician=True)
    pool.post("/physicians/junior/absences", {"start": at("09:00"), "end": at("12:00")})
    visit = pool.check_in(booking)
    assert (visit["physician_id"], codes(visit), visit["estimated_wait_minutes"]) == (
        "junior",
        ["physician_left"],
        None,
    )


def test_an_absence_or_a_removal_strands_only_those_whom_nobody_else_can_see(pool):
    easy, hard = pool.walk_in(), pool.walk_in("complex")
    pool.put("", pooled_clinic(physicians=small_clinic()["physicians"][1:]))
    assert (waiting(pool, "senior"), pool.get("/stranded")["visits"]) == (ids(easy, hard), [])
    pool.put("", pooled_clinic())
    stranded = pool.post("/physicians/senior/absences", {"start": at("09:00"), "end": at("12:00")})["visits"]
    assert [with_only(entry, "id", "cause", "estimated_wait_minutes") for entry in stranded] == [
        (hard["id"], "absence", None)
    ]


def test_the_line_is_full_when_all_who_could_see_the_patient_have_their_share(pool):
    pool.put("", pooled_clinic(assignment={"policy": "shortest_queue", "walk_ins_per_hour": {}, "queue_limit": 2}))
    types = ["complex", "complex", "complex", "return", "return", "return"]
    assert [pool.walk_in(name)["status"] for name in types] == ["waiting", "waiting", "deferred"] * 2
    assert pool.walk_in(urgent=True)["pool_position"] == 1


def test_a_walk_in_is_deferred_only_if_nobody_could_start_before_closing(pool):
    pool.clock(at("11:45"))
    visits = [pool.walk_in() for _ in range(5)]
    assert [visit["estimated_wait_minutes"] for visit in visits] == [0, 0, 10, 10, None]
    assert visits[4]["status"] == "deferred"
    pool.clock(at("12:10"))
    assert [see_next(pool, "senior") for _ in range(4)] == ids(*visits[:4])


def test_pooling_can_be_switched_on_and_off_while_patients_wait(desk):
    visits = [desk.walk_in() for _ in range(3)]
    desk.put("", pooled_clinic())
    assert see_next(desk, "senior") == visits[0]["id"]
    desk.put("", small_clinic())
    assert (waiting(desk, "junior"), waiting(desk, "senior")) == (ids(visits[2]), ids(visits[1]))


def test_with_two_busy_physicians_the_wait_is_for_the_first_to_finish(desk_api):
    visit_types = [{"id": "return", "duration": {"distribution": "exponential", "mean_minutes": 4}}]
    api = desk_api.open(pooled_clinic(visit_types=visit_types))
    for name in ("junior", "senior"):
        api.walk_in()
        api.call_next(name)
    waits = [api.walk_in()["estimated_wait_minutes"] for _ in range(4)]
    assert waits == pytest.approx([2, 4, 6, 8], rel=0.25)
