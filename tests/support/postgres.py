"""A throwaway PostgreSQL, started from its binaries on loopback."""

import itertools
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import psycopg

NOT_INSTALLED = "PostgreSQL's server binaries (initdb, pg_ctl) are not installed"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def binaries():
    if found := shutil.which("initdb"):
        return Path(found).resolve().parent
    return max((path.parent for path in Path("/usr/lib/postgresql").glob("*/bin/initdb")), default=None)


class Postgres:
    def __init__(self, *, durable=False):
        self.port = free_port()
        self._options = "" if durable else "-c fsync=off -c full_page_writes=off"
        self._folder = Path(tempfile.mkdtemp(prefix="slotwise-postgres-"))
        self._user = None
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            self._user = "nobody"
            shutil.chown(self._folder, self._user)
        self._names = itertools.count()
        self._run("initdb", "--username=slotwise", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync")
        self.start()

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k {self._folder} -c max_connections=200 {self._options}"
        self._run("pg_ctl", "start", "--wait", "--log", str(self._folder / "log"), "--options", options)

    def stop(self):
        self._run("pg_ctl", "stop", "--mode=immediate", check=False)

    def remove(self):
        self.stop()
        shutil.rmtree(self._folder, ignore_errors=True)

    def new_database(self, template=None):
        """The URL of an empty database, or of a copy of the one at `template`."""
        name = f"slotwise_{next(self._names)}"
        source = template.rpartition("/")[2] if template else "template1"
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {source}")
        return self._url(name)

    def _url(self, name):
        return f"postgresql://slotwise@127.0.0.1:{self.port}/{name}"

    def _run(self, program, *arguments, check=True):
        command = [binaries() / program, "--pgdata", self._folder / "data", *arguments]
        subprocess.run(command, user=self._user, cwd=self._folder, check=check, stdout=subprocess.DEVNULL)
