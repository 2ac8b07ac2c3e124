"""What `/readyz` and the metrics say of the worker."""

from contextlib import closing, contextmanager

from app.jobs import liveness
from app.kit.runtime import Runtime
from app.kit.settings import Settings
from app.worker import Worker
from tests.support.server import wait_until


@contextmanager
def separate_worker(database_url):
    with closing(Runtime(Settings(database_url=database_url))) as runtime:
        worker = Worker(runtime)
        worker.start()
        try:
            yield
        finally:
            worker.stop()


def worker_state(client):
    ready = client.get("/readyz")
    return ready.json().get("code", "ok"), "\nslotwise_worker_up 1.0\n" in client.get("/metrics").text


def test_a_server_is_not_ready_once_its_separate_worker_has_gone(make_client, database_url, monkeypatch):
    client = make_client(database_url)
    monkeypatch.setattr(liveness, "SILENT_SECONDS", 0)
    assert worker_state(client) == ("ok", False)  # It has never had one.
    monkeypatch.setattr(liveness, "SILENT_SECONDS", 1)
    with separate_worker(database_url):
        wait_until(lambda: worker_state(client) == ("ok", True))
    wait_until(lambda: worker_state(client) == ("worker_down", False))
    assert client.get("/readyz").status_code == 503
    assert client.get("/readyz", params={"worker": "false"}).status_code == 200
    with separate_worker(database_url):
        wait_until(lambda: worker_state(client) == ("ok", True))


def test_an_embedded_worker_that_cannot_start_says_why_and_is_not_ready(make_client, database_url, monkeypatch, caplog):
    def broken(worker):
        raise RuntimeError("no such function: unixepoch\nA later line that quotes values")

    monkeypatch.setattr(Worker, "job_types", broken)
    monkeypatch.setattr(liveness, "SILENT_SECONDS", 0.2)
    client = make_client(database_url, embedded_worker=True)
    wait_until(lambda: worker_state(client) == ("worker_down", False))
    fault = next(record for record in caplog.records if record.msg == "running jobs failed")
    assert fault.cause == "RuntimeError: no such function: unixepoch"
