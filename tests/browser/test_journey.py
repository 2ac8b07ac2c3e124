"""One patient through every page, each with a key of its own role."""

from playwright.sync_api import expect

from tests.support.api import small_clinic
from tests.support.pages import ask_for_times, press, type_in

WHEN_CLICKED = "addEventListener('click', () => (window.moment = Date.now()), { once: true })"
WHEN_CALLED = """void new MutationObserver(() => {
    if (document.querySelector('.called:not(.nobody)')) window.moment ??= Date.now();
}).observe(document.body, { subtree: true, childList: true, attributes: true })"""


def test_a_patient_goes_from_kiosk_to_desk_to_room_and_is_on_the_board_within_a_second(clinic, open_page, server):
    kiosk = open_page("kiosk", "kiosk")
    ask_for_times(kiosk, "p-1042", "senior")
    kiosk.get_by_role("button", name="Today 09:00 senior").click()
    expect(kiosk.get_by_role("timer")).to_contain_text(":")
    assert [held["status"] for held in clinic.everything("/appointments")] == ["held"]
    press(kiosk, "Confirm")
    expect(kiosk.get_by_role("heading")).to_have_text("You are booked")
    press(kiosk, "Done")
    expect(kiosk.get_by_label("Your patient reference")).to_have_value("")

    desk = open_page("desk", "desk")
    type_in(desk, "p-1042")
    for words in ("001", "senior · Room 2", "No wait", "Your appointment is with senior."):
        expect(desk.locator("#outcome")).to_contain_text(words)

    board, room = open_page("board", "display"), open_page("room", "desk")
    room.get_by_role("link", name="senior").click()
    expect(room.locator(".who")).to_contain_text("p-1042")
    tile = board.locator(".room", has_text="Room 2")
    expect(tile.get_by_role("listitem")).to_have_text(["001"])
    board.evaluate(WHEN_CALLED)
    room.evaluate(WHEN_CLICKED)
    press(room, "Call next")
    expect(tile.locator(".called")).to_have_text("001")
    assert board.evaluate("moment") - room.evaluate("moment") < 1000
    assert "p-1042" not in board.content()
    expect(board.locator("#time")).to_have_text("09:00")

    press(room, "Complete")
    expect(desk.locator("#book-list")).to_contain_text("Completed")
    assert "sw_" not in server.log.read_text() and "p-1042" not in server.log.read_text()


def test_markup_stays_text_on_every_page(api, open_page, server):
    markup = "<img src=x onerror=alert(1)><b>x"
    config = small_clinic(name=markup)
    config["physicians"] = [{**config["physicians"][1], "name": markup, "room": markup}]
    config["visit_types"][0]["id"] = markup
    api.open(config)

    def shows_as_text(page, selector):
        expect(page.locator(selector).first).to_contain_text(markup)
        assert page.locator("img[src=x]").count() == 0

    kiosk = open_page("kiosk")
    ask_for_times(kiosk, markup)
    kiosk.locator(".slot").first.click()
    shows_as_text(kiosk, ".summary .muted")
    press(kiosk, "Confirm")
    desk = open_page("desk")
    shows_as_text(desk, ".appointment .patient")
    desk.get_by_role("button", name=f"Check in {markup}").click()
    shows_as_text(desk, "#outcome h3")
    desk.locator(".visit").click()
    shows_as_text(desk, "#details dd")
    shows_as_text(open_page("room?physician=senior"), ".who .patient")
    shows_as_text(open_page("board"), ".room h2")
    kiosk.goto(server.url)
    shows_as_text(kiosk, "#clinics")
