"""A physician's short breaks. Unlike an absence, a break holds up the queue and leaves the book alone."""

from collections import defaultdict

from sqlalchemy import ColumnElement

from app.clinics.lookup import physician_in_path
from app.clinics.mirror import Mirror
from app.clinics.transaction import Transaction
from app.kit.errors import ConflictError
from app.kit.ids import new_id
from app.visits.models import BreakRow, breaks


class Breaks(Mirror[BreakRow]):
    table = breaks
    record = BreakRow

    def __init__(self, tx: Transaction) -> None:
        self.by_physician: defaultdict[str, dict[str, BreakRow]] = defaultdict(dict)
        self.edits = 0
        super().__init__(tx)

    def live(self, tx: Transaction) -> ColumnElement[bool]:
        return breaks.c.ends_at > tx.calendar.instant(min(tx.open_day, tx.today))

    def index(self, row: BreakRow, *, present: bool) -> None:
        self.edits += 1
        if present and row.starts_at < row.ends_at:
            self.by_physician[row.physician_id][row.id] = row
        else:
            self.by_physician[row.physician_id].pop(row.id, None)

    def current(self, physician_id: str, now: float) -> BreakRow | None:
        theirs = self.by_physician[physician_id].values()
        return next((row for row in theirs if row.starts_at <= now < row.ends_at), None)


def take_break(tx: Transaction, physician_id: str, minutes: float) -> BreakRow:
    """A break that is running gets the new end."""
    physician_in_path(tx.config, physician_id)
    mirror, ends_at = tx.mirror(Breaks), tx.now + minutes * 60
    if running := mirror.current(physician_id, tx.now):
        row = mirror.change(tx, running, ends_at=ends_at)
    else:
        row = mirror.add(tx, BreakRow(new_id(), tx.clinic.id, 0, 0, physician_id, tx.now, ends_at))
    tx.emit("break.started", physician_id=physician_id, end=tx.local(ends_at))
    return row


def end_break(tx: Transaction, physician_id: str) -> BreakRow:
    physician = physician_in_path(tx.config, physician_id)
    running = tx.mirror(Breaks).current(physician_id, tx.now)
    if running is None:
        raise ConflictError("not_on_break", f"{physician.display_name} is not on a break.")
    row = tx.mirror(Breaks).change(tx, running, ends_at=tx.now)
    tx.emit("break.ended", physician_id=physician_id)
    return row
