import httpx
import psutil
from prometheus_client.parser import text_string_to_metric_families

from tests.clients.practice import practice
from tests.support.api import Api, small_clinic
from tests.support.server import wait_until

VISITS = "/v1/clinics/{clinic_id}/visits"


def total(text, name, **labels):
    samples = (sample for family in text_string_to_metric_families(text) for sample in family.samples)
    return sum(sample.value for sample in samples if sample.name == name and labels.items() <= sample.labels.items())


def test_requests_decisions_and_tables_are_measured_and_nobody_is_named(make_client, sqlite_url):
    client = make_client(sqlite_url, embedded_worker=True)
    before = client.get("/metrics").text
    api = Api(client, "riverside").open(practice(assignment=None, same_day_booking=None, offers=None))
    wait_until(lambda: api.get("/policies")["ready"])
    visit = api.walk_in(patient_ref="mrs-okafor", physician_id="senior-1")
    api.post("/visits", {"patient_ref": "mr-okafor", "visit_type": "return"}, params={"dry_run": True})
    api.call_next("senior-1")
    api.get(f"/visits/{visit['id']}")
    client.get("/mrs-okafor")
    response = client.get("/metrics")
    text = response.text

    def rise(name, **labels):
        return total(text, name, **labels) - total(before, name, **labels)

    assert response.headers["content-type"].startswith("text/plain; version=0.0.4")
    assert rise("slotwise_request_duration_seconds_count", method="POST", route=VISITS, status="201") == 2
    assert rise("slotwise_request_duration_seconds_count", route="other", status="404") == 1
    assert rise("slotwise_decisions_total", source="override") == 1  # A dry run is no decision.
    assert rise("slotwise_decisions_total", event="visit.called", source="policy") == 1
    assert total(text, "slotwise_jobs", kind="call_in", status="ready") == 1
    assert (
        total(text, "slotwise_solve_seconds", kind="call_in") == api.get("/policies")["items"][0]["summary"]["seconds"]
    )
    assert total(text, "slotwise_table_age_seconds", kind="call_in") > 0
    assert total(text, "slotwise_database_up") == 1
    assert [word for word in ("okafor", "riverside", "senior-1", visit["id"]) if word in text] == []


def test_it_answers_while_the_database_is_down(make_client, tmp_path):
    client = make_client(f"sqlite:///{tmp_path}/unmounted/slotwise.db")
    assert client.get("/readyz").status_code == 503
    response = client.get("/metrics")
    assert response.status_code == 200
    assert "\nslotwise_database_up 0.0\n" in response.text
    assert total(response.text, "slotwise_request_duration_seconds_count", route="/readyz", status="503") >= 1


def test_each_of_several_processes_reports_the_sum_of_all(start, sqlite_url, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    server = start("serve", "--workers", 2, database_url=sqlite_url, embedded_worker=False).ready()
    server.api().open(small_clinic())
    by_process = {}

    def connected_to_both():
        client = httpx.Client(base_url=server.url, timeout=60, trust_env=False)
        ours = client.get("/healthz").extensions["network_stream"].get_extra_info("client_addr")
        children = psutil.Process(server.process.pid).children()
        (pid,) = (child.pid for child in children if any(link.raddr == ours for link in child.net_connections()))
        if by_process.setdefault(pid, client) is not client:
            client.close()
        return len(by_process) == 2

    wait_until(connected_to_both)
    for client, patients in zip(by_process.values(), (2, 3), strict=True):
        for _ in range(patients):
            Api(client).walk_in()
        client.get("/healthz")  # By now the last check-in has been counted.
    for client in by_process.values():
        text = client.get("/metrics").text
        client.close()
        assert total(text, "slotwise_request_duration_seconds_count", route=VISITS) == 5
        assert total(text, "slotwise_decisions_total") == 5
    assert len(list(tmp_path.glob("slotwise-metrics-*"))) == 1
    assert server.stop() == 0
    assert list(tmp_path.glob("slotwise-metrics-*")) == []
