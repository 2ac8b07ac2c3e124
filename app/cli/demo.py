"""`slotwise demo`."""

import os
import secrets
import shlex
import signal
import sys
import tempfile
import threading
import time
from contextlib import closing, suppress
from datetime import UTC, datetime
from http.client import HTTPConnection
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import typer

from app.cli.serve import require_free_port, run_server

_HOST = "127.0.0.1"


def demo(port: Annotated[int, typer.Option(min=1, max=65535)] = 8000) -> None:
    """Serve a seeded clinic on this machine only, from a database that is deleted afterwards."""
    require_free_port(_HOST, port)
    key = os.environ.get("SLOTWISE_ADMIN_KEY", "").strip() or f"sw_{secrets.token_hex(16)}"
    _leave_tidily_on_signals()
    with tempfile.TemporaryDirectory(prefix="slotwise-demo-") as folder:
        os.environ["SLOTWISE_DATABASE_URL"] = f"sqlite:///{Path(folder) / 'demo.db'}"
        os.environ["SLOTWISE_ADMIN_KEY"] = key
        os.environ["SLOTWISE_EMBEDDED_WORKER"] = "true"  # No other worker could find this database.
        os.environ.setdefault("SLOTWISE_LOG_LEVEL", "warning")
        typer.echo("Setting up the demo clinic ...")
        _seed()
        threading.Thread(target=_welcome_when_ready, args=(port, key), daemon=True).start()
        run_server(_HOST, port)


def _seed() -> None:
    from app.api import open_runtime
    from app.cli.database import migrated_database
    from app.demo.service import seed
    from app.kit.settings import Settings

    settings = Settings()
    with migrated_database(settings), closing(open_runtime(settings)) as runtime:
        seed(runtime, datetime.now(UTC).astimezone().date())


def _leave_tidily_on_signals() -> None:
    """The server raises SIGTERM again once it has stopped, which by default would leave the folder behind."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:
        signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))


def _welcome_when_ready(port: int, key: str) -> None:
    while not _answers(port):
        time.sleep(0.1)
    typer.echo(_welcome(f"http://{_HOST}:{port}", key))


def _answers(port: int) -> bool:
    with suppress(OSError), closing(HTTPConnection(_HOST, port, timeout=5)) as connection:
        connection.request("GET", "/readyz")
        return connection.getresponse().status == 200
    return False


def _welcome(address: str, key: str) -> str:
    from app.demo.service import CLINIC_ID

    return f"""
Slotwise is running at {address}
Admin key: {key}

Open the front desk, already signed in:

  {address}/ui/{CLINIC_ID}/desk#key={quote(key, safe="")}

Or check a patient in, and see which physician they get and why:

  curl {address}/v1/clinics/{CLINIC_ID}/visits \\
    -H {shlex.quote(f"Authorization: Bearer {key}")} \\
    -H 'Content-Type: application/json' \\
    -d '{{"patient_ref": "walk-in-1", "visit_type": "return"}}'

The API is described at {address}/docs
Ctrl-C stops the demo and deletes its data."""
