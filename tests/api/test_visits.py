from tests.support.api import at, slot, small_clinic
from tests.support.visits import CALL_IN, waiting


def test_walk_ins_join_the_shortest_queue_and_complex_ones_a_senior(clinic):
    visits = [clinic.walk_in(), clinic.walk_in(), clinic.walk_in("complex"), clinic.walk_in()]
    assert [visit["physician_id"] for visit in visits] == ["junior", "senior", "senior", "junior"]
    assert [visit["ticket"] for visit in visits] == ["001", "002", "003", "004"]
    assert [visit["estimated_wait_minutes"] for visit in visits] == [0, 0, 10, 10]
    assert visits[0]["decision"]["source"] == "policy"
    assert visits[0]["decision"]["alternatives"][0]["physician_id"] == "senior"


def test_a_physician_has_one_patient_at_a_time_and_always_a_way_out(clinic):
    visits = [clinic.walk_in(physician_id="junior") for _ in range(4)]
    for visit, way_out in zip(visits, ("complete", "absent", "leave", "transfer"), strict=True):
        assert clinic.call_next("junior")["visit"]["id"] == visit["id"]
        assert clinic.call_next("junior", expect=409)["code"] == "patient_in_room"
        clinic.post(f"/visits/{visit['id']}/{way_out}")
    assert clinic.call_next("junior")["visit"] is None
    assert clinic.call_next("senior")["visit"]["id"] == visits[3]["id"]


def test_a_recalled_patient_keeps_their_place(clinic):
    first = clinic.walk_in(physician_id="junior")
    clinic.clock(at("09:05"))
    second = clinic.walk_in(physician_id="junior")
    clinic.call_next("junior")
    assert clinic.post(f"/visits/{first['id']}/absent")["status"] == "absent"
    assert waiting(clinic, "junior") == [second["id"]]
    assert clinic.post(f"/visits/{first['id']}/recall")["position"] == 1
    assert waiting(clinic, "junior") == [first["id"], second["id"]]


def test_only_a_called_visit_can_be_completed(clinic):
    visit = clinic.walk_in()
    assert clinic.post(f"/visits/{visit['id']}/complete", expect=409)["code"] == "wrong_status"
    assert clinic.post("/visits/missing/complete", expect=404)["code"] == "visit_not_found"


def test_the_wait_counts_time_already_spent_in_the_room(clinic):
    clinic.walk_in("long", physician_id="junior")
    behind = clinic.walk_in(physician_id="junior")
    clinic.call_next("junior")
    clinic.clock(at("09:25"))
    assert clinic.get(f"/visits/{behind['id']}")["estimated_wait_minutes"] == 15


def test_urgent_goes_first_then_anyone_past_the_longest_wait(api):
    api.open(small_clinic(call_in=CALL_IN))
    starving = api.walk_in(physician_id="junior")
    api.clock(at("09:10"))
    frail = api.walk_in(physician_id="junior", patient_class="frail")
    api.clock(at("10:01"))
    urgent = api.walk_in(physician_id="junior", urgent=True)
    assert waiting(api, "junior") == [urgent["id"], starving["id"], frail["id"]]
    api.post(f"/visits/{urgent['id']}/urgent", {"urgent": False})
    assert api.post(f"/visits/{frail['id']}/urgent")["position"] == 1


def test_a_full_clinic_defers_all_but_urgent_patients(api):
    api.open(
        small_clinic(assignment={"policy": "shortest_queue", "walk_ins_per_hour": {"return": 4}, "queue_limit": 1})
    )
    api.walk_in(), api.walk_in()
    deferred = api.walk_in(expect=201)
    assert (deferred["status"], deferred["ticket"], deferred["physician_id"]) == ("deferred", None, None)
    assert api.walk_in(urgent=True)["ticket"] == "003"


def test_patients_queue_before_opening_but_not_after_closing(api):
    api.open(small_clinic(), at("08:45"))
    assert api.walk_in()["estimated_wait_minutes"] == 15
    api.clock(at("12:30"))
    assert api.walk_in()["status"] == "deferred"


def test_staff_can_overrule_anything_but_needs_senior(clinic):
    first, second = clinic.walk_in(physician_id="senior"), clinic.walk_in("complex")
    assert first["decision"]["source"] == "override"
    assert clinic.walk_in("complex", physician_id="junior", expect=422)["code"] == "needs_senior"
    assert clinic.post(f"/visits/{second['id']}/transfer", {"physician_id": "junior"}, 422)["code"] == "needs_senior"
    assert clinic.post("/physicians/junior/call-next", {"visit_id": second["id"]}, 422)["code"] == "needs_senior"
    assert clinic.post(f"/visits/{second['id']}/transfer", expect=409)["code"] == "physician_unavailable"
    called = clinic.post("/physicians/senior/call-next", {"visit_id": second["id"]})
    assert (called["visit"]["id"], called["decision"]["source"]) == (second["id"], "override")


