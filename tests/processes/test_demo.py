import json
import re
import shlex
import signal
from contextlib import closing
from datetime import date
from urllib.parse import parse_qs, urlsplit

import psutil
import pytest

from app.api import open_runtime
from app.demo.service import seed
from app.kit.settings import Settings
from tests.support.api import Api
from tests.support.server import wait_until


@pytest.mark.parametrize(("admin_key", "ending"), [(None, signal.SIGINT), ("my key&#1", signal.SIGTERM)])
def test_the_demo_prints_what_works_stays_on_loopback_and_leaves_nothing(
    start, tmp_path, monkeypatch, admin_key, ending
):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    demo = start("demo", admin_key=admin_key, database_url=f"sqlite:///{tmp_path}/mine.db").ready()
    wait_until(lambda: "Ctrl-C" in demo.log.read_text())
    printed = demo.log.read_text()

    key = re.search("Admin key: (.+)", printed)[1]
    assert key == admin_key or (admin_key is None and len(key) > 32)
    link = urlsplit(re.search(r"\S+#key=\S+", printed)[0])
    assert parse_qs(link.fragment) == {"key": [key]}
    assert demo.client.get(link.path).status_code == 200
    _, url, *flags = shlex.split(re.search(r"curl .*?}'", printed.replace("\\\n", ""))[0])
    headers = dict(header.split(": ") for header in flags[1:-2:2])
    visit = demo.client.post(url, headers=headers, json=json.loads(flags[-1])).json()
    assert (visit["status"], visit["decision"]["source"]) == ("waiting", "policy")

    listening = [c.laddr.ip for c in psutil.Process(demo.process.pid).net_connections() if c.status == "LISTEN"]
    assert listening == ["127.0.0.1"]
    assert list(scratch.glob("*/demo.db"))
    demo.process.send_signal(ending)
    assert demo.process.wait(30) == 0
    assert demo.log.read_text() == printed
    assert list(scratch.iterdir()) == list(tmp_path.glob("*.db")) == []


@pytest.mark.parametrize(
    ("today", "opens_at"),
    [
        (date(2027, 3, 26), "2027-03-30T10:20:00+01:00"),  # Two holidays, a weekend and a change of the clocks.
        (date(2031, 1, 10), "2031-01-10T10:20:00Z"),  # A Friday.
    ],
)
def test_it_opens_in_the_middle_of_a_working_morning_whatever_the_date(make_client, sqlite_url, today, opens_at):
    with closing(open_runtime(Settings(database_url=sqlite_url))) as runtime:
        seed(runtime, today)
    clinic = Api(make_client(sqlite_url), "demo")
    assert clinic.get("/clock")["now"] == opens_at
    assert all(queue["called"] and queue["waiting"] for queue in clinic.get("/queues")["items"])
    visits = clinic.everything("/visits")
    assert {visit["status"] for visit in visits} == {"waiting", "called", "completed"}
    calls = [event["decision"] for event in clinic.everything("/events") if event["type"] == "visit.called"]
    assert calls and all(call["rule"] == "pooled" and call["policy_id"] for call in calls)
    assert len(clinic.everything("/appointments", date=opens_at[:10], status="booked")) > 10
    assert clinic.post("/offers", {"visit_type": "first", "date": opens_at[:10]})["slots"]
    assert len(clinic.everything("/evaluations")) == 1
    kinds = {
        item["kind"]
        for name in ("demo", "radiotherapy")
        for item in clinic.get(f"/v1/clinics/{name}/policies")["items"]
    }
    assert kinds == {"call_in", "priority_booking", "same_day_booking", "offers"}
