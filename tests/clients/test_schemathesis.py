"""For a long search: FUZZ_OPTIONS="--max-examples 200 --phases coverage,fuzzing,stateful --seed 7" pytest -s ..."""

import json
import os
import subprocess
import sys

from tests.clients.document import operations
from tests.clients.regenerate import running_worker
from tests.clients.tour import CLINIC, take_tour
from tests.support.api import ADMIN_KEY, at
from tests.support.receiver import Receiver
from tests.support.server import ROOT

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
    "code_is_listed",
)
# Each fit starts a process, and most of the time would go to that. The tour calls those routes.
QUICK = "--phases examples,fuzzing --seed 1 --exclude-tag fits"
DECISIONS = ["check_in", "call_next", "create_offer", "book_appointment"]
CONFIG = f"""
generation.max-examples = 3

[[operations]]
include-operation-id = {json.dumps(DECISIONS)}
generation.max-examples = 20
"""


def test_no_request_gets_a_server_error_or_a_reply_outside_the_schema(start, database_url, tmp_path, request):
    receiver = Receiver()
    request.addfinalizer(receiver.close)
    settings = {"database_url": database_url, "webhook_hosts": receiver.host}
    server = start("serve", **settings, embedded_worker=False).ready()
    # SQLite's decisions come from tables and PostgreSQL's from the fallbacks, so that both shapes are checked.
    worker = running_worker(tmp_path, **settings) if database_url.startswith("sqlite") else None
    assert take_tour(server.client, receiver, worker).keys() == operations().keys()
    labelled = {f"{operation['method']} {operation['path']}": operation for operation in operations().values()}
    given = {"real": real_values(server.api(CLINIC), receiver), "operations": labelled}
    (tmp_path / "given.json").write_text(json.dumps(given))
    (tmp_path / "schemathesis.toml").write_text("" if "FUZZ_OPTIONS" in os.environ else CONFIG)
    if worker:  # A server that has lost its worker rightly answers 503 to /readyz, so it starts again without.
        server.stop()
        server = start("serve", **settings, embedded_worker=False).ready()
    seeded = len(server.log.read_text())

    run = subprocess.run(
        [
            *(sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json", "--no-shrink"),
            *("--header", f"Authorization: Bearer {ADMIN_KEY}", "--checks", ",".join(CHECKS)),
            *("--suppress-health-check", "all", "--generation-database", "none"),
            *os.environ.get("FUZZ_OPTIONS", QUICK).split(),
        ],
        cwd=tmp_path,
        env={
            **os.environ,
            "SCHEMATHESIS_HOOKS": "tests.clients.hooks",
            "PYTHONPATH": str(ROOT),
            "PYTHONHASHSEED": "0",
            "NO_PROXY": "127.0.0.1",
        },
    )
    assert run.returncode == 0

    lines = [json.loads(line) for line in server.log.read_text()[seeded:].splitlines()]
    assert [line for line in lines if line["level"] == "error"] == []
    reached = {(line["method"], line["route"]) for line in lines if line.get("status") in (200, 201, 202, 409)}
    missed = [
        name for name, operation in operations().items() if (operation["method"], operation["path"]) not in reached
    ]
    assert set(missed).isdisjoint(DECISIONS)
    assert len(missed) < len(operations()) / 4, missed


def test_the_largest_cursor_ends_every_list(clinic):
    paged = [entry for entry in operations().values() if any(p["name"] == "cursor" for p in entry["parameters"])]
    assert len(paged) >= 5
    for operation in (entry for entry in paged if entry["path"].count("{") == 1):
        page = clinic.get(operation["path"].format(clinic_id=clinic.clinic_id), cursor="9" * 18)
        assert page == {"items": [], "next_cursor": None}


def real_values(api, receiver):
    for _ in range(5):
        api.walk_in(urgent=True)
        api.book(hold=True)
        api.book(patient_ref="p-0")
    days = [f"2027-03-0{day}" for day in range(1, 6)]
    absences = [
        api.post(f"/physicians/{physician_id}/absences", {"start": at("09:00", day), "end": at("10:00", day)})
        for physician_id in ("junior-1", "senior-1")
        for day in days[1:3]
    ]
    listed = {"appointment": "appointments", "visit": "visits", "policy": "policies", "evaluation": "evaluations"}
    return {
        **{f"{one}_id": [item["id"] for item in api.get(f"/{many}")["items"]] for one, many in listed.items()},
        **dict.fromkeys(("physician_id", "preferred_physician_id"), ("junior-1", "senior-1")),
        **dict.fromkeys(("date", "earliest_date", "date_from", "date_to", "since", "until"), days),
        "clinic_id": [CLINIC],
        "absence_id": [absence["id"] for absence in absences],
        "key_id": [key["id"] for key in api.get("/v1/keys")["items"]],
        "offer_id": [api.post("/offers", {"visit_type": "return"})["id"]],
        "webhook_id": [api.post("/webhooks", {"url": receiver.url})["id"] for _ in range(3)],
        "url": [receiver.url],
        "version": [1],
        "patient_ref": ["p-0", "'; <b>Zoë 患者</b>"],
        "visit_type": ["return"],
        "patient_class": ["walk_in", "appointment"],
        "timezone": ["UTC", "Europe/London", "Australia/Lord_Howe"],
        "now": [at("11:00")],
        "start": [at(time, day) for day in days for time in ("09:00", "10:30")],
        "end": [at("12:00", days[-1])],
    }
