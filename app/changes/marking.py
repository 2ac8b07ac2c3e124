"""Marks the appointments that an absence or a new config strands, and clears the marks that no longer hold.

Only those that the change could affect are read. After that the marks are stored, so no request has to search.
"""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta

from sqlalchemy import ColumnElement, select

from app.book.clashes import is_clashing
from app.book.mirrors import Appointments, on_days
from app.book.models import AbsenceRow, AppointmentRow, Stranding, absences, appointments
from app.book.service import set_status
from app.book.stranding import CAN_BE_STRANDED, cause_of, is_closed
from app.clinics.calendar import Calendar, dates
from app.clinics.models import clinics
from app.clinics.registry import load_config
from app.clinics.service import last_bookable_date, update_clinic
from app.clinics.transaction import Clinic, Memo, Transaction
from solvers.clinic.rota import Duty

_DAY = timedelta(days=1)
_LATE_ENTRY = timedelta(days=366)
"""How long afterwards an absence or a closure still takes back the no-shows that it caused."""
_PLACED = ("held", "booked")
_column = appointments.c


def mark_for_absence(tx: Transaction, absence: AbsenceRow) -> None:
    """Call it once the absence has been added."""
    first = max(tx.calendar.date_of(absence.starts_at) - _DAY, tx.today - _LATE_ENTRY)
    last = tx.calendar.date_of(absence.ends_at) + _DAY
    days = list(dates(first, last)) if last - first < _LATE_ENTRY else _booked_dates(tx, first)
    theirs = on_days(days, absence.physician_id, (*_PLACED, "no_show"))
    # The absence may also take the overtime that follows it.
    near = (_column.ends_at > absence.starts_at) & (_column.starts_at < absence.ends_at + _most_overtime(tx, absence))
    unmarked = [row for row in _stored(tx, theirs & near) if not row.stranded_by]
    _mark(tx, ((row, cause_of(tx, row)) for row in unmarked))


def unmark_for_absence(tx: Transaction, absence: AbsenceRow) -> None:
    """Call it once the absence has been withdrawn.

    A physician may simply have come back early, so time that has passed stays lost. But a no-show that was taken back
    only because of this absence is a no-show again.
    """
    marked = tx.mirror(Appointments).stranded.values()
    theirs = [row for row in marked if row.stranded_by == "absence" and row.physician_id == absence.physician_id]
    _mark(tx, ((row, cause_of(tx, row)) for row in theirs if row.previous_status == "no_show" or not _is_over(tx, row)))


def mark_for_config(tx: Transaction, old: Clinic) -> None:
    """Call it once the new config has been stored."""
    rows = {row.id: row for row in tx.mirror(Appointments).stranded.values()}
    for condition in _may_be_stranded(tx, old):
        rows.update((row.id, row) for row in _stored(tx, condition))
    _mark(tx, ((row, _cause_under_new_config(tx, row, old.calendar)) for row in rows.values()))


class _Marked(Memo):
    """Whether this clinic's marks are known to be complete, so that it is looked up once."""

    outlasts_day = outlasts_config = True
    complete = False


def mark_released_book(tx: Transaction) -> None:
    """Release 1.0.0 stored no marks. Its absences and changes of config are gone through once, when first needed."""
    known = tx.mirror(_Marked)
    if known.complete:
        return
    if not tx.connection.scalar(select(clinics.c.stranding_unmarked).where(clinics.c.id == tx.clinic.id)):
        tx.after_commit(lambda: setattr(known, "complete", True))
        return
    tx.runtime.database.allow_long_work(tx.connection)
    for version in range(1, tx.clinic.version):
        mark_for_config(tx, Clinic(tx.clinic.id, version, load_config(tx.connection, tx.clinic.id, version)))
    current = (absences.c.clinic_id == tx.clinic.id) & (absences.c.ends_at > tx.calendar.instant(tx.today))
    for row in tx.connection.execute(select(absences).where(current, ~absences.c.withdrawn)).all():
        mark_for_absence(tx, AbsenceRow(*row))
    update_clinic(tx, stranding_unmarked=False)


def reinstate(tx: Transaction, row: AppointmentRow, cause: Stranding) -> None:
    """Makes an appointment that was closed as missed a booking again, since it was the clinic that missed it."""
    book = tx.mirror(Appointments)
    slot_was_reused = bool(row.slot and book.overlapping(tx, *row.slot))
    changes = {"stranded_by": cause, "forced": row.forced or slot_was_reused, "cancelled_by": None}
    book.change(tx, row, status="booked", previous_status=row.status, **changes)
    tx.emit("appointment.reinstated", appointment_id=row.id, physician_id=row.physician_id, cause=cause)


def _mark(tx: Transaction, causes: Iterable[tuple[AppointmentRow, Stranding | None]]) -> None:
    book, marked, cleared = tx.mirror(Appointments), 0, 0
    for row, cause in causes:
        if cause is None and row.stranded_by and not _is_over(tx, row) and is_clashing(tx, row):
            cause = "clash"
        if row.status == "no_show":
            if cause in ("absence", "closure"):
                reinstate(tx, row, cause)
        elif cause and row.sooner_for:
            set_status(tx, row, "cancelled", cause="offer_withdrawn")  # Its patient still has their own time.
        elif cause != row.stranded_by:
            row = book.change(tx, row, stranded_by=cause)
            marked, cleared = marked + bool(cause), cleared + (not cause)
            if cause is None and row.previous_status == "no_show":
                set_status(tx, row, "no_show")
    if marked or cleared:
        tx.emit("stranded.changed", marked=marked, cleared=cleared)