def test_a_booked_patient_keeps_their_physician_and_the_two_records_change_together(clinic):
    appointment = clinic.book(slot=slot("senior", "09:30"))
    visit = clinic.check_in(appointment)
    assert (visit["physician_id"], visit["patient_class"]) == ("senior", "appointment")
    assert clinic.get(f"/appointments/{appointment['id']}")["status"] == "arrived"
    clinic.call_next("senior")
    clinic.post(f"/visits/{visit['id']}/complete")
    assert clinic.get(f"/appointments/{appointment['id']}")["status"] == "completed"


def test_coming_early_does_not_jump_the_queue(clinic):
    early = clinic.check_in(clinic.book(slot=slot("junior", "11:00")))
    clinic.clock(at("09:10"))
    walk_in = clinic.walk_in(physician_id="junior")
    assert waiting(clinic, "junior") == [walk_in["id"], early["id"]]


def test_a_second_check_in_makes_no_second_visit(clinic):
    appointment = clinic.book(slot=slot("junior", "09:30"))
    clinic.check_in(appointment)
    assert clinic.check_in(appointment, expect=409)["code"] == "already_checked_in"
    clinic.walk_in(patient_ref="twice")
    assert "ticket 002" in clinic.walk_in(patient_ref="twice", expect=409)["detail"]
    assert clinic.check_in(clinic.book(patient_ref="twice"), expect=409)["code"] == "already_checked_in"
    assert len(clinic.everything("/visits")) == 2


def test_an_urgent_booked_patient_goes_first_and_does_not_wait_out_an_absence(clinic):
    early, stranded = clinic.book(slot=slot("senior", "11:30")), clinic.book(slot=slot("junior", "09:30"))
    first = clinic.check_in(early, urgent=True)
    clinic.post("/physicians/junior/absences", {"start": at("09:00"), "end": at("11:00")})
    second = clinic.check_in(stranded, urgent=True)
    assert waiting(clinic, "senior") == [first["id"], second["id"]]


def test_check_in_refuses_the_wrong_patient_the_wrong_day_and_a_hold(clinic):
    today, tomorrow = clinic.book(), clinic.book(earliest_date="2027-03-02")
    assert clinic.check_in(today, patient_ref="other", expect=422)["code"] == "wrong_patient"
    assert clinic.check_in(tomorrow, expect=409)["code"] == "not_today"
    assert clinic.check_in(clinic.book(hold=True), expect=409)["code"] == "wrong_status"


def test_a_ticket_does_not_outlive_its_appointment(clinic):
    cancelled, moved = clinic.book(slot=slot("junior", "09:30")), clinic.book(slot=slot("junior", "10:00"))
    visits = [clinic.check_in(cancelled), clinic.check_in(moved)]
    clinic.post(f"/appointments/{cancelled['id']}/cancel")
    clinic.post(f"/appointments/{moved['id']}/reschedule", {"slot": slot("senior", "11:00")})
    assert [clinic.get(f"/visits/{visit['id']}")["status"] for visit in visits] == ["left", "left"]
    assert clinic.check_in(moved)["physician_id"] == "senior"


def test_leaving_cancels_the_appointment_and_frees_its_slot(clinic):
    appointment = clinic.book(slot=slot("junior", "10:00"))
    clinic.post(f"/visits/{clinic.check_in(appointment)['id']}/leave")
    assert clinic.get(f"/appointments/{appointment['id']}")["status"] == "cancelled"
    assert clinic.book(slot=slot("junior", "10:00"))["status"] == "booked"


def test_an_idle_physician_takes_from_another_queue_only_when_queues_are_shared(api):
    api.open(small_clinic(call_in=CALL_IN))
    api.walk_in(physician_id="senior")
    api.call_next("senior")
    api.walk_in("complex")
    routine = api.walk_in(physician_id="senior")
    assert api.call_next("junior")["visit"] is None
    api.put("", small_clinic(call_in={**CALL_IN, "share_queues": True}))
    called = api.call_next("junior")["visit"]
    assert (called["id"], called["physician_id"]) == (routine["id"], "junior")


def test_the_board_has_tickets_and_rooms_only(clinic):
    clinic.walk_in(patient_ref="secret", physician_id="junior"), clinic.walk_in(physician_id="junior")
    clinic.call_next("junior")
    assert clinic.get("/board")["rooms"] == [
        {"room": "1", "called": "001", "called_at": at("09:00"), "waiting": ["002"]},
        {"room": "2", "called": None, "called_at": None, "waiting": []},
    ]
