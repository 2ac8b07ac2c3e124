"""The whole waiting room as replies: the queues for staff, and the board for the public."""

from collections.abc import Iterable

from app.clinics.transaction import Transaction
from app.visits.breaks import Breaks
from app.visits.calling import callable_lines, who_is_next
from app.visits.models import BreakRow, VisitRow, ticket
from app.visits.presence import current_absence
from app.visits.queue_schemas import Away, Board, BoardPause, BoardRoom, Break, Queue, Queues
from app.visits.standings import Standings
from app.visits.views import VisitViews
from app.visits.waiting_room import WaitingRoom
from solvers.clinic.waiting_room import Line, Patient


def queues(tx: Transaction) -> Queues:
    room, views = tx.mirror(WaitingRoom), VisitViews(tx)
    open_visits, lines = room.open_visits(), callable_lines(tx)
    absent = [row for row in open_visits if row.status == "absent"]
    items = []
    for name, line in lines.items():
        ranked = who_is_next(tx, name, lines).ranked
        items.append(
            Queue(
                physician_id=name,
                room=tx.config.physician_by_id[name].room,
                on_duty=any(start <= tx.now < end for start, end in line.shifts),
                away=_away(tx, name),
                called=views.visit(room.rows[line.in_room.id]) if line.in_room else None,
                next_visit_id=ranked[0].choice.id if ranked else None,
                waiting=[views.visit(room.rows[patient.id]) for patient in views.standings.queue(name)],
                absent=[views.visit(row) for row in absent if row.physician_id == name],
            )
        )
    unassigned = [views.visit(row) for row in open_visits if _is_unassigned(row, views.standings)]
    return Queues(now=tx.calendar.local(tx.now), items=items, unassigned=unassigned)


def board(tx: Transaction) -> Board:
    room, standings = tx.mirror(WaitingRoom), Standings(tx)

    def tickets(visits: Iterable[Patient | VisitRow]) -> list[str]:
        return [str(ticket(room.rows[visit.id].number)) for visit in visits]

    rooms, paused = [], []
    for name, line in standings.lines.items():
        waiting = standings.queue(name)
        if not (waiting or line.in_room or _has_hours_left(line, tx.now)):
            continue
        physician = tx.config.physician_by_id[name]
        shown = BoardRoom(
            room=physician.room or physician.display_name, called=None, called_at=None, waiting=tickets(waiting)
        )
        if line.in_room:
            (shown.called,) = tickets([line.in_room])
            shown.called_at = tx.local(line.in_room.called_at)
        rooms.append(shown)
        if away := _away(tx, name):
            paused.append(BoardPause(room=shown.room, until=away.until))
    open_visits = room.open_visits()
    return Board(
        name=tx.config.name,
        timezone=tx.config.timezone,
        now=tx.calendar.local(tx.now),
        rooms=rooms,
        pooled=tickets(standings.pool),
        missed=tickets(row for row in open_visits if row.status == "absent"),
        unassigned=tickets(row for row in open_visits if row.status != "absent" and _is_unassigned(row, standings)),
        paused=paused,
    )


def show_break(tx: Transaction, row: BreakRow) -> Break:
    local = tx.calendar.local
    return Break(physician_id=row.physician_id, start=local(row.starts_at), end=local(row.ends_at))


def _has_hours_left(line: Line, now: float) -> bool:
    return bool(line.shifts) and now < line.shifts[-1][1]


def _is_unassigned(row: VisitRow, standings: Standings) -> bool:
    return row.physician_id not in standings.lines and standings.place(row) is None


def _away(tx: Transaction, physician_id: str) -> Away | None:
    if absence := current_absence(tx, physician_id):
        return Away(kind="absence", until=tx.calendar.local(absence.ends_at), absence_id=absence.id)
    if on_break := tx.mirror(Breaks).current(physician_id, tx.now):
        return Away(kind="break", until=tx.calendar.local(on_break.ends_at), absence_id=None)
    return None
