"""Visits as replies."""

from sqlalchemy import ColumnElement, select

from app.clinics.decision import Decision
from app.clinics.notices import Notice, read_notices
from app.clinics.patients import is_patient
from app.clinics.transaction import Transaction
from app.kit.paging import read_page
from app.visits.models import VisitRow, ticket, visits
from app.visits.notices import FOR_KIOSKS
from app.visits.schemas import Visit, VisitPage, VisitQuery, WaitRange
from app.visits.standings import Standings
from solvers.clinic.calling import is_late


class VisitViews:
    """Shares one `Standings` between its visits, so make a new one after changing a queue."""

    def __init__(self, tx: Transaction) -> None:
        self._tx = tx
        self.standings = Standings(tx)

    def visit(self, row: VisitRow, decision: Decision | None = None) -> Visit:
        tx = self._tx
        place, wait = self.standings.place(row), self.standings.wait(row)
        physician_id = place.physician_id if place else row.physician_id
        physician = tx.config.physician_by_id.get(physician_id or "")
        shown = Visit(
            id=row.id,
            ticket=ticket(row.number),
            status=row.status,
            date=row.day,
            patient_ref=row.patient_ref,
            visit_type=row.visit_type,
            patient_class=row.patient_class,
            urgent=row.urgent,
            physician_id=physician_id,
            room=physician.room if physician else None,
            appointment_id=row.appointment_id,
            appointment_at=tx.local(row.appointment_at),
            arrived_at=tx.calendar.local(row.arrived_at),
            called_at=tx.local(row.called_at),
            ended_at=tx.local(row.ended_at),
            position=None,
            estimated_wait_minutes=None,
            estimated_wait_range_minutes=None,
            decision=decision or Decision.model_validate_json(row.decision),
            warnings=self._warnings(row),
            late=is_late(row.arrived_at, row.appointment_at, tx.config.rules.late_after_minutes * 60),
            overdue=self._is_overdue(row),
            end_cause=row.end_cause,
        )
        if place:
            shown.position = place.position
            shown.pool_position = place.pool_position
            shown.pooled = place.pool_position is not None
        if wait:
            shown.estimated_wait_minutes = round(wait.minutes, 1)
            shown.estimated_wait_range_minutes = WaitRange(low=round(wait.low, 1), high=round(wait.high, 1))
        return shown

    def _warnings(self, row: VisitRow) -> list[Notice]:
        warnings = read_notices(row.warnings)
        if self._tx.from_kiosk:
            return [notice for notice in warnings if notice.code in FOR_KIOSKS]
        return warnings

    def _is_overdue(self, row: VisitRow) -> bool:
        if row.status != "waiting":
            return False
        config, minutes = self._tx.config, (self._tx.now - row.waiting_since) / 60
        if config.call_in and config.call_in.max_wait_minutes and minutes >= config.call_in.max_wait_minutes:
            return True
        return row.appointment_id is not None and minutes > config.rules.late_after_minutes


def show_visit(tx: Transaction, row: VisitRow, decision: Decision | None = None) -> Visit:
    return VisitViews(tx).visit(row, decision)


def list_visits(tx: Transaction, query: VisitQuery) -> VisitPage:
    views = VisitViews(tx)
    statement = select(visits).where(visits.c.clinic_id == tx.clinic.id, *query.date_conditions(visits.c.day))
    if query.status:
        statement = statement.where(visits.c.status.in_(query.status))
    if query.physician_id is not None:
        statement = statement.where(_is_with(query.physician_id, views.standings))
    if query.patient_ref is not None:
        statement = statement.where(is_patient(tx.config, visits, query.patient_ref))
    if query.appointment_id is not None:
        statement = statement.where(visits.c.appointment_id == query.appointment_id)
    rows, cursor = read_page(tx.connection, statement, visits.c.seq, query)
    return VisitPage(items=[views.visit(VisitRow(*row)) for row in rows], next_cursor=cursor)


def _is_with(physician_id: str, standings: Standings) -> ColumnElement[bool]:
    """A pooled patient is with whoever is now expected to call them, which their row may not say."""
    stored = visits.c.physician_id == physician_id
    if not standings.pool:
        return stored
    pooled = visits.c.id.in_([patient.id for patient in standings.pool])
    return (stored & ~pooled) | visits.c.id.in_([patient.id for patient in standings.queue(physician_id)])
