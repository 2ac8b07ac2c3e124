"""Visits, queues and the board as replies."""

from sqlalchemy import select

from app.clinics.decision import Decision
from app.clinics.patients import is_patient
from app.clinics.transaction import Transaction
from app.decisions.advisers import Advisers
from app.kit.paging import read_page
from app.policies.service import tables
from app.visits.models import VisitRow, ticket, visits
from app.visits.schemas import Board, BoardRoom, Queue, Queues, Visit, VisitPage, VisitQuery, WaitRange
from app.visits.waiting_room import WaitingRoom
from solvers.clinic.waiting_room import Line, Patient, WaitEstimate

Standing = tuple[int, WaitEstimate]


class VisitViews:
    """Works out each queue's order and waits once, so make a new one after changing a queue."""

    def __init__(self, tx: Transaction) -> None:
        self._tx = tx
        self._standings: dict[str | None, dict[str, Standing]] = {}

    def standings(self, physician_id: str | None) -> dict[str, Standing]:
        """Position and wait by visit id, in calling order."""
        if physician_id not in self._standings:
            tx = self._tx
            found: dict[str, Standing] = {}
            if line := tx.mirror(WaitingRoom).lines(tx).get(physician_id or ""):
                order = _calling_order(tx, line)
                waits = tx.clinic.part(Advisers).call_in.waits(line, order, tx.now, tables(tx))
                found = {patient.id: (n, wait) for n, (patient, wait) in enumerate(zip(order, waits, strict=True), 1)}
            self._standings[physician_id] = found
        return self._standings[physician_id]

    def visit(self, row: VisitRow, decision: Decision | None = None) -> Visit:
        tx = self._tx
        standing = self.standings(row.physician_id).get(row.id) if row.status == "waiting" else None
        position, wait = standing or (None, None)
        physician = tx.config.physician_by_id.get(row.physician_id or "")
        return Visit(
            id=row.id,
            ticket=ticket(row.number),
            status=row.status,
            date=row.day,
            patient_ref=row.patient_ref,
            visit_type=row.visit_type,
            patient_class=row.patient_class,
            urgent=row.urgent,
            physician_id=row.physician_id,
            room=physician.room if physician else None,
            appointment_id=row.appointment_id,
            appointment_at=tx.local(row.appointment_at),
            arrived_at=tx.calendar.local(row.arrived_at),
            called_at=tx.local(row.called_at),
            ended_at=tx.local(row.ended_at),
            position=position,
            estimated_wait_minutes=round(wait.minutes, 1) if wait else None,
            estimated_wait_range_minutes=WaitRange(low=round(wait.low, 1), high=round(wait.high, 1)) if wait else None,
            decision=decision or Decision.model_validate_json(row.decision),
        )


def show_visit(tx: Transaction, row: VisitRow, decision: Decision | None = None) -> Visit:
    return VisitViews(tx).visit(row, decision)


def list_visits(tx: Transaction, query: VisitQuery) -> VisitPage:
    statement = select(visits).where(visits.c.clinic_id == tx.clinic.id)
    if query.status:
        statement = statement.where(visits.c.status.in_(query.status))
    statement = statement.where(*query.date_conditions(visits.c.day))
    for column, value in (
        (visits.c.physician_id, query.physician_id),
        (visits.c.appointment_id, query.appointment_id),
    ):
        if value is not None:
            statement = statement.where(column == value)
    if query.patient_ref:
        statement = statement.where(is_patient(tx.config, visits, query.patient_ref))
    rows, cursor = read_page(tx.connection, statement, visits.c.seq, query)
    views = VisitViews(tx)
    return VisitPage(items=[views.visit(VisitRow(*row)) for row in rows], next_cursor=cursor)


def queues(tx: Transaction) -> Queues:
    room, views = tx.mirror(WaitingRoom), VisitViews(tx)
    absent = [row for row in room.open_visits() if row.status == "absent"]
    items = [
        Queue(
            physician_id=name,
            room=tx.config.physician_by_id[name].room,
            on_duty=any(start <= tx.now < end for start, end in line.shifts),
            called=views.visit(room.rows[line.in_room.id]) if line.in_room else None,
            waiting=[views.visit(room.rows[visit_id]) for visit_id in views.standings(name)],
            absent=[views.visit(row) for row in absent if row.physician_id == name],
        )
        for name, line in room.lines(tx).items()
    ]
    return Queues(now=tx.calendar.local(tx.now), items=items)


def board(tx: Transaction) -> Board:
    rooms = []
    for name, line in tx.mirror(WaitingRoom).lines(tx).items():
        if line.heads or (line.shifts and tx.now < line.shifts[-1][1]):
            physician = tx.config.physician_by_id[name]
            rooms.append(
                BoardRoom(
                    room=physician.room or physician.display_name,
                    called=ticket(line.in_room.number) if line.in_room else None,
                    called_at=tx.local(line.in_room.called_at) if line.in_room else None,
                    waiting=[str(ticket(patient.number)) for patient in _calling_order(tx, line)],
                )
            )
    return Board(name=tx.config.name, timezone=tx.config.timezone, now=tx.calendar.local(tx.now), rooms=rooms)


def _calling_order(tx: Transaction, line: Line) -> list[Patient]:
    if not line.waiting:
        return []
    return [option.choice for option in tx.clinic.part(Advisers).call_in.order(line, tx.now, tables(tx)).ranked]
