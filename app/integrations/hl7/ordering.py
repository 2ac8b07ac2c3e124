"""Tells a message that is resent, or that has been overtaken, from news."""

import hashlib
import json
from enum import IntEnum
from typing import NamedTuple

from sqlalchemy import insert, select

from app.clinics.transaction import Transaction
from app.integrations.hl7.message import Message
from app.integrations.hl7.models import applied
from app.integrations.hl7.times import sent_at


class Stage(IntEnum):
    """MSH-7 often has whole minutes only. Within one, a booking's life is taken to run forward."""

    BOOKED = 0
    CHANGED = 1
    DUE = 2
    OVER = 3


class Position(NamedTuple):
    """Where a message stands among those about one booking."""

    sent_at: float
    stage: int


def was_applied(tx: Transaction, message: Message) -> bool:
    same = select(applied.c.digest).where(applied.c.clinic_id == tx.clinic.id, applied.c.digest == _digest(message))
    return tx.connection.scalar(same) is not None


def is_overtaken(tx: Transaction, message: Message, external_id: str | None, stage: Stage) -> bool:
    latest = _latest(tx, external_id)
    return latest is not None and _position(tx, message, stage, latest) < latest


def note_applied(
    tx: Transaction, message: Message, stage: Stage, external_id: str | None, placer_id: str | None = None
) -> None:
    position = _position(tx, message, stage, _latest(tx, external_id))
    ids = {"clinic_id": tx.clinic.id, "external_id": external_id, "placer_id": placer_id}
    tx.connection.execute(insert(applied).values(digest=_digest(message), **ids, **position._asdict()))


def known_by_placer(tx: Transaction, placer_id: str) -> str | None:
    """The external id that came with this SCH-1 in the latest message that had it."""
    ours = select(applied.c.external_id).where(applied.c.clinic_id == tx.clinic.id, applied.c.placer_id == placer_id)
    external_id: str | None = tx.connection.scalar(ours.order_by(applied.c.sent_at.desc()).limit(1))
    return external_id


def _latest(tx: Transaction, external_id: str | None) -> Position | None:
    if external_id is None:
        return None
    about_it = (applied.c.clinic_id == tx.clinic.id) & (applied.c.external_id == external_id)
    rows = tx.connection.execute(select(applied.c.sent_at, applied.c.stage).where(about_it))
    return max((Position(*row) for row in rows), default=None)


def _position(tx: Transaction, message: Message, stage: Stage, latest: Position | None) -> Position:
    if sent := sent_at(message, tx.calendar.zone):
        return Position(sent.timestamp(), int(stage))
    return Position(latest.sent_at if latest else 0.0, int(stage))


def _digest(message: Message) -> str:
    """A resend may have a new MSH-7, and some senders use a control id again for another message."""
    header = message.header
    text = json.dumps([header.sender, header.control_id, header.event, message.body])
    return hashlib.sha256(text.encode()).hexdigest()[:32]