def _stored(tx: Transaction, condition: ColumnElement[bool]) -> list[AppointmentRow]:
    """The stored rows that match, as they are now."""
    book = tx.mirror(Appointments)
    rows = book.current(book.select(tx, condition))
    return [row for row in rows if row.status in (*CAN_BE_STRANDED, "no_show")]


def _is_over(tx: Transaction, row: AppointmentRow) -> bool:
    return row.slot is not None and row.slot.end <= tx.now


def _most_overtime(tx: Transaction, absence: AbsenceRow) -> int:
    physician = tx.config.physician_by_id.get(absence.physician_id)
    return physician.overtime_minutes * 60 if physician else 0


def _booked_dates(tx: Transaction, first: date) -> list[date]:
    """Every date from the first on that may have a booking. Few lie beyond the horizon, so those are looked up."""
    last = last_bookable_date(tx)
    beyond = select(_column.day).where(
        _column.clinic_id == tx.clinic.id, _column.status.in_(_PLACED), _column.day > last
    )
    return [*dates(first, last), *tx.connection.scalars(beyond.distinct())]


def _cause_under_new_config(tx: Transaction, row: AppointmentRow, old: Calendar) -> Stranding | None:
    slot, cause = row.slot, cause_of(tx, row)
    if _is_over(tx, row) and row.stranded_by:
        return row.stranded_by  # A config says nothing of what is over, unless it adds a closure.
    if cause or slot is None or not row.forced:
        return cause
    # Staff may have forced it outside the hours on purpose, so only what was taken away since then strands it.
    if is_closed(tx.calendar, slot) and (row.stranded_by == "closure" or not is_closed(old, slot)):
        return "closure"
    if _is_over(tx, row) or tx.calendar.takes_booking(slot.physician_id, row.visit_type, slot.start, slot.end):
        return None
    if row.stranded_by in ("outside_hours", "physician_removed"):
        return "outside_hours"
    if not old.knows(slot.physician_id):
        return None
    day = tx.calendar.date_of(slot.start)
    day_is_gone = old.duties_on(slot.physician_id, day) and not tx.calendar.duties_on(slot.physician_id, day)
    if day_is_gone or old.takes_booking(slot.physician_id, row.visit_type, slot.start, slot.end):
        return "outside_hours"
    return None


def _may_be_stranded(tx: Transaction, old: Clinic) -> Iterator[ColumnElement[bool]]:
    """Conditions that between them find every appointment that the old config allowed and the new one does not."""
    before, after = old.config, tx.config
    if before.timezone != after.timezone:
        yield _column.status.in_(CAN_BE_STRANDED)
        return
    if removed := before.visit_type_by_id.keys() - after.visit_type_by_id.keys():
        of_those_types = select(_column.seq).where(
            _column.clinic_id == tx.clinic.id, _column.status.in_(CAN_BE_STRANDED), _column.visit_type.in_(removed)
        )
        yield _column.seq.in_(of_those_types)
    changed = [name for name in before.physician_by_id if not tx.calendar.has_same_rota(old.calendar, name)]
    lost_skills = {
        name: lost
        for name, skills in before.skills.items()
        if (lost := skills - removed - after.skills.get(name, frozenset()))
    }
    closures_changed = not tx.calendar.has_same_closures(old.calendar)
    if not (changed or lost_skills or closures_changed):
        return
    ahead = _booked_dates(tx, tx.today - _DAY)
    for name, lost in lost_skills.items():
        yield on_days(ahead, name, _PLACED) & _column.visit_type.in_(lost)
    for name in set(changed) & after.physician_by_id.keys():
        if shorter := [day for day in ahead if _loses_time(tx, old.calendar, name, day)]:
            yield on_days(shorter, name, _PLACED)
    if closures_changed:
        days = {*dates(tx.today - _LATE_ENTRY, tx.today), *ahead, *(day + _DAY for day in ahead)}
        closed = [day for day in days if set(tx.calendar.closed_spans(day)) - set(old.calendar.closed_spans(day))]
        if closed:  # A visit that starts the evening before may run into a closure.
            yield on_days({*closed, *(day - _DAY for day in closed)}, None, (*_PLACED, "no_show"))


def _loses_time(tx: Transaction, old: Calendar, physician_id: str, day: date) -> bool:
    def is_kept(duty: Duty) -> bool:
        kinds = duty.visit_types & tx.config.skills[physician_id]
        ends = duty.end + duty.overtime
        return all(tx.calendar.takes_booking(physician_id, kind, duty.start, ends) for kind in kinds)

    had, has = old.bookable_duties(physician_id, day), tx.calendar.bookable_duties(physician_id, day)
    return had != has and not all(map(is_kept, had))
