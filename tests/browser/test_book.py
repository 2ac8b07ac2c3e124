"""Booking at the desk: the dialog, the diary, the waitlist and series."""

from playwright.sync_api import expect

from tests.support.accessibility import expect_accessible
from tests.support.api import at, slot, small_clinic
from tests.support.pages import book_at, local, press


def fill(dialog, **fields):
    """Each keyword is a label, with underscores for its spaces."""
    for label, value in fields.items():
        dialog.get_by_label(label.replace("_", " "), exact=True).fill(value)


def choose_physician(dialog, physician_id):
    dialog.get_by_role("combobox", name="Physician").select_option(physician_id)


def test_a_booking_keeps_its_wishes_comes_sooner_is_squeezed_in_and_is_cancelled(clinic, open_page, context):
    context.excused.append("409")
    tuesday = "2027-03-02"
    first, second = (book_at(clinic, f"other-{time}", "senior", time, tuesday) for time in ("09:00", "09:30"))
    desk = open_page("desk", "desk")
    dialog = desk.get_by_role("dialog")
    press(desk, "New booking")
    fill(dialog, Patient_reference="p-7", Not_before=tuesday, Not_after="2027-03-04", Around="09:00")
    choose_physician(dialog, "senior")
    dialog.get_by_label("Insists on senior").check()
    dialog.get_by_label("Offer an earlier time").check()
    fill(dialog, Day=tuesday)
    press(dialog, "Show times")
    expect(dialog.locator(".slot").first).to_be_focused()
    expect(dialog.locator(".reason")).to_contain_text("09:00")
    expect_accessible(desk)
    desk.keyboard.press("Enter")
    expect(desk.locator(".toasts")).to_contain_text("p-7 is booked for Tue 2 Mar at 10:00 with senior")
    [booked] = clinic.everything("/appointments", patient_ref="p-7")
    wishes = [booked[name] for name in ("required_physician_id", "earliest_date", "latest_date", "sooner")]
    assert wishes == ["senior", tuesday, "2027-03-04", True]

    for freed, answer in ((first, "Decline"), (second, "Accept")):
        clinic.post(f"/appointments/{freed['id']}/cancel")
        press(desk, "Ask them")
        expect(dialog).to_contain_text(f"Tue 2 Mar {freed['start'][11:16]}")
        press(dialog, f"{answer} for p-7")
        expect(dialog).to_contain_text("No offer is waiting")
        press(dialog, "Close")
        expect(desk.locator("#reminders")).to_be_empty()
    assert clinic.get(f"/appointments/{booked['id']}")["start"] == second["start"]

    book_at(clinic, "other", "senior", "10:30", "2027-03-03")
    desk.get_by_label("Find a patient's bookings").fill("p-7")
    desk.get_by_role("button", name="09:30 p-7 Tue 2 Mar").click()
    expect(dialog).to_contain_text("only senior")
    press(dialog, "Move…")
    fill(dialog, Day="2027-03-03", Around="10:30")
    press(dialog, "Take exactly 10:30 with senior")
    expect(dialog).to_contain_text("The physician has another appointment at this time.")
    press(dialog, "Squeeze the patient in")
    desk.get_by_role("button", name="10:30 p-7 Squeezed in Wed 3 Mar").click()
    press(dialog, "Cancel…")
    dialog.get_by_role("radio", name="The clinic").check()
    dialog.get_by_label("Reason").fill("<b>Scanner down")
    press(dialog, "Cancel the appointment")
    desk.get_by_role("button", name="10:30 p-7 Cancelled").click()
    expect(dialog).to_contain_text("By the clinic · <b>Scanner down")
    press(dialog, "Undo the cancellation")
    expect(desk.locator(".toasts")).to_contain_text("booked again")
    restored = clinic.get(f"/appointments/{booked['id']}")
    assert (restored["status"], restored["start"], restored["forced"]) == ("booked", local("10:30", "2027-03-03"), True)


