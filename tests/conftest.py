"""Fixtures. A test that takes `api`, `client` or `database_url` runs on SQLite and on PostgreSQL."""

import importlib
import os
import shutil
from contextlib import ExitStack, closing

import pytest
from hypothesis.internal.constants_ast import Constants
from starlette.testclient import TestClient

from app.api import create_app
from app.kit.database import Database
from app.kit.migrate import migrate
from app.kit.settings import Settings
from tests.support import postgres as throwaway
from tests.support.api import ADMIN_KEY, Api, small_clinic
from tests.support.required import need
from tests.support.server import Process, Server


@pytest.fixture(scope="session", autouse=True)
def _no_settings_from_outside():
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith("SLOTWISE_") and name != "SLOTWISE_DATA_DIR":
                patch.delenv(name)
        yield


@pytest.fixture(scope="session", autouse=True)
def _same_draws_in_any_order():
    """Hypothesis also draws numbers that it finds in the modules imported so far, which varies from run to run."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("hypothesis.internal.conjecture.providers._get_local_constants", Constants)
        yield


@pytest.fixture(scope="session")
def postgres():
    need(throwaway.binaries(), throwaway.NOT_INSTALLED)
    server = throwaway.Postgres()
    yield server
    server.remove()


@pytest.fixture(scope="session")
def _sqlite_template(tmp_path_factory):
    path = tmp_path_factory.mktemp("template") / "slotwise.db"
    _migrate(f"sqlite:///{path}")
    return path


@pytest.fixture(scope="session")
def _postgres_template(postgres):
    return _migrate(postgres.new_database())


@pytest.fixture
def sqlite_url(tmp_path, _sqlite_template):
    return f"sqlite:///{shutil.copy(_sqlite_template, tmp_path)}"


@pytest.fixture
def postgresql_url(postgres, _postgres_template):
    return postgres.new_database(_postgres_template)


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request):
    """A migrated, empty database."""
    return request.getfixturevalue(f"{request.param}_url")


@pytest.fixture
def make_client():
    """Starts the application in this process, with no worker unless asked. Each one stands for a process."""
    with ExitStack() as stack:

        def make(database_url, **settings):
            settings = {"admin_key": ADMIN_KEY, "embedded_worker": False, "job_niceness": 0, **settings}
            return stack.enter_context(TestClient(create_app(Settings(database_url=database_url, **settings))))

        yield make


@pytest.fixture
def client(make_client, database_url):
    return make_client(database_url)


@pytest.fixture
def api(client):
    """An admin's client for a clinic that does not exist yet."""
    return Api(client)


@pytest.fixture
def clinic(api):
    """`small_clinic` on Monday at 09:00."""
    return api.open(small_clinic())


@pytest.fixture
def desk_api(make_client, sqlite_url):
    """`api` on SQLite alone, for rules in which the database plays no part."""
    return Api(make_client(sqlite_url))


@pytest.fixture
def desk(desk_api):
    """`clinic` on SQLite alone."""
    return desk_api.open(small_clinic())


@pytest.fixture
def start(tmp_path):
    """`start("serve", database_url=...)` runs a real process until the test ends. Call `.ready()` on a server."""
    with ExitStack() as stack:

        def run(command, *arguments, **settings):
            if command in ("serve", "demo"):
                process = Server(tmp_path, *arguments, command=command, **settings)
                stack.callback(process.client.close)
            else:
                process = Process(tmp_path, command, *arguments, **settings)
            stack.callback(process.stop)
            return process

        yield run


def _migrate(url):
    with closing(Database(url)) as database:
        migrate(database)
    return url


@pytest.fixture
def brief_pooled_tuning(monkeypatch):
    """A pooled table that is solved in this process takes a fraction of a second."""
    solve = importlib.import_module("solvers.pooled_calling.solve")
    monkeypatch.setattr(solve, "_ROUNDS", 4)
    monkeypatch.setattr(solve, "_PATIENTS_A_ROUND", 2000)
