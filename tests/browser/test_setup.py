"""From an empty database to a running clinic, and the edits that follow, with no JSON."""

import copy
import re

from playwright.sync_api import expect

from tests.support.accessibility import expect_accessible
from tests.support.api import ADMIN_KEY, CLINICS, example, small_clinic
from tests.support.pages import press

SIMULATION_MS = 300_000
MARKUP = "<img src=x onerror=alert(1)> & Co"
STEPS = ("Clinic", "Visit types", "Staff", "Rota", "Demand", "Rules", "What you gain", "Go live", "Screens")


def go_to(page, step):
    page.get_by_role("navigation", name="Steps").get_by_role("link", name=step).click()
    expect(page.locator("#step h2")).to_have_text(step)


def item(page, title):
    return page.get_by_role("group", name=title, exact=True)


def save(page):
    press(page, "Save")
    expect(page.locator("#saving")).to_contain_text("All saved")


def test_from_an_empty_database_and_the_example_export_to_a_first_decision(start, context):
    server = start("serve", admin_key=None).ready()
    link, key = re.search(r"Set up your clinic at (\S+#key=(\S+))", server.log.read_text()).groups()
    page = context.new_page()
    page.goto(link)
    expect(page.get_by_role("button", name="Imaging unit")).to_contain_text("Four machines")
    expect_accessible(page)

    page.get_by_label("Choose an export").set_input_files(CLINICS.parent / "family-practice-export.csv")
    expect(page.get_by_label("Column Arrived at")).to_have_value("arrived_at", timeout=SIMULATION_MS)
    expect_accessible(page)
    page.get_by_label("Name of the clinic").fill("Café Riverside")
    press(page, "Create it as a sandbox")

    go_to(page, "Staff")
    first = item(page, "physician-1")
    expect(first.get_by_label("Level")).to_have_accessible_description(re.compile("Placeholder.*who is senior"))
    first.get_by_label("Name").fill("Dr One")
    press(page, "Keep the rest")
    go_to(page, "Rules")
    page.get_by_label("Calling order").select_option(label="First come, first served")  # It needs no table.
    save(page)
    page.reload()
    expect(page.get_by_role("link", name="Rota")).to_contain_text("to check")
    expect(page.get_by_role("link", name="Staff")).to_have_text("Staff")

    go_to(page, "What you gain")
    press(page, "Simulate")
    expect(page.locator(".tiles")).to_contain_text("Mean wait", timeout=SIMULATION_MS)
    clinic = server.api("cafe-riverside", key)
    evaluation = clinic.get(f"/evaluations/{clinic.everything('/evaluations')[-1]['id']}")
    expect(page.get_by_label("Against")).to_have_value(evaluation["summary"]["usual_practice"])
    expect(page.locator(".headline")).to_contain_text("Patients wait")
    expect_accessible(page)

    go_to(page, "Go live")
    press(page, "Go live")
    press(page, "Yes, go live")
    expect(page.get_by_role("heading", name="Café Riverside is live")).to_be_visible()
    config = clinic.get("")["config"]
    assert (config["sandbox"], config["timezone"]) == (False, "America/Los_Angeles")
    assert config["physicians"][0]["name"] == "Dr One"

    go_to(page, "Screens")
    press(page, "Make a link: Front desk")
    desk_link = page.get_by_label("Link: Front desk", exact=True).input_value()
    expect_accessible(page)
    desk = context.new_page()
    desk.goto(desk_link)
    press(desk, "New booking")
    desk.keyboard.type("p-1\n")
    desk.get_by_role("dialog").locator(".slot").first.click()
    expect(desk.get_by_role("link", name="Setup")).to_have_count(0)
    expect(desk.locator(".toasts")).to_contain_text("p-1 is booked")
    [booking] = clinic.everything("/appointments")
    assert booking["status"] == "booked"
    assert booking["decision"]["reason"]


def test_an_unclear_export_asks_its_questions_and_an_example_needs_none(context, server, clinic):
    context.excused += ["422", "412"]
    rows = [f"0{day}/0{month}/2026 09:{10 + day},{8 + day},{20 + day},a" for month in (3, 4) for day in range(1, 10)]
    export = "\n".join([f"Arrival time,Duration,Visit length,{MARKUP}", *rows])
    page = context.new_page()
    page.goto(f"{server.url}/start#key={ADMIN_KEY}")
    page.get_by_label("Choose an export").set_input_files(
        {"name": "visits.csv", "mimeType": "text/csv", "buffer": export.encode()}
    )
    page.get_by_label("How are dates written?").first.select_option("dmy")
    expect(page.get_by_role("rowheader", name=MARKUP)).to_be_visible()
    expect_accessible(page)
    page.get_by_label("Column Duration").select_option("")
    page.get_by_label("Column Visit length").select_option("duration")
    press(page, "Read it this way")
    expect(page.locator(".findings")).to_contain_text("25 minutes a visit")

    press(page, "Start another way")
    page.get_by_text("Cases from the research papers").click()
    page.get_by_role("button", name="Call-in paper").click()
    page.get_by_label("Id", exact=True).fill(clinic.clinic_id)
    press(page, "Create it as a sandbox")
    expect(page.get_by_label("Id", exact=True)).to_have_accessible_description(re.compile("has this id already"))
    assert clinic.get("")["version"] == 1
    page.get_by_label("Id", exact=True).fill("from-example")
    press(page, "Create it as a sandbox")
    expect(page.get_by_role("heading", name="Name and time")).to_be_visible()
    assert server.api("from-example").get("")["config"]["call_in"] == example("paper-call-in")["call_in"]


