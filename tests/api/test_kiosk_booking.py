"""A kiosk key cannot jump the queue, hog the book, or learn of a patient's appointments."""

import pytest

from tests.support.api import at, slot, small_clinic
from tests.support.bookings import TUESDAY, act, codes, fill, offered, priority_clinic


def take(kiosk, expect=None, path="/appointments", offer=None, **fields):
    """Books the first slot of an offer."""
    offer = offer or kiosk.post("/offers", {"visit_type": "return"})
    choice = {"offer_id": offer["id"], "slot": offer["slots"][0]}
    return kiosk.post(path, {"patient_ref": "p", "visit_type": "return", **choice, **fields}, expect)


@pytest.mark.parametrize(
    ("allowed", "priority", "warnings"), [([], None, ["priority_ignored"]), (["urgent"], "urgent", [])]
)
def test_a_claimed_priority_counts_only_if_the_clinic_allows_it(api, allowed, priority, warnings):
    kiosk = api.open(priority_clinic(rules={"kiosk_priorities": allowed})).with_role("kiosk")
    offer = kiosk.post("/offers", {"visit_type": "return", "priority": "urgent"})
    assert (codes(offer), take(kiosk, offer=offer)["priority"]) == (warnings, priority)
    claimed = take(kiosk, priority="urgent", patient_ref="q")
    assert (codes(claimed), claimed["priority"]) == (warnings, priority)


def test_only_staff_set_what_takes_or_gains_time(clinic):
    kiosk = clinic.with_role("kiosk")
    for field, value in {"force": True, "slots": 4, "due_date": TUESDAY, "external_id": "7"}.items():
        assert take(kiosk, 403, **{field: value})["field"] == field
    assert act(kiosk, "cancel", take(kiosk, hold=True), 403, by="clinic")["field"] == "by"


def test_a_kiosk_cannot_win_overtime_or_short_notice(api):
    physician = {"id": "a", "hours": {day: ["09:00-10:00"] for day in ("mon", "tue")}, "overtime_minutes": 30}
    visit_types = small_clinic()["visit_types"][:1]
    api.open(small_clinic(physicians=[physician], visit_types=visit_types, rules={"min_notice_minutes": 30}))
    kiosk = api.with_role("kiosk")
    offer = kiosk.post("/offers", {"visit_type": "return"})
    api.clock(at("09:10"))
    assert take(kiosk, 409, offer=offer)["code"] == "slot_too_soon"
    fill(api, "a", "09:30")
    assert offered(api, latest_date="2027-03-01") == [slot("a", "10:00")]
    assert offered(kiosk, latest_date="2027-03-01") == []


def test_kiosks_together_make_only_so_many_open_bookings_for_a_patient(api):
    api.open(small_clinic(rules={"kiosk_bookings_per_patient": 2, "ignore_reference_case": True}))
    one, other = api.with_role("kiosk"), api.with_role("kiosk")

    def on(day):
        return one.post("/offers", {"visit_type": "return", "date": f"2027-03-0{day}"})

    api.book(patient_ref="p")
    first = take(one, offer=on(2))
    take(other, offer=on(3), hold=True)
    assert take(one, 429, offer=on(4), patient_ref=" P ")["code"] == "too_many_bookings"
    assert take(one, offer=on(4), path="/appointments?dry_run=true")["status"] == "booked"
    assert take(one, offer=on(4), patient_ref="q")["status"] == api.book(patient_ref="p")["status"] == "booked"
    act(api, "cancel", first)
    assert take(one, offer=on(5))["status"] == "booked"


def test_a_kiosk_learns_nothing_of_a_patients_other_appointments(clinic):
    kiosk = clinic.with_role("kiosk")
    clinic.book(patient_ref="known", slot=slot("senior", "09:00"))
    assert offered(kiosk, patient_ref="known") == offered(kiosk, patient_ref="other")
    offer = kiosk.post("/offers", {"visit_type": "return"})
    known, other = (
        take(kiosk, path="/appointments?dry_run=true", offer=offer, patient_ref=name, preferred_time="09:30")
        for name in ("known", "other")
    )
    assert {name for name in known if known[name] != other[name]} == {"id", "patient_ref"}

    clash = take(kiosk, 409, offer=offer, patient_ref="known")
    take(kiosk, offer=offer, patient_ref="other")
    assert take(kiosk, 409, offer=offer, patient_ref="third") == clash
