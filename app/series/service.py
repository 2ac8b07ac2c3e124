"""A series is its appointments, which share a `series_id`. One transaction changes all of them or none."""

from collections.abc import Sequence

from app.appointments import placing
from app.appointments import service as appointments
from app.appointments.placing import Outcome, course_outcomes, differences, move
from app.appointments.requests import amended, named_time, new_appointment
from app.appointments.schemas import Placement
from app.appointments.views import show_appointment
from app.book.availability import Book
from app.book.courses import choose_course, course_from, most_visits
from app.book.mirrors import Appointments
from app.book.models import OPEN, AppointmentRow
from app.clinics.notices import Notice
from app.clinics.transaction import Transaction
from app.kit.errors import ConflictError, InvalidError, NotFoundError
from app.kit.ids import new_id
from app.series.schemas import Series, SeriesCancelRequest, SeriesRequest, SeriesRescheduleRequest


def book(tx: Transaction, request: SeriesRequest) -> list[AppointmentRow]:
    """Books, holds or waitlists every visit."""
    first = new_appointment(tx, request, new_id())
    first = first._replace(series_id=new_id(), series_position=1, series_every=request.every)
    if request.waitlist:
        first = first._replace(waiting_for="round")
    later = first._replace(latest_date=None, due_date=None, external_id=None)
    rows = [first, *(later._replace(id=new_id(), series_position=place) for place in range(2, request.count + 1))]
    if request.waitlist:
        outcomes = [appointments.WAITS_FOR_ROUND] * len(rows)
    else:
        rows, outcomes = _decide(tx, rows, request)
    if outcomes[0].slot is None:
        _require_within_horizon(tx, rows)
        if request.slot:
            raise ConflictError("no_room", "The later visits do not all fit after that slot. Choose another.", "slot")
    hold_until = appointments.admit(tx, request, outcomes[0], len(rows))
    return [placing.add(tx, row, outcome, hold_until=hold_until) for row, outcome in zip(rows, outcomes, strict=True)]


def reschedule(tx: Transaction, series_id: str, request: SeriesRescheduleRequest) -> list[AppointmentRow]:
    """Moves the open visits from a given one on. If they cannot all be moved, none is."""
    rows = _open_from(tx, series_id, request.from_appointment_id)
    mirror = tx.mirror(Appointments)
    asked = [amended(tx, rows[0], request)]
    asked.extend(amended(tx, row, request)._replace(latest_date=None, due_date=None) for row in rows[1:])
    with tx.rehearsal():  # The new times may overlap the old ones.
        for row in rows:
            mirror.change(tx, row, status="cancelled")
        asked, outcomes = _decide(tx, asked, request)
    if outcomes[0].slot is None:
        raise appointments.no_room(tx, asked[0])
    # The database checks each row as it is written, when the next visit may still be where this one is going.
    yielding = [mirror.change(tx, row, forced=True) for row in rows]
    for row, stored, wanted, outcome in zip(rows, yielding, asked, outcomes, strict=True):
        move(tx, stored, *outcome, **differences(row, wanted))
    return find(tx, series_id)


def cancel(tx: Transaction, series_id: str, request: SeriesCancelRequest) -> list[AppointmentRow]:
    for row in _open_from(tx, series_id, request.from_appointment_id):
        appointments.cancel(tx, row.id, request)
    return find(tx, series_id)


def find(tx: Transaction, series_id: str) -> list[AppointmentRow]:
    if rows := tx.mirror(Appointments).of_series(tx, series_id):
        return rows
    raise NotFoundError("series_not_found", "This clinic has no such series.", "series_id")


def show_series(tx: Transaction, rows: Sequence[AppointmentRow]) -> Series:
    visits = [show_appointment(tx, row) for row in rows]
    warnings: dict[str, Notice] = {}
    for visit in visits:
        for notice in visit.warnings if visit.status in OPEN else ():
            warnings.setdefault(notice.code, notice)
    return Series(
        id=rows[0].series_id or "",
        count=len(rows),
        every=rows[0].series_every or "",
        appointments=visits,
        decision=visits[0].decision,
        warnings=list(warnings.values()),
    )


def _decide(
    tx: Transaction, rows: list[AppointmentRow], request: Placement
) -> tuple[list[AppointmentRow], list[Outcome]]:
    """Where each visit goes, and the visits with what they take from an offer."""
    if request.slot is None:
        return rows, course_outcomes(rows, *choose_course(tx, Book(tx), rows, in_rhythm=not request.earliest_date))
    first, named = named_time(tx, rows[0], request)
    from_offer = differences(rows[0], first._replace(latest_date=rows[0].latest_date))
    rows = [first, *(row._replace(**from_offer) for row in rows[1:])]
    assert named.slot is not None
    slots = course_from(tx, Book(tx), rows, named.slot)
    outcomes = course_outcomes(rows, slots, named.decision)
    return rows, [outcomes[0]._replace(forced=named.forced), *outcomes[1:]]


def _open_from(tx: Transaction, series_id: str, appointment_id: str | None) -> list[AppointmentRow]:
    rows = find(tx, series_id)
    ids = [row.id for row in rows]
    if appointment_id and appointment_id not in ids:
        raise InvalidError("not_in_series", "This appointment is not one of the series'.", "from_appointment_id")
    first = ids.index(appointment_id) if appointment_id else 0
    # The visit that the patient is here for goes on, unless it is the one that was named.
    rows = [row for row in rows[first:] if row.status != "arrived" or row.id == appointment_id]
    if open_rows := [row for row in rows if row.status in OPEN]:
        return open_rows
    raise ConflictError("wrong_status", "The series has no open visit from there on.")


def _require_within_horizon(tx: Transaction, rows: Sequence[AppointmentRow]) -> None:
    """A series that is longer than the horizon would wait for ever."""
    book = Book(tx)
    most = most_visits(tx, book, rows[0], len(rows))
    if most < len(rows):
        raise InvalidError(
            "series_beyond_horizon",
            f"Bookings are taken up to {book.last_day}, which from tomorrow leaves days for {most} such visits, "
            f"not {len(rows)}. Book fewer, or lengthen the horizon.",
            "count",
        )
