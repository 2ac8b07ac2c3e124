"""An erasure on SQLite while another reader holds the write-ahead log."""

import sqlite3
import subprocess
from contextlib import closing, contextmanager

from tests.support.api import Api, small_clinic
from tests.support.server import wait_until

ERASURE = {"patient_ref": "mrs-okafor"}


def is_on_disk(url):
    """By another process, since closing a file here would drop the server's locks on it."""
    path = url.removeprefix("sqlite:///")
    return subprocess.run(["grep", "-qs", ERASURE["patient_ref"], path, f"{path}-wal"]).returncode == 0


@contextmanager
def a_reader(url):
    with closing(sqlite3.connect(url.removeprefix("sqlite:///"), isolation_level=None)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT count(*) FROM visits").fetchall()
        yield


def test_it_says_that_it_is_pending_and_then_finishes_by_itself(make_client, sqlite_url):
    api, once = Api(make_client(sqlite_url)).open(small_clinic()), {"Idempotency-Key": "k"}
    api.walk_in(**ERASURE)
    with a_reader(sqlite_url):
        erased = api.post("/erasures", ERASURE, headers=once)
        assert (erased["erased_visits"], erased["pending"], is_on_disk(sqlite_url)) == (1, True, True)
        api.walk_in()
    wait_until(lambda: not is_on_disk(sqlite_url), 20)
    assert api.post("/erasures", ERASURE, headers=once) == {**erased, "pending": False}


def test_the_next_start_finishes_what_a_stopped_server_left(make_client, sqlite_url):
    api = Api(make_client(sqlite_url)).open(small_clinic())
    api.walk_in(**ERASURE)
    api.client.app.state.runtime.stopping.set()
    with a_reader(sqlite_url):
        assert api.post("/erasures", ERASURE)["pending"]
    assert is_on_disk(sqlite_url)
    make_client(sqlite_url)
    assert not is_on_disk(sqlite_url)
