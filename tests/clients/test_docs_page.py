import shutil

from playwright.sync_api import expect, sync_playwright

from tests.clients.document import operations
from tests.support.api import ADMIN_KEY
from tests.support.required import need

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]


def test_the_docs_page_works_with_no_other_host(start, sqlite_url):
    browser_path = need(shutil.which("chromium") or shutil.which("google-chrome"), "Chromium is not installed")
    server = start("serve", database_url=sqlite_url, embedded_worker=False)
    elsewhere, crashes = [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser_path, args=QUIET).new_page()
        page.route(
            lambda url: not url.startswith(f"{server.url}/"),
            lambda route: (elsewhere.append(route.request.url), route.abort()),
        )
        page.on("pageerror", lambda error: crashes.append(error))
        page.goto(f"{server.ready().url}/docs")
        expect(page.locator(".opblock")).to_have_count(len(operations()), timeout=60_000)

        page.get_by_role("button", name="Authorize", exact=True).click()
        page.locator(".auth-container input").fill(ADMIN_KEY)
        page.locator(".auth-container .authorize").click()
        page.locator(".auth-container .btn-done").click()
        block = page.locator("#operations-keys-create_key")
        block.locator(".opblock-summary-control").click()
        block.get_by_role("button", name="Try it out").click()
        block.get_by_role("button", name="Execute").click()
        expect(block.locator(".live-responses-table tbody .response-col_status")).to_have_text("201", timeout=60_000)
        expect(page.locator(".errors-wrapper")).to_have_count(0)
    assert (elsewhere, crashes) == ([], [])
