"""Taking back a visit's changes, and changing its type."""

import pytest

from tests.support.api import at, slot
from tests.support.visits import act, fresh, ids, status, waiting, with_only


def three_waiting(api):
    first = api.check_in(booking := api.book(slot=slot("junior", "09:00")))
    visits = [first]
    for time in ("09:05", "09:10"):
        api.clock(at(time))
        visits.append(api.walk_in(physician_id="junior"))
    return booking, visits


def test_each_undo_goes_one_step_back_to_before_the_check_in(clinic):
    booking, visits = three_waiting(clinic)
    clinic.call_next("junior")
    clinic.clock(at("09:20"))
    act(clinic, visits[0], "complete")
    called = act(clinic, visits[0], "undo")
    assert with_only(called, "status", "called_at", "ended_at") == ("called", at("09:10"), None)
    assert status(clinic, booking) == "arrived"
    assert with_only(act(clinic, called, "undo"), "status", "called_at", "position") == ("waiting", None, 1)
    assert with_only(act(clinic, called, "undo"), "status", "end_cause") == ("left", "check_in_undone")
    assert status(clinic, booking) == "booked"
    assert act(clinic, called, "undo", expect=409)["code"] == "nothing_to_undo"
    assert clinic.check_in(booking)["ticket"] == "004"


@pytest.mark.parametrize("mistake", ["leave", "absent"])
def test_undo_gives_back_the_old_place_and_the_appointment(clinic, mistake):
    booking, visits = three_waiting(clinic)
    act(clinic, visits[0], mistake)
    assert with_only(act(clinic, visits[0], "undo"), "status", "ticket", "ended_at") == ("waiting", "001", None)
    assert (waiting(clinic, "junior"), status(clinic, booking)) == (ids(*visits), "arrived")


def test_undoing_a_call_from_another_queue_returns_the_patient_to_their_own(desk):
    _, visits = three_waiting(desk)
    desk.post("/physicians/senior/call-next", {"visit_id": visits[1]["id"]})
    act(desk, visits[1], "undo")
    assert waiting(desk, "junior") == ids(*visits)


def test_undo_is_refused_if_the_room_or_the_slot_has_been_taken(clinic):
    _, visits = three_waiting(clinic)
    act(clinic, clinic.call_next("junior")["visit"], "complete")
    clinic.call_next("junior")
    assert act(clinic, visits[0], "undo", expect=409)["code"] == "patient_in_room"
    gone = act(clinic, clinic.check_in(clinic.book(slot=slot("senior", "11:00"))), "leave")
    clinic.book(slot=slot("senior", "11:00"))
    assert act(clinic, gone, "undo", expect=409)["code"] == "slot_taken"
    assert fresh(clinic, gone)["status"] == "left"


def test_undo_never_gives_a_patient_two_tickets_or_two_rooms(desk):
    left = act(desk, desk.walk_in(patient_ref="p-1"), "leave")
    again = desk.walk_in(patient_ref="p-1", physician_id="junior")
    assert act(desk, left, "undo", expect=409)["code"] == "already_checked_in"
    desk.walk_in("complex", patient_ref="p-1")
    act(desk, desk.call_next("junior")["visit"], "complete")
    desk.call_next("senior")
    assert act(desk, again, "undo", expect=409)["code"] == "patient_in_other_room"


def test_a_ticket_stays_closed_once_its_appointment_has_moved_or_the_clinic_has_closed(desk):
    booking, visits = three_waiting(desk)
    desk.post(f"/appointments/{booking['id']}/reschedule", {"slot": slot("senior", "11:00")})
    assert act(desk, visits[0], "undo", expect=409)["code"] == "wrong_status"
    act(desk, visits[1], "leave")
    desk.clock(at("09:00", "2027-03-02"))
    assert [act(desk, visit, "undo", expect=409)["code"] for visit in visits[1:]] == ["too_late_to_undo"] * 2


def test_undoing_the_check_in_of_a_no_show_makes_them_one_again(desk):
    booking = desk.book(slot=slot("junior", "09:00"))
    desk.post(f"/appointments/{booking['id']}/no-show")
    act(desk, desk.check_in(booking), "undo")
    assert status(desk, booking) == "no_show"


def test_a_new_visit_type_keeps_the_ticket_and_the_wait_and_moves_only_who_must(desk):
    _, visits = three_waiting(desk)
    later = desk.walk_in("complex")
    longer = act(desk, visits[0], "visit-type", {"visit_type": "long"})
    assert with_only(longer, "visit_type", "physician_id", "position") == ("long", "junior", 1)
    assert fresh(desk, visits[1])["estimated_wait_minutes"] == 40
    refused = act(desk, visits[1], "visit-type", {"visit_type": "complex", "physician_id": "junior"}, 422)
    assert (refused["code"], fresh(desk, visits[1])["visit_type"]) == ("needs_senior", "return")
    assert act(desk, visits[1], "visit-type", {"visit_type": "complex"})["ticket"] == "002"
    assert waiting(desk, "senior") == ids(visits[1], later)
    assert act(desk, later, "visit-type", {"visit_type": "compex"}, 422)["code"] == "unknown_visit_type"
