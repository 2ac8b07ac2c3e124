import json
import signal
import socket

import pytest

from tests.support.api import ADMIN_KEY, small_clinic

KEY = {"Authorization": f"Bearer {ADMIN_KEY}"}


@pytest.mark.parametrize(("workers", "number"), [(1, signal.SIGINT), (2, signal.SIGTERM)])
def test_a_request_in_flight_finishes_and_streams_end(start, make_client, sqlite_url, workers, number):
    server = start("serve", "--workers", workers, database_url=sqlite_url, embedded_worker=workers == 1).ready()
    server.api().open(small_clinic())
    body = json.dumps({"patient_ref": "p-1", "visit_type": "return"}).encode()
    head = (
        f"POST /v1/clinics/clinic/visits HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {ADMIN_KEY}\r\n"
        f"Content-Length: {len(body)}\r\nExpect: 100-continue\r\n\r\n"
    )
    with (
        server.client.stream(
            "GET", "/v1/clinics/clinic/events", headers={**KEY, "Accept": "text/event-stream"}
        ) as events,
        socket.create_connection(("127.0.0.1", server.port), timeout=60) as request,
        request.makefile("rb") as reply,
    ):
        request.sendall(head.encode())
        assert reply.readline() + reply.readline() == b"HTTP/1.1 100 Continue\r\n\r\n"  # The route awaits the body.
        server.process.send_signal(number)
        assert b"clock.set" in events.read()  # This raises if the stream is cut instead of ended.
        request.sendall(body)
        assert reply.readline() == b"HTTP/1.1 201 Created\r\n"

    assert server.process.wait(60) == 0
    # The server logs an error if its grace period runs out, so a quiet log shows that nothing held it up.
    assert [line for line in server.log.read_text().splitlines()[1:] if json.loads(line)["level"] != "info"] == []
    stored = make_client(sqlite_url).get("/v1/clinics/clinic/visits", headers=KEY).json()["items"]
    assert [visit["patient_ref"] for visit in stored] == ["p-1"]
