from playwright.sync_api import expect

from tests.replay.clinics import Clinic, alike
from tests.support.accessibility import expect_accessible
from tests.support.api import ADMIN_KEY, small_clinic
from tests.support.pages import press

REPLAY_MS = 300_000


def test_the_report_shows_the_day_and_downloads_it(clinic, open_page, context):
    config = small_clinic(timezone="Asia/Kolkata")
    config["physicians"][0]["name"] = "<b>Junior</b>"
    clinic.put("", config)
    clinic.walk_in(physician_id="junior")
    clinic.clock("2027-03-01T09:12:00+05:30")
    clinic.call_next("junior")
    page = open_page("report", "desk")
    expect(page.locator("#headlines .card").nth(1)).to_contain_text("Mean wait12 min")
    expect(page.get_by_role("row", name="<b>Junior</b>")).to_contain_text("12 min")
    expect_accessible(page)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    assert '"physician","","junior","<b>Junior</b>"' in download.value.path().read_text(encoding="utf-8-sig")

    context.excused.append("422")
    page.get_by_label("From").fill("2027-04-01")
    page.get_by_role("button", name="Show").click()
    expect(page.locator("#fault")).to_contain_text("before")


def test_an_admin_replays_the_recorded_days(clinic, open_page):
    clinic.put("", small_clinic(timezone="Asia/Kolkata"))
    visit = clinic.walk_in(physician_id="junior")
    clinic.clock("2027-03-01T09:12:00+05:30")
    clinic.call_next("junior")
    clinic.clock("2027-03-01T09:20:00+05:30")
    clinic.post(f"/visits/{visit['id']}/complete")
    page = open_page("report", "admin")
    press(page, "Replay these days")
    expect(page.locator("#replay").get_by_role("row", name="Mean 12.0 12.0 12.0")).to_be_visible(timeout=REPLAY_MS)
    expect_accessible(page)


def test_an_export_that_the_replay_cannot_explain_is_marked(context, server):
    page = context.new_page()
    page.goto(f"{server.url}/start#key={ADMIN_KEY}")
    export = Clinic(alike(1), 2, nurse=20).export(days=5)
    page.get_by_label("Choose an export").set_input_files({"name": "a.csv", "mimeType": "text/csv", "buffer": export})
    page.get_by_role("button", name="Replay these days").click(timeout=REPLAY_MS)
    expect(page.locator(".replay .notice")).to_contain_text("not to be trusted", timeout=REPLAY_MS)
    expect(page.locator(".replay")).to_contain_text("a step before the physician")
    expect_accessible(page)
