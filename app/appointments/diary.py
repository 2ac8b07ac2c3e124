"""One date of the book, less its appointments: who works when, who is away, and which slots are free."""

import datetime

from app.book.absences import Absences
from app.book.availability import Book
from app.clinics.transaction import Transaction
from app.kit.schemas import Day, Input, Reply
from solvers.clinic.day_sheet import bits
from solvers.clinic.rota import Duty


class DiaryQuery(Input):
    date: Day | None = None
    """Today by default."""


class DiarySpan(Reply):
    start: datetime.datetime
    end: datetime.datetime


class DiaryShift(DiarySpan):
    visit_types: list[str]
    """What the shift is for."""
    bookable: bool
    """False if it is for walk-ins only."""
    opens_on: datetime.date | None
    """The date from which its slots can be booked. Null once they can."""


class DiaryColumn(Reply):
    physician_id: str
    shifts: list[DiaryShift]
    """Less closures. A night is cut at midnight, and each part is on its own date."""
    absences: list[DiarySpan]
    """Cut to the date likewise."""
    free_slots: list[datetime.datetime]
    """The starts of the slots within hours that staff can book now. A long visit needs several in a row."""


class Diary(Reply):
    date: datetime.date
    columns: list[DiaryColumn]
    """One for each physician, in the config's order."""


def diary(tx: Transaction, query: DiaryQuery) -> Diary:
    day, local = query.date or tx.today, tx.calendar.local
    free = {
        column.physician_id: [local(column.starts[slot]) for slot in bits(column.free & column.in_hours)]
        for column in Book(tx).sheet(day).columns
    }
    columns = [
        DiaryColumn(
            physician_id=name,
            shifts=[_shift(tx, duty) for duty in tx.calendar.duties_on(name, day)],
            absences=_absences(tx, name, day),
            free_slots=free.get(name, []),
        )
        for name in tx.config.physician_by_id
    ]
    return Diary(date=day, columns=columns)


def _shift(tx: Transaction, duty: Duty) -> DiaryShift:
    return DiaryShift(
        start=tx.calendar.local(duty.start),
        end=tx.calendar.local(duty.end),
        visit_types=[name for name in tx.config.visit_type_by_id if name in duty.visit_types],
        bookable=duty.bookable,
        opens_on=tx.calendar.date_of(duty.released_at) if duty.released_at > tx.now else None,
    )


def _absences(tx: Transaction, physician_id: str, day: datetime.date) -> list[DiarySpan]:
    midnight, next_midnight = tx.calendar.date_span(day)
    rows = tx.mirror(Absences).during(tx, physician_id, midnight, next_midnight)
    spans = sorted((max(row.starts_at, midnight), min(row.ends_at, next_midnight)) for row in rows)
    return [DiarySpan(start=tx.calendar.local(start), end=tx.calendar.local(end)) for start, end in spans]
