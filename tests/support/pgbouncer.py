"""A throwaway PgBouncer in transaction mode, on loopback, in front of the tests' PostgreSQL."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.support.postgres import free_port
from tests.support.required import need
from tests.support.server import wait_until

_SETTINGS = """
[databases]
* = host=127.0.0.1 port={server_port} user=slotwise
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 4
server_round_robin = 1
"""


@contextmanager
def pooled(postgres, url):
    """Yields the URL of the same database through the pooler, which hands each transaction to another connection."""
    program = need(
        shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin"), "pgbouncer is not installed"
    )
    port = free_port()
    with tempfile.TemporaryDirectory(prefix="slotwise-pgbouncer-") as folder:
        Path(folder).chmod(0o755)
        settings = Path(folder, "pgbouncer.ini")
        settings.write_text(_SETTINGS.format(server_port=postgres.port, port=port))
        user = "nobody" if os.geteuid() == 0 else None  # It refuses to run as root.
        with subprocess.Popen([program, settings], user=user, stderr=subprocess.DEVNULL) as process:
            try:
                wait_until(lambda: _listens(port), 10)
                yield url.replace(f":{postgres.port}/", f":{port}/")
            finally:
                process.terminate()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
