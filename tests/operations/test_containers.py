"""No image is built here. The commands and settings are read from the files, and run as plain processes."""

import json
import re
import subprocess
import sys
import tomllib

import yaml

from tests.clients.practice import practice
from tests.support.api import ADMIN_KEY
from tests.support.server import ROOT, slotwise, wait_until

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
DOT_ENV = {"POSTGRES_PASSWORD": "p@ss/word", "SLOTWISE_ADMIN_KEY": ADMIN_KEY}
IMAGE = dict(re.findall(r"^([A-Z]+) (.*)", (ROOT / "Dockerfile").read_text().replace("\\\n", ""), re.MULTILINE))
"""The last instruction of each kind."""


def settings_of(service, database_url):
    """Its environment as Compose fills it in, with this test's PostgreSQL in place of the container's."""
    settings = {"admin_key": None}
    for name, value in SERVICES[service]["environment"].items():
        if name.startswith("SLOTWISE_"):
            value = re.sub(r"\$\{(\w+):[?-].*\}", lambda found: DOT_ENV.get(found[1], ""), value)
            value = value.replace("postgresql://slotwise@database:5432/slotwise", database_url)
            settings[name.removeprefix("SLOTWISE_").lower()] = value
    return settings


def health_check(port):
    program, *arguments = json.loads(IMAGE["HEALTHCHECK"].partition("CMD ")[2].replace("8000", str(port)))
    assert program == "python"
    return subprocess.run([sys.executable, *arguments], capture_output=True).returncode


def test_the_services_work_together(start, postgres, tmp_path, monkeypatch):
    assert json.loads(IMAGE["ENTRYPOINT"]) == ["slotwise"]
    monkeypatch.setenv("PGPASSWORD", DOT_ENV["POSTGRES_PASSWORD"])
    url = postgres.new_database()
    migration = slotwise(*SERVICES["migrate"]["command"], cwd=tmp_path, **settings_of("migrate", url))
    assert migration.returncode == 0, migration.stderr

    command = " ".join(SERVICES["api"]["command"])
    assert command.startswith(" ".join(json.loads(IMAGE["CMD"])))
    server = start(*command.replace("--host 0.0.0.0 --port 8000", "").split(), **settings_of("api", url))
    api = server.ready().api().open(practice(assignment=None, same_day_booking=None, offers=None))
    assert health_check(server.port) == 0
    for physician_id in ("junior-1", "senior-1") * 2:
        api.walk_in(physician_id=physician_id)
    assert api.call_next("junior-1")["decision"]["source"] == "fallback"

    workers = [start(*SERVICES["worker"]["command"], **settings_of("worker", url)) for _ in range(2)]
    wait_until(lambda: all("worker ready" in worker.log.read_text() for worker in workers))
    wait_until(lambda: api.get("/policies")["ready"], 120)
    assert api.call_next("senior-1")["decision"]["source"] == "policy"
    assert "worker ready" not in server.log.read_text()

    for process in (*workers, server):
        process.process.terminate()
    assert [process.process.wait(60) for process in (*workers, server)] == [0, 0, 0]
    assert health_check(server.port) == 1


def test_no_secret_has_a_default():
    secrets = {
        (service, name): value
        for service, entry in SERVICES.items()
        for name, value in entry["environment"].items()
        if name.endswith(("PASSWORD", "KEY"))
    }
    assert ("api", "SLOTWISE_ADMIN_KEY") in secrets
    assert all(re.fullmatch(r"\$\{\w+:\?.+\}", value) for value in secrets.values())


def test_the_services_start_in_order_and_workers_can_be_scaled():
    assert SERVICES["migrate"]["depends_on"] == {"database": {"condition": "service_healthy"}}
    for name in ("api", "worker"):
        assert SERVICES[name]["depends_on"] == {"migrate": {"condition": "service_completed_successfully"}}
    assert not {"ports", "container_name"} & SERVICES["worker"].keys()


def test_the_image_is_not_root_and_is_sent_all_that_the_wheel_needs():
    user, _, _ = IMAGE["USER"].partition(":")
    assert int(user) > 0
    assert f"--uid {user}" in IMAGE["RUN"]
    assert re.search(r"NUMBA_CACHE_DIR=(\S+)", IMAGE["ENV"])[1] in IMAGE["RUN"].partition("install -d -o")[2]

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    folders = {path.partition("/")[0] for path in project["tool"]["hatch"]["build"]["targets"]["wheel"]["only-include"]}
    sent = set(re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    assert sent == {*folders, "pyproject.toml", "constraints.txt", project["project"]["readme"]}
