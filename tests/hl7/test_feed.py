"""What a feed's messages do to the book and the waiting room, in order and out of it."""

import itertools

import pytest

from tests.support.api import Api, at, slot, small_clinic
from tests.support.hl7 import adt, fields_of, header, join, segment, send, siu


def booking(api, external_id="A1"):
    (found,) = api.get("/appointments", external_id=external_id)["items"]
    return found


def state(api, external_id="A1"):
    found = booking(api, external_id)
    return found["status"], found["physician_id"], found["start"][11:16], found["end"][11:16]


def test_a_booking_is_made_moved_checked_in_and_checked_out(clinic):
    message = siu()
    ack = clinic.request("POST", "/hl7", content=message).text
    assert fields_of(ack, "MSH")[2:6] == ["Slotwise", "Clinic", "PAS", "North"]
    assert fields_of(ack, "MSA") == ["MSA", "AA", fields_of(message, "MSH")[9]]
    assert state(clinic) == ("booked", "junior", "10:00", "10:30")
    assert clinic.book(expect=409, slot=slot("junior", "10:00"))["code"] == "slot_taken"

    send(clinic, siu("S13", "202703011110", physician="senior"))
    assert state(clinic) == ("booked", "senior", "11:10", "11:40")
    send(clinic, siu("S14", "202703011110", physician="senior", status="Checked In"))
    send(clinic, siu("S14", "202703011110", physician="senior", status="Booked", sent="202703010900"))
    assert [(v["status"], v["physician_id"]) for v in clinic.everything("/visits")] == [("waiting", "senior")]
    send(clinic, siu("S14", "202703011110", physician="senior", status="Complete", sent="202703011200"))
    assert (booking(clinic)["status"], clinic.everything("/visits")[0]["status"]) == ("completed", "completed")


@pytest.mark.parametrize(("event", "status"), [("S15", "cancelled"), ("S17", "cancelled"), ("S26", "no_show")])
def test_an_id_is_enough_to_close_a_booking(feed, event, status):
    send(feed, siu())
    send(feed, join(header(f"SIU^{event}"), "SCH|A1"))
    assert booking(feed)["status"] == status


@pytest.mark.parametrize("same_minute", [False, True])
def test_any_order_and_any_repeat_end_the_same(feed, same_minute):
    for number, order in enumerate(itertools.permutations(range(3))):
        sent = [f"20270301080{0 if same_minute else step}" for step in range(3)]
        moved, gone = f"moved-{number}", f"gone-{number}"
        stories = [
            [
                siu("S12", booking=moved, sent=sent[0]),
                siu("S13", "202703021100", booking=moved, sent=sent[1]),
                siu("S14", "202703021100", booking=moved, sent=sent[2]),
            ],
            [
                siu("S12", booking=gone, sent=sent[0]),
                siu("S13", "202703031100", booking=gone, sent=sent[1]),
                join(header("SIU^S15", sent[2]), f"SCH||{gone}"),
            ],
        ]
        for story, step in itertools.product(stories, order):
            send(feed, story[step])
        events = len(feed.everything("/events"))
        for story, step in itertools.product(stories, order):
            send(feed, story[step])
        assert len(feed.everything("/events")) == events
        assert (booking(feed, moved)["start"], booking(feed, moved)["status"]) == (at("11:00", "2027-03-02"), "booked")
        assert {one["status"] for one in feed.get("/appointments", external_id=gone)["items"]} <= {"cancelled"}


def test_a_resent_message_does_not_undo_what_the_desk_did(feed):
    message = siu()
    send(feed, message)
    feed.post(f"/appointments/{booking(feed)['id']}/cancel")
    assert "already" in send(feed, message.replace("202703010800", "202703010930"))
    assert booking(feed)["status"] == "cancelled"


def test_the_echo_of_our_own_booking_is_no_duplicate(feed):
    ours = feed.book(patient_ref="p-1", slot=slot("junior", "10:00"), external_id="ours")
    send(feed, siu().replace("SCH|A1|A1", "SCH|ours|theirs"))
    assert [one["id"] for one in feed.everything("/appointments")] == [ours["id"]]
    send(feed, siu(patient="p-2", physician="senior").replace("SCH|A1|A1", "SCH|ours|another"))
    assert [one["external_id"] for one in feed.everything("/appointments")] == ["ours", "another"]


