"""Installs Slotwise as the tests do not, and has each install serve a clinic and solve its table.

python3 .ci/installs.py newest    On the newest Python of this machine, with the newest packages.
python3 .ci/installs.py lowest    On this Python, with each dependency at its lower bound in pyproject.toml.
"""

import http.client
import json
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
import tomllib
from contextlib import closing, suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
KEY = "a-key-for-this-check"
SOLVE_SECONDS = 180


def newest_python() -> str:
    """The newest final release on the PATH or under pyenv that can make a virtual environment."""
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
    found = {sys.executable: tuple(sys.version_info[:3])}
    ask = "import ensurepip, sys; assert sys.version_info.releaselevel == 'final'; print(*sys.version_info[:3])"
    for path in (path for folder in folders for path in folder.glob("python3.*")):
        named = re.fullmatch(r"python3\.(\d+)", path.name)
        if named and int(named[1]) > sys.version_info.minor:
            answer = subprocess.run([path, "-c", ask], capture_output=True, text=True)
            if answer.returncode == 0:  # pyenv has a shim for every version, and most of them refuse to run.
                found[str(path)] = tuple(map(int, answer.stdout.split()))
    return max(found, key=found.__getitem__)


def lower_bounds() -> list[str]:
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    return [dependency.partition(",")[0].replace(">=", "==") for dependency in dependencies]


def install(python: str, pins: list[str], folder: Path) -> Path:
    """Returns the path of the `slotwise` command."""
    subprocess.run([python, "-m", "venv", folder / "venv"], check=True)
    options = ["--quiet", "--disable-pip-version-check", "--no-compile", "--prefer-binary"]
    subprocess.run([folder / "venv/bin/pip", "install", *options, ROOT, *pins], check=True)
    return folder / "venv/bin/slotwise"


def solve_a_table(slotwise: Path, folder: Path) -> None:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]

    headers = {"Authorization": f"Bearer {KEY}", "Content-Type": "application/json"}

    def call(method: str, path: str, body: bytes | None = None) -> bytes:
        with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            reply = response.read()
        if response.status >= 300:
            sys.exit(f"{method} {path} gave {response.status}: {reply!r}")
        return reply

    environment = {name: value for name, value in os.environ.items() if not name.startswith("SLOTWISE_")}
    environment |= {"SLOTWISE_ADMIN_KEY": KEY, "SLOTWISE_LOG_LEVEL": "warning", "SLOTWISE_JOB_NICENESS": "0"}
    server = subprocess.Popen([slotwise, "serve", "--port", str(port)], cwd=folder, env=environment)
    try:
        deadline, statuses = time.monotonic() + SOLVE_SECONDS, set()
        while statuses != {"ready"}:
            if server.poll() is not None or "failed" in statuses or time.monotonic() > deadline:
                sys.exit(f"No table was solved. The tables' statuses were {statuses or 'never read'}.")
            time.sleep(0.5)
            with suppress(ConnectionRefusedError):
                if not statuses:
                    call("PUT", "/v1/clinics/check", (ROOT / "examples/clinics/paper-call-in.json").read_bytes())
                statuses = {item["status"] for item in json.loads(call("GET", "/v1/clinics/check/policies"))["items"]}
        call("GET", "/readyz")
        call("GET", "/openapi.json")
    finally:
        server.terminate()
        server.wait()


def main(which: str) -> None:
    if which == "newest":
        python, pins = newest_python(), []
    elif which == "lowest":
        python, pins = sys.executable, lower_bounds()
    else:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory(prefix="slotwise-install-") as name:
        slotwise = install(python, pins, Path(name))
        for arguments in (["--version"], ["--help"], ["serve", "--help"], ["fit", "--help"]):
            subprocess.run([slotwise, *arguments], check=True, stdout=subprocess.DEVNULL)
        solve_a_table(slotwise, Path(name))
    print(f"The {which} install, on {python}, started and solved a table.")


if __name__ == "__main__":
    main(" ".join(sys.argv[1:]))
