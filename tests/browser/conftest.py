"""One server and one Chromium for these tests. Each test has a clinic of its own."""

import shutil
import uuid

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.api import ADMIN_KEY, small_clinic
from tests.support.required import need
from tests.support.server import Server

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PATIENCE_MS = 20_000


@pytest.fixture(scope="package")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    need(path, "The pages' tests need Chromium on PATH. On Debian: apt-get install chromium")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("pages"))
    try:
        yield server.ready()
    finally:
        server.client.close()
        server.stop()


@pytest.fixture
def api(server):
    return server.api(uuid.uuid4().hex)


@pytest.fixture
def clinic(api):
    """`small_clinic` on Monday at 09:00, in a zone that is neither the browser's nor UTC."""
    return api.open(small_clinic(timezone="Asia/Kolkata"), "2027-03-01T09:00:00+05:30")


@pytest.fixture
def context(browser):
    """Any error in a page's console fails the test, unless it holds one of the words in `context.excused`."""
    context = browser.new_context(viewport={"width": 1440, "height": 900}, timezone_id="America/Los_Angeles")
    context.set_default_timeout(PATIENCE_MS)
    context.excused, errors = [], []
    context.on("console", lambda message: message.type == "error" and errors.append(message.text))
    context.on("weberror", lambda crash: errors.append(str(crash.error)))
    yield context
    context.close()
    assert [error for error in errors if not any(word in error for word in context.excused)] == []


@pytest.fixture
def open_page(context, server, api):
    def open_(name, role=None):
        page = context.new_page()
        key = api.with_role(role).key if role else ADMIN_KEY
        page.goto(f"{server.url}/ui/{api.clinic_id}/{name}#key={key}")
        return page

    return open_