def test_a_registration_checks_in_a_booked_patient_or_a_walk_in(feed):
    send(feed, siu())
    assert send(feed, adt()) == "Ticket 001."
    assert "already" in send(feed, adt())
    assert "default_visit_type" in send(feed, adt(patient="p-2"), "AE")
    assert send(feed, adt(patient="p-2", visit_type="long")) == "Ticket 002."
    assert [visit["appointment_id"] for visit in feed.everything("/visits")] == [booking(feed)["id"], None]
    send(feed, adt("A03", sent="202703011100"))
    assert booking(feed)["status"] == "completed"
    assert "later message" in send(feed, adt(sent="202703011000"))
    assert len(feed.everything("/visits")) == 2


def test_a_refusal_changes_nothing_and_the_message_can_come_again(feed):
    message = siu(physician="1210")
    assert "no physician '1210'" in send(feed, message, "AE")
    assert feed.everything("/appointments") == []
    assert feed.put("", small_clinic(hl7={"physicians": {"1210": "juniro"}}), 422)["field"] == "hl7.physicians.1210"
    feed.put("", small_clinic(hl7={"physicians": {"1210": "junior"}, "visit_types": {"RETURN": "long"}}))
    send(feed, message, params={"dry_run": "true"})
    assert feed.everything("/appointments") == []
    assert send(feed, message) == ""
    assert (booking(feed)["physician_id"], booking(feed)["visit_type"]) == ("junior", "long")


def test_only_the_patients_identifier_is_kept(feed, tmp_path):
    send(feed, siu(patient="078-05-1120^^^SSA^SS~other-7^^^East^PI~mrn-1"))
    assert booking(feed)["patient_ref"] == "mrn-1"
    stored = b"".join(path.read_bytes() for path in tmp_path.glob("slotwise.db*"))
    assert b"mrn-1" in stored
    assert [text for text in ("Müller", "19700101", "078-05", "other-7") if text.encode() in stored] == []


def test_a_live_clinic_takes_no_training_messages_and_a_kiosk_none_at_all(feed):
    live = Api(feed.client, "live").open(small_clinic(sandbox=False), None)
    assert "MSH-11" in send(live, siu().replace("|P|", "|T|"), "AR")
    assert feed.with_role("kiosk").request("POST", "/hl7", content=siu()).status_code == 403


@pytest.mark.parametrize("again", [("S12", ""), ("S14", "Booked")])
def test_a_later_message_takes_back_the_feeds_cancellation(feed, again):
    send(feed, siu())
    send(feed, join(header("SIU^S15", sent="202703010801"), "SCH|A1"))
    send(feed, siu("S14", sent="202703010802"))
    assert booking(feed)["status"] == "cancelled"
    send(feed, siu(again[0], status=again[1], sent="202703010803"))
    assert state(feed) == ("booked", "junior", "10:00", "10:30")
    assert feed.book(expect=409, slot=slot("junior", "10:00"))["code"] == "slot_taken"


@pytest.mark.parametrize("in_order", [True, False])
@pytest.mark.parametrize("event", ["A03", "A04"])
def test_a_discharge_completes_the_booking_whichever_comes_first(feed, event, in_order):
    send(feed, siu(start="202703010900"))
    came = adt(sent="202703010850")
    went = join(header(f"ADT^{event}", sent="202703010900"), "PID|1||p-1", segment("PV1", {45: "202703010900"}))
    for message in (came, went) if in_order else (went, came):
        send(feed, message)
    assert booking(feed)["status"] == "completed"
    assert feed.everything("/visits", status="waiting") == []


@pytest.mark.parametrize("sent", ["2027030108", "20270301+0100"])
def test_msh_7_may_stop_at_the_hour_or_the_day(feed, sent):
    send(feed, siu(sent=sent))
    assert state(feed) == ("booked", "junior", "10:00", "10:30")


def test_a_move_needs_no_patient_unless_it_may_have_been_cut_short(feed):
    send(feed, siu())
    move = segment("SCH", {1: "A1", 11: "^^^202703011100"})
    send(feed, join(header("SIU^S13"), move), expect="AE")
    send(feed, join(header("SIU^S13"), move, "RGS|1"))
    assert state(feed) == ("booked", "junior", "11:00", "11:30")


def test_the_record_number_is_found_under_the_type_mrn(feed):
    send(feed, siu().replace("p-1^^^North^MR", "123^^^US^SSN~E9^^^North^EPI~p-1^^^North^MRN"))
    assert booking(feed)["patient_ref"] == "p-1"
