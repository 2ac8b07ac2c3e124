"""`slotwise mllp` between real senders and a real server."""

import json
import socket
import subprocess

from tests.support.api import ADMIN_KEY, at, small_clinic
from tests.support.hl7 import fields_of, siu
from tests.support.postgres import free_port
from tests.support.required import need
from tests.support.server import ROOT, slotwise, wait_until

CLIENTS = ROOT / "tests" / "clients"


def framed(message):
    return b"\x0b" + message.encode() + b"\x1c\r"


def exchange(port, *pieces):
    """Sends the bytes, hangs up, and returns the code and the text of each acknowledgement."""
    with socket.create_connection(("127.0.0.1", port), timeout=60) as connection:
        for piece in pieces:
            connection.sendall(piece)
        connection.shutdown(socket.SHUT_WR)
        acks = connection.makefile("rb").read().decode().split("\x1c\r")[:-1]
    return [(msa[1], "".join(msa[3:])) for msa in (fields_of(ack, "MSA") for ack in acks)]


def test_senders_reach_the_book_through_the_relay(start, sqlite_url):
    need((CLIENTS / "node_modules" / "simple-hl7").exists(), "The npm packages of tests/clients are not installed")
    server = start("serve", database_url=sqlite_url, embedded_worker=False).ready()
    api, port = server.api().open(small_clinic(), at("09:00")), free_port()
    options = ["--clinic", "clinic", "--url", server.url, "--port", port]
    refused = slotwise("mllp", *options, "--key", ADMIN_KEY + "x")
    assert refused.returncode == 1 and "401" in refused.stderr
    relay = start("mllp", *options, "--key", api.with_role("desk").key)
    wait_until(lambda: f"127.0.0.1:{port}" in relay.log.read_text())

    story = [
        siu(),
        siu("S13", "202703011100"),
        siu("S14", "202703011100", status="Arrived"),
        siu(booking="A2", patient="p-2"),
        siu("S15", booking="A2", patient="p-2"),
        siu(booking="A3", physician="nobody"),
    ]
    command = ["node", CLIENTS / "mllp_sender.cjs", str(port)]
    sender = subprocess.run(command, input=json.dumps(story), capture_output=True, text=True, timeout=60)
    assert sender.stdout.split() == ["AA"] * 5 + ["AE"], sender.stderr
    found = [(one["status"], one["start"]) for one in api.everything("/appointments")]
    assert found == [("arrived", at("11:00")), ("cancelled", at("10:00"))]

    split = framed(siu(booking="B1", physician="senior"))
    oversized, cut_short = framed(siu() + "NTE|" + "x" * 900_000), framed(siu(booking="B3"))[:-9]
    replies = exchange(port, split[:30], split[30:], oversized, framed(siu(booking="B2", patient="p-3")), cut_short)
    assert [code for code, _ in replies] == ["AA", "AR", "AA", "AR"]
    assert "over the limit" in replies[1][1] and "cut short" in replies[3][1]
    assert [one["external_id"] for one in api.everything("/appointments")] == ["A1", "A2", "B1", "B2"]

    server.kill()
    ((code, cause),) = exchange(port, framed(siu(booking="C1")))
    assert code == "AR" and "again" in cause
    assert relay.stop() == 0 and "p-1" not in relay.log.read_text()
