"""How the service speaks to PostgreSQL.

Nothing is left in a session from one transaction to the next, so PgBouncer may pool in transaction mode. Prepared
statements are the one exception, and they are used only on a direct connection.
"""

import hashlib
from typing import Any

CONNECT_ARGUMENTS = {"connect_timeout": 3, "keepalives_idle": 10, "tcp_user_timeout": 15_000, "client_encoding": "utf8"}
IDLE_SECONDS = 120
"""How long a transaction may be silent. After that its process is taken for dead, and its locks are freed."""


def set_up(driver: Any) -> None:
    """A pooler greets its client with a made-up process id, which is not that of the backend that answers."""
    (answering,) = driver.execute("SELECT pg_backend_pid()", prepare=False).fetchone()
    driver.commit()
    if answering != driver.info.backend_pid:
        driver.prepare_threshold = None


def lock_statement(name: str) -> str:
    key = int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest(), signed=True)
    return f"SELECT pg_advisory_xact_lock({key})"


def begin(driver: Any, first_select: str, wait_seconds: float) -> None:
    """Sends BEGIN and the settings with the first statement. psycopg would give each a round trip of its own."""
    from psycopg import OperationalError, pq

    statements = (
        "BEGIN ISOLATION LEVEL READ COMMITTED",
        f"SET LOCAL lock_timeout = {max(int(wait_seconds * 1000), 1)}",
        f"SET LOCAL idle_in_transaction_session_timeout = {int(IDLE_SECONDS * 1000)}",
        first_select,
    )
    result = driver.pgconn.exec_("; ".join(statements).encode())
    if result.status != pq.ExecStatus.TUPLES_OK:
        raise OperationalError(result.get_error_message())
