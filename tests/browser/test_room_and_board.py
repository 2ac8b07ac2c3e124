from playwright.sync_api import expect

from tests.support.accessibility import expect_accessible
from tests.support.pages import choose_at_kiosk, press
from tests.support.visits import pooled_clinic

COUNT_NOTES = """const start = OscillatorNode.prototype.start;
window.notes = 0;
OscillatorNode.prototype.start = function (when) { window.notes++; start.call(this, when); }"""
TICKETS_IN_SIGHT = """tickets => tickets.filter(ticket => {
    const box = ticket.getBoundingClientRect();
    const corners = [[box.left + 1, box.top + 1], [box.right - 1, box.bottom - 1]];
    return ticket.scrollWidth <= ticket.clientWidth && corners.every(at => document.elementFromPoint(...at) === ticket);
}).length"""


def status(clinic, visit):
    return clinic.get(f"/visits/{visit['id']}")["status"]


def test_a_room_runs_from_the_enter_key_which_completes_nobody_unseen(clinic, open_page, context):
    context.clock.install()
    first, second = (clinic.walk_in(physician_id="junior") for _ in range(2))
    room = open_page("room?physician=junior", "desk")
    main = room.locator("#main-action")

    def enter(label_after):
        expect(room.locator("body:not(.busy) #main-action")).to_be_focused()
        room.keyboard.press("Enter")
        expect(main).to_have_text(label_after)

    expect(main).to_have_text("Call next")
    room.clock.pause_at(room.evaluate("Date.now()") / 1000 + 5)
    enter("Complete")
    room.clock.run_for(1000)
    enter("Complete")
    expect(main).to_have_attribute("aria-disabled", "true")
    assert status(clinic, first) == "called"
    room.clock.resume()
    press(room, "Mark absent")
    press(room, "Recall 001")
    expect(room.locator(".line li .ticket")).to_have_text(["001", "002"])
    enter("Complete")
    room.clock.fast_forward(3000)
    enter("Call next")
    press(room, "Undo")
    expect(room.locator(".who")).to_contain_text("Called at 09:00")
    press(room, "Complete")

    press(room, f"Follow-up for {first['patient_ref']}")
    press(room, "Show times")
    press(room, "Tomorrow, 09:00 junior")
    expect(room.locator(".toasts")).to_contain_text(f"{first['patient_ref']} is booked for Tue 2 Mar at 09:00")
    press(room, "Take a 15 min break")
    expect(room.locator(".who")).to_contain_text("On a break until 09:15")
    expect_accessible(room)
    enter("Call next")
    enter("Complete")
    assert [status(clinic, visit) for visit in (first, second)] == ["completed", "called"]


def test_the_board_chimes_and_shows_every_ticket_with_those_missed_in_its_language(clinic, open_page, context):
    context.add_init_script(COUNT_NOTES)
    visits = [clinic.walk_in(physician_id="junior") for _ in range(45)]
    clinic.post(f"/visits/{visits[0]['id']}/absent")
    clinic.post("/physicians/senior/break", {"minutes": 20})
    board = open_page("board?lang=fr", "display")
    board.set_viewport_size({"width": 1366, "height": 768})
    expect(board.locator(".missed")).to_contain_text("Appel manqué")
    expect(board.locator(".missed li")).to_have_text(["001"])
    expect(board.locator(".room", has_text="Salle 2")).to_contain_text("De retour à 09:20")
    expect(board.locator("#translated")).to_contain_text("Traduit par un modèle")
    board.locator("#time").click()
    expect(board.locator("#sound")).to_be_empty()
    assert board.locator("li").evaluate_all(TICKETS_IN_SIGHT) == 45
    assert board.evaluate("notes") == 0

    clinic.call_next("junior")
    expect(board.locator("#announcement")).to_have_text("Ticket 002 : Salle 1.")
    assert board.evaluate("notes") == 2
    expect_accessible(board)


def test_a_pooled_line_is_one_line_on_every_page_and_a_physician_with_no_queue_calls_from_it(api, open_page):
    api.open(pooled_clinic("all"))
    kiosk = open_page("kiosk", "kiosk")
    choose_at_kiosk(kiosk, "p-1", "Take a ticket")
    press(kiosk, "Return")
    expect(kiosk.locator(".summary")).to_contain_text("The first free room will call you")
    kiosk.close()
    assert [len(queue["waiting"]) for queue in api.get("/queues")["items"]] == [1, 0]
    room = open_page("room?physician=senior", "desk")
    expect(room.locator(".who .ticket")).to_have_text("001")
    press(room, "Call next")
    expect(room.locator(".who")).to_contain_text("Called at")

    api.walk_in("complex")
    api.walk_in()
    api.walk_in(physician_id="senior")
    desk, board = open_page("desk", "desk"), open_page("board", "display")
    expect(desk.locator(".queue", has_text="senior").locator(".ticket")).to_have_text(["001", "004"])
    expect(desk.locator(".queue.wide .ticket")).to_have_text(["003", "002"])
    expect(board.locator("#shared li")).to_have_text(["003", "002"])
    expect(board.locator(".room li")).to_have_text(["004"])
    room.goto(room.url.replace("senior", "junior"))
    expect(room.locator(".line .ticket")).to_have_text(["003"])
