"""Telling a database that has moved on from one that has been rewound.

A restore or a failover loses a clinic's last events, and other processes then write new ones under the same numbers.
So each event carries a random stamp. If the last event that a process saw is still there with its stamp, then so is
everything before it, and what the process has cached is good.
"""

import random
from typing import NamedTuple

from sqlalchemy import bindparam, func, select

from app.clinics.models import events

_STAMP_BITS = 63  # The most that a signed 64-bit column holds.
_system_random = random.SystemRandom()


class Position(NamedTuple):
    """One event in one history of a clinic."""

    revision: int
    stamp: int | None


START = Position(0, None)
"""Before the first event. Every history has it."""

# Columns for a SELECT that is given the clinic's `id`, and the revision that was `seen` last.
_OF_CLINIC = events.c.clinic_id == bindparam("id")
LAST_REVISION = select(func.max(events.c.seq)).where(_OF_CLINIC).correlate(None).scalar_subquery()
LAST_STAMP = select(events.c.stamp).where(_OF_CLINIC, events.c.seq == LAST_REVISION).scalar_subquery()
SEEN_STAMP = select(events.c.stamp).where(_OF_CLINIC, events.c.seq == bindparam("seen")).scalar_subquery()


def new_stamp() -> int:
    return _system_random.getrandbits(_STAMP_BITS)


def was_rewound(seen: Position, last_revision: int, stamp_now: int | None) -> bool:
    """Whether the event that was `seen` has gone. `stamp_now` is that of the event which has its number now."""
    return last_revision < seen.revision or stamp_now != seen.stamp
