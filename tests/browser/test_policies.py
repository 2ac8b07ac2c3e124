import re

import pytest
from playwright.sync_api import expect

from tests.support.accessibility import expect_accessible
from tests.support.api import example, small_clinic
from tests.support.pages import press

SOLVE_MS = 120_000
JARGON = re.compile(r"mosp|disutility|gap\s\d|iteration", re.IGNORECASE)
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
        panel = page.locator(f"#tables section[data-key={kind}]")
        expect(panel.locator(".reading")).to_have_text(api.get(f"/policies/{policy['id']}")["explanation"])
        assert panel.locator(".chart .series, .chart .cell").count() > 0
        assert not any(fault in panel.inner_html() for fault in ("NaN", "undefined"))


def test_the_page_leads_with_the_gain_and_draws_each_table_with_no_jargon(api, open_page):
    api.open(small_clinic())
    page = open_page("policies")
    expect(page.locator("#tables")).to_contain_text("decides by simple rules")
    api.put("", tiny_clinic(**SECTIONS))
    expect_pictures(page, api, 4)
    longest = SECTIONS["call_in"]["max_wait_minutes"]
    expect(page.locator("[data-key=call_in] .reading")).to_contain_text(f"has waited {longest} minutes goes before")

    expect(page.locator("#evaluation")).to_contain_text("has not been simulated")
    asked = api.post("/evaluations", {"runs": 3, "kinds": ["clinic", "call_in"]})
    expect(page.locator(".headline")).to_be_visible(timeout=SOLVE_MS)
    evaluation = api.get(f"/evaluations/{asked['id']}")
    expect(page.locator("#evaluation")).to_contain_text(evaluation["summary"]["sentences"][-1])
    own, usual = (outcome["values"]["idle"]["mean"] for outcome in evaluation["comparisons"][0]["outcomes"][:2])
    figures = re.search(r"([\d.]+) against ([\d.]+)", page.locator(".tiles li", has_text="Idle").inner_text())
    assert [float(figure) for figure in figures.groups()] == pytest.approx([own, usual], abs=0.5)
    assert not JARGON.search(page.locator("#page").inner_text())

    for summary in page.locator("summary").all():
        summary.click()
    assert {word.lower() for word in JARGON.findall(page.locator("#page").inner_text())} >= {"mosp", "disutility"}
    expect_accessible(page)
    press(page, "Simulate again")
    expect(page.get_by_role("progressbar")).to_be_visible()
    api.send("DELETE", f"/evaluations/{api.everything('/evaluations')[-1]['id']}")


def test_booking_cost_is_drawn_by_day_and_load_and_a_pooled_line_is_explained(api, open_page):
    priority = {"id": "soon", "target_days": 3, "delay_cost_per_day": 20, "requests_per_day": RATE}
    section = {**example("radiotherapy-intake")["priority_booking"], "horizon_days": 7, "priorities": [priority]}
    pooled = {**SECTIONS["call_in"], "pool": "walk_ins", "policy": "first_come"}
    api.open(tiny_clinic(priority_booking={**section, "policy": "alp"}, call_in=pooled))
    page = open_page("policies", "desk")
    expect_pictures(page, api, 1)
    expect(page.locator("[data-key=assignment]")).to_contain_text("Walk-ins wait in one line")