def test_the_diary_follows_the_rota_through_a_night_with_the_waitlist_beside_it(api, open_page):
    config = small_clinic()
    night = {"hours": "22:00-02:00", "from": "2027-03-01"}
    config["physicians"][0] = {"id": "scanner", "visit_types": ["long"], "shifts": [night]}
    api.open(config)
    api.book("long", patient_ref="at-night", slot=slot("scanner", "23:30"))
    api.book(patient_ref="waits", waitlist=True, latest_date="2027-03-05")
    api.post("/physicians/senior/absences", {"start": at("11:00"), "end": at("12:00")})
    desk = open_page("desk", "desk")
    dialog = desk.get_by_role("dialog")
    press(desk, "Diary")
    expect(desk.locator("#diary tbody th")).to_have_text(["09:00", "10:00", "11:00", "22:00", "23:00"])
    expect(desk.locator("#diary td.away")).to_have_text("Away 11:00–12:00")
    expect(desk.locator("#book-list")).to_contain_text("not after Fri 5 Mar")
    expect_accessible(desk)
    desk.locator("#diary").get_by_role("button", name="scanner").focus()
    for _ in range(3):
        desk.keyboard.press("ArrowDown")
    expect(desk.locator(":focus")).to_contain_text("23:30 at-night")

    press(desk, "scanner")
    expect(dialog.get_by_label("Until")).to_have_value("2027-03-02T02:00")
    press(dialog, "Close")

    press(desk, "Day after")
    press(desk, "00:30 Free, 30 min")
    expect(dialog.get_by_role("combobox", name="Visit")).to_have_value("long")
    desk.keyboard.type("p-2")
    press(dialog, "Take exactly 00:30 with scanner")
    expect(desk.locator(".entry.booked")).to_contain_text("00:30 p-2")
    press(desk, "New booking")
    expect(dialog.get_by_role("combobox", name="Physician").locator("option")).to_have_text(["Anyone", "senior"])
    press(dialog, "Close")
    press(desk, "Day after")
    expect(desk.locator("#diary-off")).to_have_text("Not working: scanner")
    press(desk, "Place now")
    expect(desk.locator("#book-list")).to_have_text("Nobody is on the waitlist.")


def test_a_series_is_booked_seen_moved_and_cancelled_from_a_visit_on(api, open_page, context):
    context.excused.append("422")
    api.open(small_clinic(horizon_days=14))
    desk = open_page("desk", "desk")
    dialog = desk.get_by_role("dialog")
    press(desk, "New booking")
    fill(dialog, Patient_reference="p-5", Number_of_visits="4", Minutes_each="60")
    press(dialog, "Show times")
    expect(dialog.locator(".error")).to_contain_text("leaves days for 2 such visits")
    dialog.get_by_role("combobox", name="Repeat").select_option("open_day")
    press(dialog, "Show times")
    expect(dialog.locator(".plan b")).to_have_count(4)
    assert api.everything("/appointments") == []
    press(dialog, "Book 4 visits")

    def open_visit(position):
        desk.get_by_role("button", name="09:00 p-5").click()
        press(dialog, "See the series")
        press(dialog, f"Visit {position}")

    open_visit(3)
    press(dialog, "Move this and the later visits…")
    fill(dialog, Day="2027-03-08")
    press(dialog, "Show times")
    press(dialog, "Move 2 visits")
    open_visit(2)
    press(dialog, "Cancel…")
    dialog.get_by_role("radio", name="This and the later visits").check()
    press(dialog, "Cancel the appointment")
    expect(desk.locator(".toasts")).to_contain_text("cancelled from visit 2 on")
    visits = [(visit["date"][5:], visit["status"], visit["slots"]) for visit in api.everything("/appointments")]
    assert visits == [("03-01", "booked", 2), *((day, "cancelled", 2) for day in ("03-02", "03-08", "03-09"))]
