import re

import pytest
from playwright.sync_api import expect

from tests.support.accessibility import expect_accessible
from tests.support.api import at, slot, small_clinic
from tests.support.pages import ask_for_times, book_at, choose_at_kiosk, local, press


@pytest.fixture
def kiosk(api, open_page, context):
    """Showing an offer. The page's own clock can be wound on."""
    api.open(small_clinic())
    context.clock.install()
    page = open_page("kiosk", "kiosk")
    ask_for_times(page, "p-1")
    return page


def statuses(api):
    return [appointment["status"] for appointment in api.everything("/appointments", patient_ref="p-1")]


def test_a_slot_that_has_gone_brings_a_fresh_offer(kiosk, api, context):
    context.excused.append("409")
    api.book(slot=slot("junior", "09:00"), patient_ref="someone-else")
    kiosk.get_by_role("button", name="09:00 junior").click()
    expect(kiosk.locator("#notice")).to_contain_text("has just gone")
    expect(kiosk.get_by_role("button", name="09:00 junior")).to_have_count(0)
    kiosk.get_by_role("button", name="09:00 senior").click()
    press(kiosk, "Choose another time")
    expect(kiosk.get_by_role("heading")).to_have_text("Choose a time")
    assert statuses(api) == ["cancelled"]


def test_a_hold_counts_down_by_the_clinics_clock(kiosk, api, context):
    context.excused.append("409")
    kiosk.locator(".slot").last.click()
    kiosk.get_by_role("timer").wait_for()
    api.clock("2027-03-01T09:04:00Z")
    expect(kiosk.get_by_role("timer")).to_have_text("1:00")
    api.clock("2027-03-01T09:05:00Z")
    expect(kiosk.locator("#notice")).to_contain_text("could not hold")
    assert statuses(api) == ["expired"]


def test_an_abandoned_kiosk_frees_the_slot_and_forgets_the_patient(kiosk, api):
    kiosk.locator(".slot").first.click()
    kiosk.get_by_role("timer").wait_for()
    kiosk.clock.fast_forward("05:00")
    expect(kiosk.locator("#notice")).to_contain_text("could not hold")
    assert statuses(api) == ["cancelled"]
    kiosk.clock.fast_forward("01:30")
    expect(kiosk.get_by_role("heading")).to_have_text("Welcome")
    expect(kiosk.get_by_label("Your patient reference")).to_have_value("")


def test_patients_check_in_take_a_ticket_and_print_it_in_their_own_language(clinic, open_page, context):
    context.excused.append("422")
    context.add_init_script("window.print = () => (window.printed = (window.printed ?? 0) + 1)")
    booking = book_at(clinic, "p-1", "senior", "09:30")
    kiosk = open_page("kiosk", "kiosk")
    choose_at_kiosk(kiosk, "p-9", "Check in")
    expect(kiosk.locator("#notice")).to_contain_text("We found no appointment")
    expect(kiosk.locator("#translated")).to_be_empty()
    press(kiosk, "Español")
    expect(kiosk.locator("#notice")).to_contain_text("No encontramos ninguna cita")
    expect(kiosk.locator("#translated")).to_contain_text("Traducido por un modelo")
    expect(kiosk.get_by_label("Su número de paciente")).to_have_value("p-9")
    expect_accessible(kiosk)
    choose_at_kiosk(kiosk, "p-1", "Confirmar mi llegada")
    for words in ("001", "senior · Consulta 2", "Su cita es a las 09:30"):
        expect(kiosk.locator(".summary")).to_contain_text(words)
    assert clinic.get(f"/appointments/{booking['id']}")["status"] == "arrived"
    press(kiosk, "Terminar")

    choose_at_kiosk(kiosk, "p-2", "Take a ticket")
    press(kiosk, "Return")
    press(kiosk, "Print my ticket")
    assert kiosk.evaluate("printed") == 1
    expect_accessible(kiosk)
    kiosk.emulate_media(media="print")
    paper = kiosk.locator("body").inner_text().split("\n\n")
    assert paper[:4] + paper[-1:] == ["Small clinic", "Your ticket", "002", "junior · Room 1", "Mon 1 Mar 09:00"]
    kiosk.emulate_media(media="screen")
    press(kiosk, "Done")

    clinic.clock(local("12:30"))
    press(kiosk, "Français")
    choose_at_kiosk(kiosk, "p-3", "Prendre un ticket")
    press(kiosk, "Return")
    expect(kiosk.get_by_role("heading")).to_contain_text("pas vous recevoir")
    assert clinic.everything("/visits")[-1]["decision"]["reason"] not in kiosk.locator("body").inner_text()
    press(kiosk, "Demain 09:00 junior")
    press(kiosk, "Confirmer")
    expect(kiosk.locator(".summary.booked")).to_contain_text("Mardi 2 mars")


def test_the_choices_follow_the_visit_types_skills_days_and_hours(api, open_page):
    config = small_clinic()
    night = {"hours": "22:00-02:00", "from": "2027-03-02", "repeat": "FREQ=WEEKLY"}
    config["physicians"][0] = {"id": "nurse", "visit_types": ["long"], "shifts": [night]}
    config["physicians"][1]["visit_types"] = ["return", "complex"]
    api.open(config)
    kiosk = open_page("kiosk", "kiosk")
    choose_at_kiosk(kiosk, "p-1", "Book an appointment")
    kiosk.get_by_role("radio", name="Around 11:00").check()
    kiosk.get_by_role("radio", name="senior").check()
    kiosk.get_by_role("radio", name="Long").check()
    offered = ["Any day", "Tomorrow", "Wed 3 Mar", "Any time", "Evening", "Night", "Anyone", "nurse"]
    expect(kiosk.locator("fieldset:not(:first-child) label")).to_have_text(offered)
    expect(kiosk.get_by_role("radio", name="Anyone")).to_be_checked()
    kiosk.get_by_role("radio", name="Night").check()
    expect_accessible(kiosk)
    press(kiosk, "Show times")
    press(kiosk, "Wednesday 3 March 00:00 nurse")
    press(kiosk, "Confirm")
    expect(kiosk.get_by_role("heading")).to_have_text("You are booked")
    assert [booked["start"] for booked in api.everything("/appointments")] == [at("00:00", "2027-03-03")]


def test_every_language_has_every_phrase_and_says_that_a_model_translated_it(clinic, open_page):
    catalogue = open_page("kiosk").evaluate("import('/static/js/catalogue/index.js').then(words => words.LANGUAGES)")

    def blanks(language):
        return {name: sorted(re.findall(r"{\w+}", phrase)) for name, phrase in language["phrases"].items()}

    english = catalogue.pop("en")
    assert len(catalogue) >= 2
    for language in catalogue.values():
        assert language["modelTranslated"] and blanks(language) == blanks(english)
