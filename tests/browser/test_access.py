"""Keys, roles and lost connections, as the pages meet them."""

from playwright.sync_api import expect

from tests.support.api import ADMIN_KEY, small_clinic
from tests.support.pages import press


def test_a_link_signs_in_and_its_key_reaches_no_address_and_no_other_host(clinic, open_page, context, server):
    addresses = []
    context.on("request", lambda request: addresses.append(request.url))
    desk = open_page("desk")
    press(desk, "+5 min: move the sandbox clock on")
    expect(desk.locator("#bar time")).to_have_text("Mon 1 Mar 09:05")
    assert desk.url == f"{server.url}/ui/{clinic.clinic_id}/desk"
    assert [url for url in addresses if ADMIN_KEY in url or not url.startswith(server.url)] == []
    assert ADMIN_KEY not in server.log.read_text()
    assert desk.evaluate("localStorage.length") == 0


def test_a_page_asks_for_a_key_and_respects_its_role(clinic, context, server):
    context.excused.append("401")
    page = context.new_page()
    page.goto(f"{server.url}/ui/{clinic.clinic_id}/desk")

    def sign_in(key):
        page.get_by_label("Key", exact=True).fill(key)
        press(page, "Sign in")

    sign_in("wrong")
    expect(page.get_by_role("alert")).to_contain_text("unknown or has been revoked")
    sign_in(clinic.with_role("desk", ["another"]).key)
    expect(page.get_by_role("heading")).to_have_text("This key opens no such clinic")
    press(page, "Use another key")
    display = clinic.with_role("display")
    sign_in(display.key)
    expect(page.get_by_role("heading")).to_have_text("A display key cannot open this page")
    page.get_by_role("link", name="Open the board").click()
    expect(page.locator(".room")).to_have_count(2)
    expect(page.get_by_role("navigation")).to_have_count(0)

    clinic.send("DELETE", f"/v1/keys/{display.get('/v1/me')['id']}")
    clinic.walk_in()
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()


def test_the_board_says_when_it_is_stale_and_comes_back_by_itself(context, start):
    context.excused.append("net::ERR_")
    server = start("serve", embedded_worker=False).ready()
    clinic = server.api().open(small_clinic())
    board = context.new_page()
    board.goto(f"{server.url}/ui/clinic/board#key={clinic.with_role('display').key}")
    expect(board.locator(".room")).to_have_count(2)
    server.kill()
    expect(board.get_by_role("alert")).to_contain_text("Not up to date: last heard at 09:00")
    start("serve", port=server.port, embedded_worker=False).ready().api().walk_in()
    expect(board.get_by_role("listitem")).to_have_text(["001"])
    expect(board.get_by_role("alert")).to_be_empty()
