"""Lists what an absence or a new config has stranded, with a new place for each.

Proposals are found by making the moves and taking them back, so no two of them want the same slot.
"""

import math
from collections.abc import Sequence

from app.appointments.views import show_appointment
from app.book.mirrors import Absences, Appointments
from app.book.models import AppointmentRow
from app.changes.marking import mark_released_book
from app.changes.new_places import relocate_appointment, relocate_visit
from app.changes.schemas import Cause, Move, Stranded, StrandedAppointment, StrandedVisit
from app.clinics.transaction import Memo, Transaction
from app.visits.stranded import stranded_visits
from app.visits.views import VisitViews


class _LastList(Memo):
    """Every open desk page asks again after every event, and most events leave the book alone."""

    made_from: tuple[object, ...] = ()
    appointments: Sequence[StrandedAppointment] = ()


def find_stranded(tx: Transaction, physician_id: str | None = None) -> Stranded:
    """With a `physician_id`, only what is stranded with that physician."""
    mark_released_book(tx)
    last = tx.mirror(_LastList)
    if last.made_from != _all_that_matters(tx, physician_id):
        last.appointments = _with_proposals(tx, physician_id)
        last.made_from = _all_that_matters(tx, physician_id)  # Trying the moves has counted as edits.
    return Stranded(appointments=list(last.appointments), visits=_visits(tx, physician_id))


def stranded_appointments(tx: Transaction) -> list[AppointmentRow]:
    """Soonest first, so that those with least notice get the nearest places. Those already missed come last."""
    mark_released_book(tx)

    def turn(row: AppointmentRow) -> tuple[bool, float, int]:
        missed = row.day is not None and row.day < tx.today and row.series_id is None  # A series keeps its order.
        return missed, row.starts_at or 0, row.seq

    return sorted(tx.mirror(Appointments).stranded.values(), key=turn)


def _all_that_matters(tx: Transaction, physician_id: str | None) -> tuple[object, ...]:
    """Slots start on whole minutes, so the time matters only to the minute."""
    minutes = math.ceil(tx.now / 60), math.ceil(tx.now / 60 + tx.config.rules.min_notice_minutes)
    return physician_id, tx.mirror(Appointments).all_edits, tx.mirror(Absences).edits, minutes


def _with_proposals(tx: Transaction, physician_id: str | None) -> list[StrandedAppointment]:
    rows = [row for row in stranded_appointments(tx) if physician_id in (None, row.physician_id)]
    listed = [_show(tx, row) for row in rows]
    allow_many_moves(tx, len(rows))
    with tx.rehearsal():
        for row, entry in zip(rows, listed, strict=True):
            if moved := relocate_appointment(tx, row):
                start = tx.local(moved.starts_at)
                entry.proposal = Move(appointment_id=row.id, physician_id=moved.physician_id, start=start)
    return listed


def allow_many_moves(tx: Transaction, count: int) -> None:
    """Choosing places for a great many can take longer than a transaction may usually stay silent."""
    if count > 100:
        tx.runtime.database.allow_long_work(tx.connection)


def _visits(tx: Transaction, physician_id: str | None) -> list[StrandedVisit]:
    found = [(row, cause) for row, cause in stranded_visits(tx) if physician_id in (None, row.physician_id)]
    views = VisitViews(tx)
    listed = [StrandedVisit(**dict(views.visit(row)), cause=cause, proposal=None) for row, cause in found]
    with tx.rehearsal():
        for (row, _), entry in zip(found, listed, strict=True):
            if moved := relocate_visit(tx, row):
                entry.proposal = Move(visit_id=row.id, physician_id=moved.physician_id)
    return listed


def _show(tx: Transaction, row: AppointmentRow) -> StrandedAppointment:
    causes = {"cause": _released_cause(tx, row), "stranded_by": row.stranded_by}
    return StrandedAppointment(**dict(show_appointment(tx, row)) | causes, proposal=None)


def _released_cause(tx: Transaction, row: AppointmentRow) -> Cause:
    """The `cause` field has a fixed list of values, which is shorter than that of `stranded_by`."""
    match row.stranded_by:
        case "absence" | "physician_removed" | "visit_type_removed" as cause:
            return cause
        case "not_qualified":
            visit_type = tx.config.visit_type_by_id.get(row.visit_type)
            physician = tx.config.physician_by_id.get(row.physician_id or "")
            if visit_type and visit_type.needs_senior and physician and not physician.senior:
                return "needs_senior"
    return "outside_hours"
