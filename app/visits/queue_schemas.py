"""The queues, the board and breaks."""

import datetime
from typing import Annotated

from pydantic import Field

from app.kit.schemas import Input, Number, Reply
from app.visits.schemas import Visit


class BreakRequest(Input):
    minutes: Annotated[Number, Field(ge=1, le=180)] = 15
    """From now. For longer, enter an absence."""


class Break(Reply):
    physician_id: str
    start: datetime.datetime
    end: datetime.datetime


class Away(Reply):
    kind: str
    """`absence` or `break`."""
    until: datetime.datetime
    absence_id: str | None
    """Withdraw this absence if the physician is back. Null for a break."""


class Queue(Reply):
    physician_id: str
    room: str | None
    on_duty: bool
    """Within their hours now, and not away."""
    away: Away | None
    """Null unless the physician is absent or on a break now."""
    called: Visit | None
    next_visit_id: str | None
    """Whom `call-next` would choose now. A pooled patient may be listed under another physician."""
    waiting: list[Visit]
    """In calling order. It has the pooled patients whom this physician is expected to call."""
    absent: list[Visit]
    """Did not answer their call, and can be recalled."""


class Queues(Reply):
    now: datetime.datetime
    items: list[Queue]
    unassigned: list[Visit]
    """The open tickets of physicians who have been removed from the config. Transfer them."""


class BoardRoom(Reply):
    room: str
    """The physician's room, or their name if they have none."""
    called: str | None
    called_at: datetime.datetime | None
    """Moves on when the ticket is called again."""
    waiting: list[str]
    """Tickets in calling order, with the pooled ones that are expected to be called here."""


class BoardPause(Reply):
    room: str
    until: datetime.datetime


class Board(Reply):
    """Every open ticket and the rooms, and nothing about any patient."""

    name: str
    timezone: str
    now: datetime.datetime
    rooms: list[BoardRoom]
    pooled: list[str]
    """Those of the rooms' waiting tickets that any room may call, in their expected order."""
    missed: list[str]
    """Tickets that did not answer their call."""
    unassigned: list[str]
    """Tickets whose room has been removed."""
    paused: list[BoardPause]
    """Rooms whose physician is away or on a break."""
