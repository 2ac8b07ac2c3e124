from playwright.sync_api import expect

from tests.support.accessibility import expect_accessible
from tests.support.api import small_clinic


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