def test_forms_change_only_what_was_edited_and_errors_appear_at_their_field(api, open_page, context):
    context.excused.append("422")
    config = small_clinic(
        name=MARKUP,
        hl7={"visit_types": {"RV": "return"}, "default_visit_type": "return"},
        assignment={"policy": "shortest_queue", "walk_ins_per_hour": {"return": 2, "long": 1}},
        offers={**example("family-practice")["offers"], "policy": "earliest", "time_shares": {"09:00": 2}},
        closures=[{"from": "2027-04-01", "repeat": "FREQ=MONTHLY;BYMONTHDAY=1,15"}],
        closed_dates=["2027-12-25"],
    )
    config["visit_types"][1]["duration"] = {"distribution": "empirical", "minutes": [30, 50], "weights": [1, 1]}
    config["physicians"][0]["visit_types"] = ["return"]
    wanted = copy.deepcopy(api.open(config).get("")["config"])
    page = open_page("setup")
    expect(page.get_by_label("Name of the clinic")).to_have_value(MARKUP)

    press(page, "Add a closure")
    closure = item(page, "Closure 2")
    closure.get_by_label("Hours").fill("11:00-12:00")
    closure.get_by_label("First date").fill("2027-03-03")
    closure.get_by_label("Repeats").select_option(label="Monthly, by day")
    closure.get_by_label("Third").check()
    wanted["closures"].append({"from": "2027-03-03", "hours": "11:00-12:00", "repeat": "FREQ=MONTHLY;BYDAY=1WE,3WE"})

    go_to(page, "Visit types")
    item(page, "return").get_by_label("Name").fill(MARKUP)
    wanted["visit_types"][0]["id"] = MARKUP
    wanted["hl7"] = {"visit_types": {"RV": MARKUP}, "default_visit_type": MARKUP}
    wanted["assignment"]["walk_ins_per_hour"] = {MARKUP: 2, "long": 1}
    wanted["physicians"][0]["visit_types"] = [MARKUP]

    go_to(page, "Rota")
    press(page, "senior")
    press(page, "Add a shift")
    shift = item(page, "Shift 1")
    shift.get_by_label("Date", exact=True).fill("2027-03-06")
    shift.get_by_label("Repeats").select_option(label="Every 4 weeks")
    page.get_by_label("Tuesday: on duty").fill("9:00-12:00, 25:00-26:00")
    press(page, "junior")
    saturdays = {"hours": "17:00-19:00", "from": "2027-03-06", "repeat": "FREQ=WEEKLY;INTERVAL=4;BYDAY=SA"}
    wanted["physicians"][1]["shifts"] = [saturdays]

    go_to(page, "Rules")
    page.get_by_label("Least notice").fill("1,500")
    press(page, "Save")
    tuesday = page.get_by_label("Tuesday: on duty")
    expect(tuesday).to_be_focused()
    expect(tuesday).to_have_accessible_description(re.compile("'25:00-26:00' is not a range of hours"))
    expect_accessible(page)
    tuesday.fill("9:00-12:00, 13:00-14:00")
    wanted["physicians"][1]["hours"]["tue"] = ["09:00-12:00", "13:00-14:00"]
    go_to(page, "Rules")
    expect(page.get_by_label("Least notice")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Least notice").fill("90")
    wanted["rules"] = {"min_notice_minutes": 90}
    assert api.get("")["version"] == 1

    save(page)
    assert api.get("")["config"] == wanted
    for step in STEPS:
        go_to(page, step)
        expect_accessible(page)


def test_an_edit_shows_whom_it_would_strand_and_keeps_someone_elses(clinic, open_page, context):
    context.excused.append("412")
    clinic.book(patient_ref=MARKUP, slot={"physician_id": "junior", "start": "2027-03-02T09:00:00+05:30"})
    page = open_page("setup")
    go_to(page, "Rota")
    page.get_by_label("Tuesday: on duty").fill("")
    theirs = clinic.get("")["config"]
    theirs["physicians"][0]["room"] = "7"
    clinic.put("", theirs)

    press(page, "Save")
    expect(page.get_by_role("dialog")).to_contain_text("Someone else has changed this clinic")
    press(page, "Add mine to theirs")
    press(page, "Save")
    dialog = page.get_by_role("dialog")
    expect(dialog.get_by_role("cell")).to_contain_text([MARKUP, "junior, Tue 2 Mar 09:00", "senior, Tue 2 Mar 09:00"])
    expect_accessible(page)
    press(page, "Keep editing")
    assert (clinic.get("")["version"], clinic.get("/stranded")["appointments"]) == (2, [])

    press(page, "Save")
    press(page, "Save anyway")
    expect(page.locator("#saving")).to_contain_text("All saved")
    junior = clinic.get("")["config"]["physicians"][0]
    assert (junior["room"], "tue" in junior["hours"]) == ("7", False)
    assert len(clinic.get("/stranded")["appointments"]) == 1
