from playwright.sync_api import expect

from tests.support.api import example, small_clinic
from tests.support.pages import press, type_in


def test_a_walk_in_is_previewed_checked_in_and_overruled(clinic, open_page):
    desk = open_page("desk", "desk")
    expect(desk.locator("#queues-count")).to_have_text("0 waiting, 0 in rooms")
    desk.keyboard.type("p-1")
    expect(desk.locator("#preview")).to_contain_text("Would see junior")
    assert clinic.everything("/visits") == []
    desk.keyboard.press("Enter")
    desk.locator("#outcome").get_by_role("button", name="To senior").click()
    expect(desk.locator("#outcome")).to_contain_text("Overruled")
    [visit] = clinic.everything("/visits")
    assert (visit["physician_id"], visit["decision"]["source"]) == ("senior", "override")


def test_a_refused_check_in_says_why_and_keeps_the_form(clinic, open_page, context):
    context.excused.append("409")
    clinic.walk_in("long", patient_ref="p-1")
    desk = open_page("desk", "desk")
    desk.get_by_role("radio", name="Long").check()
    type_in(desk, "p-1")
    expect(desk.locator("#check-in .error")).to_contain_text("already checked in, with ticket 001")
    expect(desk.get_by_role("radio", name="Long")).to_be_checked()
    expect(desk.locator("#check-in").get_by_label("Patient reference")).to_have_value("p-1")


def test_a_lost_reply_is_retried_and_makes_one_ticket(clinic, open_page, context):
    context.excused.append("ERR_FAILED")
    desk = open_page("desk", "desk")

    def lose_reply(route):
        route.fetch()
        route.abort()

    desk.route("**/visits", lose_reply, times=3)  # As many as the page tries by itself.
    type_in(desk, "p-1")
    expect(desk.locator("#check-in .error")).to_contain_text("did not answer")
    desk.keyboard.press("Enter")
    expect(desk.locator("#outcome .ticket")).to_have_text("001")
    assert len(clinic.everything("/visits")) == 1


def test_a_deferral_can_be_overruled(api, open_page):
    api.open(small_clinic(), "2027-03-01T12:30:00Z")
    desk = open_page("desk", "desk")
    type_in(desk, "p-1")
    expect(desk.locator("#outcome")).to_contain_text("ask them to come back")
    press(desk, "Overrule")
    expect(desk.locator("#outcome .ticket")).to_have_text("001")


def test_book_move_to_an_exact_time_and_cancel(clinic, open_page):
    desk = open_page("desk", "desk")
    dialog = desk.get_by_role("dialog")
    press(desk, "New booking")
    desk.keyboard.type("p-7\n")
    expect(dialog.locator(".slot").first).to_be_focused()
    desk.keyboard.press("Enter")
    desk.get_by_role("button", name="09:00 p-7").click()
    press(dialog, "Move…")
    dialog.get_by_label("Day").fill("2027-03-03")
    dialog.get_by_label("Around").fill("10:30")
    dialog.get_by_label("Physician").select_option("senior")
    press(dialog, "Show times")
    press(dialog, "Take exactly 10:30 with senior")
    expect(desk.locator("#book-list")).to_contain_text("Nothing is booked")
    assert [moved["start"] for moved in clinic.everything("/appointments")] == ["2027-03-03T10:30:00+05:30"]

    desk.get_by_label("Find a patient's bookings").fill("p-7")
    desk.get_by_role("button", name="10:30 p-7 Wed 3 Mar").click()
    press(dialog, "Cancel…")
    press(dialog, "Cancel the appointment")
    expect(desk.locator(".toasts")).to_contain_text("cancelled")
    assert [gone["status"] for gone in clinic.everything("/appointments")] == ["cancelled"]


def test_stranded_patients_are_shown_and_moved(clinic, open_page):
    booked = clinic.book(slot={"physician_id": "junior", "start": "2027-03-01T11:00:00+05:30"})
    away = {"start": "2027-03-01T10:00:00+05:30", "end": "2027-03-01T12:00:00+05:30"}
    clinic.post("/physicians/junior/absences", away)
    desk = open_page("desk", "desk")
    press(desk, "Review")
    expect(desk.get_by_role("dialog")).to_contain_text("senior, Mon 1 Mar 11:00")
    press(desk, "Apply 1 proposal")
    expect(desk.locator("#stranded")).to_be_empty()
    assert clinic.get(f"/appointments/{booked['id']}")["physician_id"] == "senior"


def test_sixteen_physicians_and_150_waiting_fit_one_screen_and_an_update_keeps_the_focus(api, open_page):
    hospital = example("general-hospital", assignment=None, call_in=None, priority_booking=None, offers=None)
    for physician in hospital["physicians"]:
        physician["hours"]["mon"] = ["08:00-17:00"]
    api.open(hospital, "2027-03-01T09:00:00+08:00")
    visits = [api.walk_in(patient_ref=f"mrn-{number}") for number in range(1, 151)]
    desk = open_page("desk", "desk")
    expect(desk.locator(".visit")).to_have_count(150)
    expect(desk.locator(".queue")).to_have_count(16)
    expect(desk.locator(".queue").last).to_be_in_viewport(ratio=1)

    desk.locator(".visit").first.focus()
    desk.keyboard.press("ArrowDown")
    ticket = desk.locator(":focus").text_content()
    api.post(f"/visits/{visits[0]['id']}/leave")
    expect(desk.locator(".visit")).to_have_count(149)
    expect(desk.locator(":focus")).to_have_text(ticket)

    desk.keyboard.type("/mrn-151\n")
    expect(desk.locator("#outcome .ticket")).to_have_text("151")
    desk.get_by_label("Find a ticket or patient").fill("mrn-137")
    desk.get_by_role("button", name="137 mrn-137").click()
    press(desk, "Mark urgent")
    expect(desk.locator(".visit.urgent")).to_have_count(1)
    assert api.get(f"/visits/{visits[136]['id']}")["position"] == 1
