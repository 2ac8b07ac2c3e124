from playwright.sync_api import expect

from tests.support.api import example, small_clinic
from tests.support.pages import press

SOLVE_MS = 120_000
RATE = {"return": 4}
SECTIONS = {
    "assignment": {"walk_ins_per_hour": RATE, "queue_limit": 3},
    "call_in": example("family-practice")["call_in"],
    "offers": {**example("family-practice")["offers"], "requests_per_day": 3},
    "same_day_booking": {
        **example("family-practice")["same_day_booking"],
        "requests_per_day": 2,
        "follow_ups_per_day": 0,
        "visit_mix": {"return": 1},
    },
}


def tiny_clinic(**sections):
    config = small_clinic(**sections)
    for physician in config["physicians"]:
        physician["hours"] = {day: ["09:00-10:00"] for day in physician["hours"]}
    return config


def expect_pictures(page, api, kinds):
    expect(page.locator("#tables figure")).to_have_count(kinds, timeout=SOLVE_MS)
    first_of_kind = {policy["kind"]: policy for policy in reversed(api.get("/policies")["items"])}
    for kind, policy in first_of_kind.items():
        panel = page.locator("#tables section", has=page.get_by_text(kind, exact=True))
        expect(panel.locator(".reading")).to_have_text(api.get(f"/policies/{policy['id']}")["table"]["reading"])
        assert panel.locator(".chart .series, .chart .cell").count() > 0
        assert not any(fault in panel.inner_html() for fault in ("NaN", "undefined"))


def test_tables_appear_as_pictures_when_solved_and_so_does_an_evaluation(api, open_page):
    api.open(small_clinic())
    page = open_page("policies")
    expect(page.locator("#tables")).to_contain_text("Add a section")
    api.put("", tiny_clinic(**SECTIONS))
    expect_pictures(page, api, 4)

    expect(page.locator("#evaluation")).to_contain_text("No evaluation has been run")
    asked = api.post("/evaluations", {"runs": 3, "kinds": ["assignment"]})
    expect(page.locator(".bars").first).to_be_visible(timeout=SOLVE_MS)
    outcomes = api.get(f"/evaluations/{asked['id']}")["comparisons"][0]["outcomes"]
    expect(page.locator(".bars").first.locator(".value")).to_contain_text(["±"] * len(outcomes))
    press(page, "Evaluate again")
    expect(page.get_by_role("progressbar")).to_be_visible()
    api.send("DELETE", f"/evaluations/{api.everything('/evaluations')[-1]['id']}")


def test_booking_cost_is_drawn_by_day_and_load(api, open_page):
    priority = {"id": "soon", "target_days": 3, "delay_cost_per_day": 20, "requests_per_day": RATE}
    section = {**example("radiotherapy-intake")["priority_booking"], "horizon_days": 7, "priorities": [priority]}
    api.open(tiny_clinic(priority_booking={**section, "policy": "alp"}))
    expect_pictures(open_page("policies", "desk"), api, 1)
