from playwright.sync_api import expect

from tests.support.accessibility import expect_accessible
from tests.support.api import example, small_clinic
from tests.support.pages import book_at, local, press, type_in

IS_WHOLE = """nodes => nodes.map(node => {
    const text = document.createRange();
    text.selectNodeContents(node);
    const [lines, row] = [text.getClientRects(), node.closest("button").getBoundingClientRect()];
    return lines.length === 1 && lines[0].right <= Math.min(row.right, node.getBoundingClientRect().right + 1);
})"""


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


def test_a_walk_in_who_is_sent_home_books_a_next_time_or_is_let_in(api, open_page):
    api.open(small_clinic(), "2027-03-01T12:30:00Z")
    desk = open_page("desk", "desk")
    type_in(desk, "p-1")
    expect(desk.locator("#outcome")).to_contain_text("ask them to come back")
    press(desk, "Tomorrow, 09:00 junior")
    expect(desk.locator(".toasts")).to_contain_text("p-1 is booked for Tue 2 Mar at 09:00 with junior")
    type_in(desk, "other")
    press(desk, "Overrule")
    expect(desk.locator("#outcome .ticket")).to_have_text("001")


def test_mistakes_at_check_in_and_with_a_ticket_are_taken_back(clinic, open_page):
    booking = book_at(clinic, "AB-1234", "junior", "09:00")
    desk = open_page("desk", "desk")
    dialog, toasts = desk.get_by_role("dialog"), desk.locator(".toasts")
    desk.locator("#check-in").get_by_label("Patient reference").fill("AB-1243")
    expect(desk.locator("#near-matches")).to_contain_text("AB-1234 at 09:00")
    desk.keyboard.press("Enter")
    press(desk, "This is that patient")
    expect(toasts).to_contain_text("AB-1234 has ticket 002")
    expect_accessible(desk)
    desk.keyboard.press("Alt+z")
    expect(toasts).to_contain_text("Ticket 002 is withdrawn")
    assert [visit["end_cause"] for visit in clinic.everything("/visits")] == ["check_in_undone"] * 2

    desk.get_by_role("button", name="09:00 AB-1234").click()
    press(dialog, "No-show")
    expect(toasts).to_contain_text("marked as a no-show")
    type_in(desk, " AB-1234 ")
    expect(toasts).to_contain_text("has ticket 003")
    assert clinic.get(f"/appointments/{booking['id']}")["status"] == "arrived"

    clinic.call_next("junior")
    press(desk, "Undo")  # It was offered for the check-in, and must not take back the physician's call.
    expect(toasts).to_contain_text("Nothing was undone")
    desk.locator(".visit.called").click()
    press(dialog, "Undo the last step")
    desk.locator(".visit.waiting").click()
    expect(dialog.get_by_label("Another physician").locator("option")).to_have_count(2)
    dialog.get_by_label("Another kind of visit").select_option("complex")
    expect_accessible(desk)
    press(dialog, "Change")
    desk.locator(".queue", has_text="senior").locator(".visit").click()
    expect(dialog.get_by_label("Another physician")).to_have_count(0)
    press(dialog, "Has left")
    press(desk, "Closed tickets")
    press(dialog, "Undo for ticket 003")
    expect(desk.locator(".queue", has_text="senior").locator(".visit")).to_contain_text("Complex")


def test_late_and_overdue_are_marked_and_long_references_are_whole_at_1366_pixels(api, open_page):
    config = small_clinic(timezone="Asia/Kolkata")
    config["physicians"] += [{**config["physicians"][0], "id": name, "room": name} for name in "AB"]
    api.open(config, local("09:00"))
    references = ["WWWWWWWWWWWM", "MRN-00012345", "WWWWWWWWWWWW"]
    punctual, late, _ = (book_at(api, *pair, "09:00") for pair in zip(references, ["junior", "A", "B"], strict=True))
    api.check_in(punctual)
    api.clock(local("09:30"))
    api.check_in(late)
    desk = open_page("desk", "desk")
    desk.set_viewport_size({"width": 1366, "height": 768})
    expect(desk.locator(".visit .badge")).to_have_text(["Overdue", "Late"])
    expect(desk.locator("#book-list .badge")).to_have_text(["Arrived", "Arrived", "Late"])
    press(desk, "Diary")
    expect(desk.locator(".entry .patient")).to_have_text(references)
    assert desk.locator(".entry .patient").evaluate_all(IS_WHOLE) == [True] * 3
    press(desk, "Queues")
    assert desk.locator(".patient:visible").evaluate_all(IS_WHOLE) == [True] * 5


def test_a_break_and_an_absence_are_entered_and_the_moved_patients_are_ticked_off(clinic, open_page):
    booked = book_at(clinic, "p-1", "junior", "11:00")
    book_at(clinic, "p-2", "senior", "09:00", "2027-03-02")
    clinic.put("", small_clinic(timezone="Asia/Kolkata", closed_dates=["2027-03-02"]))
    desk = open_page("desk", "desk")
    dialog = desk.get_by_role("dialog")
    press(desk, "junior")
    press(dialog, "15 min break")
    expect(desk.locator(".queue").first).to_contain_text("On a break until 09:15")
    press(desk, "junior")
    press(dialog, "End the break")
    press(desk, "junior")
    dialog.get_by_label("From").fill("2027-03-01T10:00")
    expect_accessible(desk)
    press(dialog, "Mark away")
    expect(desk.locator("#book-list")).to_contain_text("Must move")
    press(desk, "Review")
    expect(dialog.locator("td .muted")).to_have_text(["The physician is away", "The clinic is closed"])
    expect(dialog).to_contain_text("senior, Mon 1 Mar 11:00")
    press(desk, "Apply 2 proposals")
    press(desk, "Tell them")
    press(dialog, "Told p-2")
    expect(dialog.get_by_role("group")).to_be_focused()
    desk.keyboard.press("Tab")
    desk.keyboard.press("Enter")
    expect(desk.locator("#reminders")).to_be_empty()
    moved = clinic.get(f"/appointments/{booked['id']}")
    assert (moved["physician_id"], moved["needs_telling"]) == ("senior", False)

    press(desk, "junior")
    press(dialog, "Withdraw 10:00 until Tue 2 Mar 00:00")
    expect(dialog.locator(".absences")).to_have_count(0)
    assert clinic.get("/absences")["items"] == []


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
