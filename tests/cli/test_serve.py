import json
import re
import socket

from tests.support.api import small_clinic
from tests.support.server import slotwise


def test_the_first_start_prints_a_key_once_and_the_keys_command_manages_others(start, tmp_path):
    settings = {"admin_key": None, "embedded_worker": False}
    server = start("serve", **settings).ready()
    secret = re.search(r"sw_\w+", server.log.read_text()).group()
    server.api(key=secret).open(small_clinic())
    server.stop()

    server = start("serve", **settings)
    made = json.loads(slotwise("keys", "create", "--role", "desk", "--clinic", "clinic", "--json", cwd=tmp_path).stdout)
    desk = server.ready().api(key=made["secret"])
    assert "sw_" not in server.log.read_text()
    assert desk.walk_in()["ticket"] == "001"
    assert made["id"] in slotwise("keys", "list", cwd=tmp_path).stdout
    assert slotwise("keys", "revoke", made["id"], cwd=tmp_path).returncode == 0
    desk.get("/queues", 401)


def test_a_start_that_cannot_work_says_why_in_one_line(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        results = {
            "Try another --port": slotwise("serve", "--port", taken.getsockname()[1], cwd=tmp_path),
            "SLOTWISE_LOG_LEVEL": slotwise("migrate", cwd=tmp_path, log_level="loud"),
            "SQLite file or PostgreSQL": slotwise("migrate", database_url="mysql://127.0.0.1/clinic"),
            "unable to open database file": slotwise("migrate", database_url=f"sqlite:///{tmp_path}/missing/x.db"),
            "Name the clinics": slotwise("keys", "create", "--role", "desk", cwd=tmp_path),
        }
    for words, result in results.items():
        assert (result.returncode, words in result.stderr, result.stderr.count("\n")) == (1, True, 1), result.stderr
