"""Managing webhooks. No worker runs here, so nothing is sent."""

import pytest
from pydantic import ValidationError

from app.kit.limits import WEBHOOKS
from app.kit.settings import Settings
from tests.support.api import Api, small_clinic


@pytest.fixture
def api(sending, sqlite_url):
    return sending(sqlite_url, embedded_worker=False)


def test_a_webhook_is_made_once_listed_without_its_secret_and_deleted(sending, database_url, receiver):
    api = sending(database_url, embedded_worker=False)
    api.post("/webhooks?dry_run=true", {"url": receiver.url})
    made, again = (api.post("/webhooks", {"url": receiver.url}, 201, headers={"Idempotency-Key": "k"}) for _ in "12")
    assert made == again
    secret = made.pop("secret")
    assert secret.startswith("whsec_")
    assert api.get("/webhooks")["items"] == [api.get(f"/webhooks/{made['id']}")] == [made]
    assert secret not in api.request("GET", "/events").text
    assert api.send("DELETE", f"/webhooks/{made['id']}") == made
    assert api.get("/webhooks")["items"] == []


def test_only_its_own_clinics_admin_reaches_it(api, receiver):
    path = f"/webhooks/{api.post('/webhooks', {'url': receiver.url})['id']}"
    stranger, desk = Api(api.client, "other").open(small_clinic()), api.with_role("desk")
    for method, ending in [("GET", ""), ("DELETE", ""), ("GET", "/deliveries"), ("POST", "/replay")]:
        assert stranger.send(method, path + ending, expect=404)["code"] == "webhook_not_found"
        desk.send(method, path + ending, expect=403)
    assert stranger.post(f"{path}/deliveries/1/replay", expect=404)["code"] == "webhook_not_found"
    assert api.post(f"{path}/deliveries/1/replay", expect=404)["code"] == "event_not_found"
    assert stranger.get("/webhooks")["items"] == []


def test_no_host_is_allowed_by_default(make_client, sqlite_url, receiver):
    refusal = Api(make_client(sqlite_url)).open(small_clinic()).post("/webhooks", {"url": receiver.url}, 422)
    assert (refusal["code"], refusal["field"]) == ("webhook_host_not_allowed", "url")
    assert "SLOTWISE_WEBHOOK_HOSTS" in refusal["detail"]


@pytest.mark.parametrize(
    ("url", "code"),
    [
        ("http://{other}/", "webhook_host_not_allowed"),
        ("http://{other}/{ours}", "webhook_host_not_allowed"),
        ("http://{other}#@{ours}/", "webhook_host_not_allowed"),
        ("http://{ours}@{other}/", "invalid_input"),
        ("ftp://{ours}/", "invalid_input"),
        ("{ours}/hook", "invalid_input"),
        ("http://{ours}x/", "invalid_input"),
        ("http://{ours}000/", "invalid_input"),
        ("http://{ours}/\r\nHost: x", "invalid_input"),
    ],
)
def test_a_url_is_refused_unless_it_plainly_names_an_allowed_host(
    sending, sqlite_url, receiver, other_receiver, url, code
):
    api = sending(sqlite_url, embedded_worker=False, webhook_hosts=receiver.host)
    refusal = api.post("/webhooks", {"url": url.format(ours=receiver.host, other=other_receiver.host)}, 422)
    assert (refusal["code"], refusal["field"]) == (code, "url")


def test_a_host_with_no_port_allows_each_of_its_ports(sending, sqlite_url, receiver):
    sending(sqlite_url, embedded_worker=False, webhook_hosts="127.0.0.1").post("/webhooks", {"url": receiver.url}, 201)


def test_the_setting_takes_hosts_and_says_so():
    assert Settings(webhook_hosts=" LocalHost:8443,::1, [::1]:80").webhook_hosts == (
        "localhost:8443",
        "[::1]",
        "[::1]:80",
    )
    for wrong in ("http://localhost", "localhost/hook", "*"):
        with pytest.raises(ValidationError, match="host or host:port"):
            Settings(webhook_hosts=wrong)


def test_the_limit_refuses_one_more(api, receiver):
    for _ in range(WEBHOOKS):
        api.post("/webhooks", {"url": receiver.url})
    assert api.post("/webhooks", {"url": receiver.url}, 429)["code"] == "too_many_webhooks"
