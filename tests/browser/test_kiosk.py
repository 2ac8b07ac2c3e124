import pytest
from playwright.sync_api import expect

from tests.support.api import slot, small_clinic
from tests.support.pages import ask_for_times, press


@pytest.fixture
def kiosk(api, open_page, context):
    """Showing an offer. The page's own clock can be wound on."""
    api.open(small_clinic(closed_dates=["2027-03-02"]))
    context.clock.install()
    page = open_page("kiosk", "kiosk")
    expect(page.locator("#days label").nth(2)).to_have_text("Wed 3 Mar")
    ask_for_times(page, "p-1")
    return page


def statuses(api):
    return [appointment["status"] for appointment in api.everything("/appointments", patient_ref="p-1")]


def test_a_slot_that_has_gone_brings_a_fresh_offer(kiosk, api, context):
    context.excused.append("409")
    api.book(slot=slot("junior", "09:00"), patient_ref="someone-else")
    kiosk.get_by_role("button", name="09:00 junior").click()
    expect(kiosk.locator("#notice")).to_contain_text("has just gone")
    expect(kiosk.get_by_role("button", name="09:00 junior")).to_have_count(0)
    kiosk.get_by_role("button", name="09:00 senior").click()
    press(kiosk, "Choose another time")
    expect(kiosk.get_by_role("heading")).to_have_text("Choose a time")
    assert statuses(api) == ["cancelled"]


def test_a_hold_counts_down_by_the_clinics_clock(kiosk, api, context):
    context.excused.append("409")
    kiosk.locator(".slot").last.click()
    kiosk.get_by_role("timer").wait_for()
    api.clock("2027-03-01T09:04:00Z")
    expect(kiosk.get_by_role("timer")).to_have_text("1:00")
    api.clock("2027-03-01T09:05:00Z")
    expect(kiosk.locator("#notice")).to_contain_text("could not hold")
    assert statuses(api) == ["expired"]


def test_an_abandoned_kiosk_frees_the_slot_and_forgets_the_patient(kiosk, api):
    kiosk.locator(".slot").first.click()
    kiosk.get_by_role("timer").wait_for()
    kiosk.clock.fast_forward("05:00")
    expect(kiosk.locator("#notice")).to_contain_text("could not hold")
    assert statuses(api) == ["cancelled"]
    kiosk.clock.fast_forward("01:30")
    expect(kiosk.get_by_role("heading")).to_have_text("Book an appointment")
    expect(kiosk.get_by_label("Your patient reference")).to_have_value("")
