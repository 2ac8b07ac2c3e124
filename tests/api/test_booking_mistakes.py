"""Cancelling, undoing, and squeezing a patient in."""

import pytest

from tests.support.api import at, slot, small_clinic
from tests.support.bookings import TUESDAY, act, away, codes, fill, offered, reread, reschedule


def test_a_cancellation_keeps_its_reason_and_who_made_it(clinic):
    booked = clinic.book()
    for body in ({"dry_run": True}, {"by": "nobody"}):
        act(clinic, "cancel", booked, 422, **body)
    assert reread(clinic, booked) == booked

    def cancel(appointment):
        body, once = {"reason": "Mrs Lee is better", "by": "patient"}, {"Idempotency-Key": appointment["id"]}
        return clinic.post(f"/appointments/{appointment['id']}/cancel", body, headers=once)

    other = cancel(clinic.book())
    cancel(booked)
    cancelled = reread(clinic, booked)
    assert (cancelled["cancel_reason"], cancelled["cancelled_by"]) == ("Mrs Lee is better", "patient")
    event = clinic.everything("/events")[-1]
    assert (event["type"], event["details"]) == ("appointment.cancelled", {"by": "patient"})
    clinic.post("/erasures", {"patient_ref": booked["patient_ref"]})
    assert reread(clinic, booked)["cancel_reason"] is cancel(booked)["cancel_reason"] is None
    assert cancel(other) == other


def test_no_route_ignores_its_body(clinic):
    routes = clinic.client.app.openapi()["paths"]
    writes = [
        (method, path)
        for path, operations in routes.items()
        for method, operation in operations.items()
        if method != "get" and path.startswith("/v1/") and "requestBody" not in operation
    ]
    assert len(writes) >= 8
    for method, path in writes:
        address = path.format_map(_Ids())
        assert clinic.send(method, address, {"dry_run": True}, 422)["field"] == "dry_run", path


class _Ids(dict):
    def __missing__(self, name):
        return "clinic" if name == "clinic_id" else "1"


@pytest.mark.parametrize("how", [{}, {"hold": True}, {"waitlist": True}])
def test_a_cancellation_is_undone_once(clinic, how):
    made = clinic.book(**how)
    assert act(clinic, "undo", made, 409)["code"] == "nothing_to_undo"
    act(clinic, "cancel", made, reason="Wrong patient", by="clinic")
    assert act(clinic, "undo", made) == made
    assert act(clinic, "undo", made, 409)["code"] == "nothing_to_undo"
    assert (slot("junior", "09:00") in offered(clinic)) == (made["status"] == "waitlisted")


def test_an_undo_is_refused_once_the_time_has_been_taken(clinic):
    made = clinic.book("long", patient_ref="p")
    act(clinic, "cancel", made)
    (newcomer,) = fill(clinic, "junior", "09:30")
    assert act(clinic, "undo", made, 409)["code"] == "slot_taken"
    act(clinic, "cancel", newcomer)
    clinic.book(patient_ref="p", slot=slot("senior", "09:00"))
    assert act(clinic, "undo", made, 409)["code"] == "patient_busy"
    assert reread(clinic, made)["status"] == "cancelled"


def test_a_no_show_is_undone_on_its_day(clinic):
    made = clinic.book()
    act(clinic, "no-show", made)
    assert act(clinic, "undo", made) == made
    clinic.clock(at("09:00", TUESDAY))
    assert act(clinic, "undo", made, 409)["code"] == "slot_in_past"


def test_a_booking_that_the_clinic_lost_can_be_brought_back_after_its_day(desk):
    made = desk.book()
    away(desk, "junior", at("09:00"), at("12:00"))
    desk.clock(at("09:00", TUESDAY))
    act(desk, "cancel", made)
    assert act(desk, "undo", made)["status"] == "booked"
    assert [entry["id"] for entry in desk.get("/stranded")["appointments"]] == [made["id"]]


def test_undoing_an_appointment_takes_its_ticket_with_it(clinic):
    made = clinic.book()
    visit = clinic.check_in(made)
    act(clinic, "cancel", made)
    assert act(clinic, "undo", made)["status"] == "arrived"
    assert clinic.get(f"/visits/{visit['id']}")["status"] == "waiting"


def test_staff_can_squeeze_a_patient_in(clinic):
    (first,) = fill(clinic, "junior", "09:00")
    squeezes = {
        "09:00": ["forced_overlap"],
        "10:10": ["forced_time"],
        "13:00": ["forced_outside_hours"],
        "11:30": [],
    }
    for time, warnings in squeezes.items():
        forced = clinic.book(slot=slot("junior", time), force=True)
        assert (forced["start"], codes(forced), forced["forced"]) == (at(time), warnings, bool(warnings))
    assert clinic.get("/stranded")["appointments"] == []
    assert offered(clinic, date="2027-03-01", physician_id="junior") == [
        slot("junior", "09:30"),
        slot("junior", "11:00"),
    ]

    act(clinic, "cancel", first)
    assert clinic.book(slot=slot("junior", "09:00"), expect=409)["code"] == "slot_taken"
    assert act(clinic, "undo", first) == first


def test_a_forced_booking_is_ordinary_once_moved_and_is_stranded_by_a_closure(clinic):
    moved = reschedule(clinic, clinic.book(slot=slot("junior", "13:00"), force=True))
    assert (moved["forced"], codes(moved)) == (False, [])
    late = clinic.book(slot=slot("junior", "13:00", TUESDAY), force=True)
    stranded = clinic.put("", small_clinic(closed_dates=[TUESDAY]))["stranded"]["appointments"]
    assert [entry["id"] for entry in stranded] == [late["id"]]


def test_force_cannot_book_what_cannot_happen(api):
    api.open(small_clinic(closed_dates=[TUESDAY]), at("10:00"))
    away(api, "junior", at("11:00"), at("12:00"))
    refusals = {
        "slot_in_past": slot("junior", "09:00"),
        "slot_during_absence": slot("junior", "10:45"),
        "slot_outside_hours": slot("junior", "10:00", TUESDAY),
        "slot_beyond_horizon": slot("junior", "10:00", "2027-04-01"),
    }
    for code, wanted in refusals.items():
        assert api.book(slot=wanted, force=True, expect=409)["code"] == code
    assert api.book("complex", slot=slot("junior", "10:00"), force=True, expect=422)["code"] == "needs_senior"


def test_an_external_id_names_one_appointment(clinic):
    made = clinic.book(external_id="HIS/7")
    assert clinic.book(external_id="HIS/7", expect=409)["code"] == "external_id_taken"
    assert clinic.everything("/appointments", external_id="HIS/7") == [made]
