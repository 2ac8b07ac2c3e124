"""Behind a proxy that ends TLS or adds a path prefix."""

import re
from urllib.parse import urljoin

import pytest
from pydantic import ValidationError

from app.kit.settings import Settings
from tests.support.api import ADMIN_KEY, Api, small_clinic

KEY = {"Authorization": f"Bearer {ADMIN_KEY}"}


def next_link(client, path="/fhir/clinic/Slot?_count=1", **headers):
    links = client.get(path, headers={**KEY, **headers}).json()["link"]
    return next(link["url"] for link in links if link["relation"] == "next")


def test_links_are_https_when_a_proxy_on_any_address_says_so(make_client, sqlite_url):
    client = Api(make_client(sqlite_url)).open(small_clinic()).client
    assert next_link(client).startswith("http://testserver/fhir/")
    for says in ({"X-Forwarded-Proto": "https, http"}, {"Forwarded": 'for="192.0.2.1";proto=https'}):
        assert next_link(client, Host="clinic.example", **says).startswith("https://clinic.example/fhir/clinic/Slot?")
    assert next_link(client, Forwarded="proto=http, proto=https").startswith("http://")


@pytest.mark.parametrize("passed_on", ["", "/apps/slotwise"], ids=["prefix cut off", "prefix left on"])
def test_everything_leads_back_under_the_prefix(make_client, sqlite_url, passed_on):
    public = "https://hospital.example/apps/slotwise"
    client = Api(make_client(sqlite_url, public_url=f"{public}/")).open(small_clinic()).client
    assert next_link(client, f"{passed_on}/fhir/clinic/Slot?_count=1").startswith(f"{public}/fhir/clinic/Slot?")
    assert client.get(f"{passed_on}/fhir/clinic/Nothing").json()["resourceType"] == "OperationOutcome"
    assert client.get(f"{passed_on}/openapi.json").json()["servers"][0] == {"url": "/apps/slotwise"}
    assert client.get(f"{passed_on}/v1/me/", follow_redirects=False).headers["Location"] == f"{public}/v1/me"

    for page in ("/", "/ui/clinic/desk", "/docs"):
        html = client.get(passed_on + page).text
        links = [urljoin(public + page, link) for link in re.findall(r"""(?:href=|src=|url: )["']([^"'#]+)""", html)]
        assert len(links) >= 3
        for link in links:
            assert link.startswith(f"{public}/")
            assert client.get(passed_on + link.removeprefix(public)).status_code == 200, link


def test_a_retry_is_known_with_or_without_the_prefix(make_client, sqlite_url):
    direct = Api(make_client(sqlite_url)).open(small_clinic())
    proxied = Api(make_client(sqlite_url, public_url="/slotwise"))
    request = "/visits", {"patient_ref": "p", "visit_type": "return"}
    once = {"Idempotency-Key": "k"}
    assert direct.post(*request, headers=once) == proxied.post(*request, headers=once)


@pytest.mark.parametrize("wrong", ["slotwise", "ftp://host/x", "/a b", "https://host/x?y", "/fhir"])
def test_an_address_that_cannot_work_is_refused(wrong):
    with pytest.raises(ValidationError, match="public_url"):
        Settings(public_url=wrong)
