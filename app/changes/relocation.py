"""Applies proposals: all of them, or none."""

from app.appointments.placing import move
from app.appointments.views import show_appointment
from app.book.models import AppointmentRow
from app.book.naming import require_slot
from app.book.service import find_appointment, require_status
from app.changes.moved import as_untold
from app.changes.new_places import relocate_appointment, relocate_visit
from app.changes.schemas import Move, Relocation
from app.changes.stranded import (
    allow_many_moves,
    find_stranded,
    stranded_appointments,
)
from app.clinics.decision import override
from app.clinics.lookup import physician_named, require_qualified, visit_type_named
from app.clinics.transaction import Transaction
from app.kit.errors import ServiceError
from app.kit.schemas import FieldError
from app.visits.models import VisitRow
from app.visits.service import transfer
from app.visits.stranded import stranded_visits
from app.visits.views import VisitViews

_MOVED = "We have had to move your appointment to this time."
_WAITLISTED = "We could not keep your appointment, so you are on the waiting list for a new one."


def relocate(tx: Transaction, moves: list[Move] | None) -> Relocation:
    if moves is None:
        bookings, waiting = stranded_appointments(tx), list(stranded_visits(tx))
        allow_many_moves(tx, len(bookings))
        appointments = [moved for row in bookings if (moved := relocate_appointment(tx, row))]
        visits = [moved_visit for visit, _ in waiting if (moved_visit := relocate_visit(tx, visit))]
    else:
        allow_many_moves(tx, len(moves))
        appointments, visits = _apply(tx, moves)
    views = VisitViews(tx)
    return Relocation(
        appointments=[show_appointment(tx, row) for row in appointments],
        visits=[views.visit(row) for row in visits],
        stranded=find_stranded(tx),
    )


def _apply(tx: Transaction, moves: list[Move]) -> tuple[list[AppointmentRow], list[VisitRow]]:
    appointments, visits = [], []
    for index, wanted in enumerate(moves):
        try:
            if wanted.visit_id:
                visits.append(transfer(tx, wanted.visit_id, wanted.physician_id))
            else:
                appointments.append(_move_appointment(tx, wanted))
        except ServiceError as error:
            error.field = f"moves[{index}]"
            error.errors = [FieldError(error.field, error.detail)]
            error.detail = f"{error.field}: {error.detail} Nothing was moved."
            raise
    return appointments, visits


def _move_appointment(tx: Transaction, wanted: Move) -> AppointmentRow:
    row = find_appointment(tx, wanted.appointment_id or "")
    require_status(row, "moved", "held", "booked")
    slot = None
    if wanted.physician_id and wanted.start:
        visit_type = visit_type_named(tx.config, row.visit_type)
        require_qualified(tx.config, physician_named(tx.config, wanted.physician_id), visit_type, "physician_id")
        slot = require_slot(tx, row, wanted.physician_id, wanted.start.timestamp(), "start")
    reason = _MOVED if slot else _WAITLISTED
    return move(tx, row, slot, override(reason), **as_untold(row))
