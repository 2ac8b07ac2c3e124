"""The manual's requests, examples, links and field lists are true."""

import json
import os
import re
import shutil
import subprocess

import pytest

from app.clinics.config import ClinicConfig
from tests.support.api import ADMIN_KEY
from tests.support.required import need
from tests.support.server import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def test_the_readmes_requests_work_on_the_demo(start):
    need(shutil.which("curl"), "curl is not installed")
    demo = start("demo").ready()
    lines = "".join(blocks(ROOT / "README.md", "sh")).replace("\\\n", "").splitlines()
    replies = []
    for line in (line for line in lines if line.startswith("curl ")):
        command = line.replace("http://127.0.0.1:8000", demo.url) + " --fail --silent --show-error --noproxy '*'"
        done = subprocess.run(command, shell=True, cwd=ROOT, env={**os.environ, "KEY": ADMIN_KEY}, capture_output=True)
        assert done.returncode == 0, (line, done.stderr)
        replies.append(json.loads(done.stdout))
    visit, offer, appointment, clinic, policies = replies
    assert visit["ticket"] and visit["physician_id"] and visit["estimated_wait_minutes"] is not None
    assert visit["decision"]["source"] == "policy" and visit["decision"]["reason"]
    assert offer["slots"] and appointment["status"] == "booked"
    assert (clinic["version"], policies["items"][0]["kind"]) == (1, "assignment")


def test_the_tutorial_does_what_it_says(start):
    need(shutil.which("curl"), "curl is not installed")
    server = start("serve", embedded_worker=False).ready()
    script = "curl() { command curl --fail --silent --noproxy '*' \"$@\" && echo; }\n"
    script += "".join(blocks(ROOT / "docs" / "tutorial.md", "sh"))
    variables = {**os.environ, "KEY": ADMIN_KEY, "CLINIC": f"{server.url}/v1/clinics/tutorial"}
    done = subprocess.run(["sh", "-ec", script], cwd=ROOT, env=variables, capture_output=True, text=True)
    _, _, booked, arrived, walk_in, _, called, _, policies = map(json.loads, done.stdout.splitlines())
    assert (booked["start"], arrived["appointment_id"]) == ("2027-03-01T09:30:00Z", booked["id"])
    assert (called["visit"]["id"], called["visit"]["ticket"]) == (walk_in["id"], "002")
    assert policies["items"] and not policies["ready"]


@pytest.mark.parametrize("name", ["assignment", "call-in", "priority-booking", "same-day-booking", "offers"])
def test_each_models_example_runs(name):
    (example,) = blocks(ROOT / "docs" / "models" / f"{name}.md", "python")
    names = {}
    exec(example, names)
    assert names["solution"].summary.stop_reason


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor and target.exists() else []
            anchors = {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}
            if not target.exists() or (anchor and anchor not in anchors):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []


def test_every_config_field_is_documented():
    schema = ClinicConfig.model_json_schema()
    fields = {name for model in [schema, *schema["$defs"].values()] for name in model["properties"]}
    assert fields - set(re.findall(r"`(\w+)`", (ROOT / "docs" / "configuration.md").read_text())) == set()
