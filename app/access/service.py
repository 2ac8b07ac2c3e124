"""Making, finding and revoking keys. A secret is 256 random bits, so a fast hash protects it."""

import hashlib
import hmac
import json
import secrets
import time
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, Row, insert, select, update

from app.access.models import keys
from app.access.schemas import Caller, Key, KeyRequest, NewKey
from app.kit.database import Database
from app.kit.errors import ForbiddenError, NotFoundError, UnauthenticatedError
from app.kit.idempotency import Answer, Attempt
from app.kit.ids import new_id
from app.kit.runtime import Runtime
from app.kit.sharing import SharedAnswers

OPERATOR = Caller(id="operator", role="admin", clinics=None)
"""The holder of SLOTWISE_ADMIN_KEY, or of the command line."""

LOCK = "/keys"
_PREFIX = "sw_"
_LEASE_SECONDS = 0.5


class Authenticator:
    """Trusts a key for a short lease after reading it. Revoking waits out that lease."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._operator_hash = ""
        if admin_key := runtime.settings.admin_key:
            self._operator_hash = _hash(admin_key.get_secret_value().strip())
        self._leases: dict[str, tuple[float, Caller]] = {}
        self._wanted: set[str] = set()
        self._look_ups = SharedAnswers[dict[str, Caller]](rest=lambda _found, _callers: 0)

    async def caller(self, secret: str) -> Caller:
        hashed = _hash(secret)
        if hmac.compare_digest(hashed, self._operator_hash):
            return OPERATOR
        if (lease := self._leases.get(hashed)) and time.monotonic() < lease[0]:
            return lease[1]
        self._wanted.add(hashed)
        found = await self._look_ups.get("keys", self._look_up_wanted)
        if hashed not in found:
            raise UnauthenticatedError("invalid_key", "This key is unknown or has been revoked.")
        return found[hashed]

    async def _look_up_wanted(self) -> dict[str, Caller]:
        """One query serves all who are waiting, since the leases of many streams run out together."""
        wanted, self._wanted = self._wanted, set()
        lease_end = time.monotonic() + _LEASE_SECONDS
        found = await self._runtime.in_thread(lambda: self._find(wanted))
        self._leases.update((hashed, (lease_end, caller)) for hashed, caller in found.items())
        return found

    def _find(self, hashes: set[str]) -> dict[str, Caller]:
        live = select(keys).where(keys.c.secret_hash.in_(hashes), keys.c.revoked_at.is_(None))
        with self._runtime.database.read() as connection:
            return {row.secret_hash: _key(row) for row in connection.execute(live)}


def create_key(database: Database, request: KeyRequest, by: Caller = OPERATOR) -> NewKey:
    with database.write(LOCK) as connection:
        return _insert(connection, request, by, new_id(), _PREFIX + secrets.token_hex(32))


def create_key_once(
    database: Database, request: KeyRequest, by: Caller, attempt: Attempt, callers_secret: str
) -> tuple[NewKey, bool]:
    """A retry gets the same secret, though it is never stored: it is derived from the caller's own and the attempt.

    Also returns whether this was a retry.
    """

    def secret(key_id: str, idempotency_key: str) -> str:
        seed = f"{callers_secret} {idempotency_key}"
        return _PREFIX + hmac.new(seed.encode(), key_id.encode(), hashlib.sha256).hexdigest()

    with database.write(LOCK) as connection:
        if earlier := attempt.earlier_answer(connection):
            stored = json.loads(earlier.body)
            return NewKey(**stored, secret=secret(stored["id"], earlier.stored_under or attempt.key)), True
        key_id = new_id()
        key = _insert(connection, request, by, key_id, secret(key_id, attempt.key))
        attempt.save(connection, Answer(201, key.model_dump_json(exclude={"secret"})))
        return key, False


def create_first_key(database: Database) -> NewKey | None:
    """An admin key for a database that has never had a key."""
    with database.write(LOCK) as connection:
        if connection.execute(select(keys.c.id).limit(1)).first():
            return None
        request = KeyRequest(role="admin", name="First admin key")
        return _insert(connection, request, OPERATOR, new_id(), _PREFIX + secrets.token_hex(32))


def list_keys(database: Database, by: Caller = OPERATOR) -> list[Key]:
    with database.read() as connection:
        found = map(_key, connection.execute(select(keys).order_by(keys.c.created_at)))
        return [key for key in found if _manages(by, key.clinics)]


def revoke_key(database: Database, key_id: str, by: Caller = OPERATOR) -> Key:
    """When this returns, no process accepts the key."""
    with database.write(LOCK) as connection:
        row = connection.execute(select(keys).where(keys.c.id == key_id)).first()
        if row is None or not _manages(by, _key(row).clinics):
            raise NotFoundError("key_not_found", "No key has this id. List the keys to find it.", "key_id")
        revoke = update(keys).where(keys.c.id == key_id).values(revoked_at=row.revoked_at or time.time())
        key = _key(connection.execute(revoke.returning(keys)).one())
    time.sleep(_LEASE_SECONDS)
    return key


def _insert(connection: Connection, request: KeyRequest, by: Caller, key_id: str, secret: str) -> NewKey:
    if not _manages(by, request.clinics):
        raise ForbiddenError("forbidden", "A key cannot make a key for clinics that it does not open.", "clinics")
    statement = insert(keys).values(
        id=key_id,
        secret_hash=_hash(secret),
        name=request.name,
        role=request.role,
        clinics=None if request.clinics is None else json.dumps(request.clinics),
        created_at=time.time(),
    )
    return NewKey(**dict(_key(connection.execute(statement.returning(keys)).one())), secret=secret)


def _manages(admin: Caller, clinics: list[str] | None) -> bool:
    return admin.clinics is None or (clinics is not None and all(map(admin.opens, clinics)))


def _key(row: Row[*tuple[Any, ...]]) -> Key:
    return Key(
        id=row.id,
        name=row.name,
        role=row.role,
        clinics=json.loads(row.clinics or "null"),
        created_at=datetime.fromtimestamp(row.created_at, UTC),
        revoked_at=row.revoked_at and datetime.fromtimestamp(row.revoked_at, UTC),
    )


def _hash(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
