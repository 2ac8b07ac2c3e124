"""Makes a retried POST act once. The record commits with the write that it guards."""

import hashlib
import json
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sqlalchemy import (
    Column,
    Connection,
    Double,
    Index,
    Integer,
    String,
    Table,
    Text,
    bindparam,
    delete,
    func,
    insert,
    select,
    update,
)

from app.kit.database import metadata
from app.kit.errors import InvalidError
from app.kit.limits import IDEMPOTENCY_DAYS
from app.kit.statements import Prepared

replies = Table(
    "idempotent_replies",
    metadata,
    Column("scope", String, primary_key=True),
    Column("key_hash", String, primary_key=True),
    Column("fingerprint", String, nullable=False),
    Column("status", Integer, nullable=False),
    Column("body", Text, nullable=False),
    Column("created_at", Double, nullable=False),
    Index(None, "scope", "created_at"),
)

_FIND = Prepared(
    select(replies.c.fingerprint, replies.c.status, replies.c.body).where(
        replies.c.scope == bindparam("scope"), replies.c.key_hash == bindparam("key_hash")
    )
)
_SAVE = Prepared(insert(replies))
_QUOTED = re.compile(r'"((?:[^"\\]|\\["\\])*)"')  # A string as RFC 8941 writes one in a header.


@dataclass(frozen=True, slots=True)
class Answer:
    status: int
    body: str
    stored_under: str | None = None
    """For a replay, the key as it was spelt when the answer was stored."""

    @property
    def replayed(self) -> bool:
        return self.stored_under is not None


@dataclass(frozen=True, slots=True)
class Attempt:
    """A request with an Idempotency-Key. Keys belong to one caller within one scope (a clinic)."""

    scope: str
    caller: str
    key: str
    """Without its quotes."""
    fingerprint: str

    @classmethod
    def of(cls, scope: str, caller: str, key: str, request: Any) -> "Attempt":
        return cls(scope, caller, key, _digest(request))

    def earlier_answer(self, connection: Connection) -> Answer | None:
        """Looks under both spellings of the key, since release 1.0.0 stored it as it was sent."""
        reused = False
        for spelling in (self.key, _quoted(self.key)):
            if row := _FIND.run(connection, {"scope": self.scope, "key_hash": self._hash(spelling)}):
                fingerprint, status, body = row
                if fingerprint == self.fingerprint:
                    return Answer(status, body, stored_under=spelling)
                reused = True
        if reused:
            raise InvalidError(
                "idempotency_key_reused",
                "This Idempotency-Key was used for a different request. Give each request its own.",
                "Idempotency-Key",
            )
        return None

    def save(self, connection: Connection, answer: Answer) -> None:
        identity = {"scope": self.scope, "key_hash": self._hash(self.key), "fingerprint": self.fingerprint}
        _SAVE.run(connection, {**identity, "status": answer.status, "body": answer.body, "created_at": time.time()})

    def _hash(self, spelling: str) -> str:
        return _digest([self.caller, spelling])


def unquoted(key: str) -> str:
    """The IETF's draft puts a key in double quotes, and most clients leave them out."""
    if quoted := _QUOTED.fullmatch(key):
        return re.sub(r"\\(.)", r"\1", quoted[1])
    return key


def _quoted(key: str) -> str:
    escaped = key.replace("\\", "\\\\").replace('"', '\\"')
    return f'"{escaped}"'


def forget_old_replies(connection: Connection, scope: str, now: float) -> None:
    """`now` is a real time that has surely come, whatever a sandbox's clock says."""
    before = now - IDEMPOTENCY_DAYS * 86_400
    connection.execute(delete(replies).where(replies.c.scope == scope, replies.c.created_at < before))


def backdate_replies(connection: Connection, scope: str) -> None:
    """Replies that were saved while the clock was ahead count as saved now, or they would be kept too long."""
    now = time.time()
    connection.execute(
        update(replies).where(replies.c.scope == scope, replies.c.created_at > now).values(created_at=now)
    )


def rewrite_replies(connection: Connection, scope: str, holding: str, rewrite: Callable[[str], str]) -> None:
    """Passes each stored reply that has the text `holding` through `rewrite`."""
    ours = replies.c.scope == scope
    has_text = replies.c.body != func.replace(replies.c.body, holding, "")  # LIKE ignores case on SQLite alone.
    for key_hash, body in connection.execute(select(replies.c.key_hash, replies.c.body).where(ours, has_text)).all():
        connection.execute(update(replies).where(ours, replies.c.key_hash == key_hash).values(body=rewrite(body)))


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
