"""Real `slotwise` processes."""

import os
import subprocess
import sys
import time
from pathlib import Path

import httpx

from tests.support.api import ADMIN_KEY, Api
from tests.support.postgres import free_port

ROOT = Path(__file__).resolve().parents[2]


def environment(database_url=None, **settings):
    clean = {name: value for name, value in os.environ.items() if not name.startswith("SLOTWISE_")}
    # At a lower priority, a job would starve beside the other tests.
    given = {"database_url": database_url, "admin_key": ADMIN_KEY, "job_niceness": 0, **settings}
    named = {f"SLOTWISE_{name.upper()}": str(value) for name, value in given.items() if value is not None}
    return {**clean, **named, "PYTHONPATH": str(ROOT)}


def slotwise(*arguments, cwd=None, **settings):
    """Runs a command to its end."""
    command = [sys.executable, "-m", "app", *map(str, arguments)]
    return subprocess.run(command, env=environment(**settings), cwd=cwd, capture_output=True, text=True, timeout=300)


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"Still not true after {seconds} s."
        time.sleep(0.05)
    return result


class Process:
    """A command that runs until it is stopped. Its output goes to `log`."""

    def __init__(self, folder, *arguments, **settings):
        self.log = Path(folder) / f"{arguments[0]}-{time.monotonic_ns()}.log"
        with self.log.open("w") as output:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "app", *map(str, arguments)],
                env=environment(**settings),
                cwd=folder,
                stdout=output,
                stderr=subprocess.STDOUT,
            )

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.terminate()
        try:
            return self.process.wait(30)
        except subprocess.TimeoutExpired:
            self.kill()
            raise


class Server(Process):
    def __init__(self, folder, *arguments, port=None, command="serve", **settings):
        self.port = port or free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        super().__init__(folder, command, "--port", self.port, *arguments, **settings)
        self.client = httpx.Client(base_url=self.url, timeout=60, trust_env=False)

    def ready(self):
        wait_until(self._answers)
        return self

    def api(self, clinic_id="clinic", key=ADMIN_KEY):
        return Api(self.client, clinic_id, key)

    def _answers(self):
        assert self.process.poll() is None, self.log.read_text()
        try:
            return self.client.get("/readyz").status_code == 200
        except httpx.TransportError:
            return False
