"""Chooses times for all the visits of a series at once: with one physician, and near one time of day."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

from app.book.availability import Book
from app.book.choosing import describe_day, preferences
from app.book.mirrors import Appointments
from app.book.models import OCCUPYING, AppointmentRow, Slot
from app.book.wanted import PatientBook, Wanted, other_bookings
from app.book.wishes import Wishes
from app.clinics.decision import Decision
from app.clinics.transaction import Transaction
from app.decisions import first_free
from app.decisions.advisers import Advisers, explain
from app.decisions.courses import CourseRequest
from app.policies.service import tables

_DAY = timedelta(days=1)


def choose_course(
    tx: Transaction, book: Book, rows: Sequence[AppointmentRow], *, in_rhythm: bool = True
) -> tuple[list[Slot], Decision]:
    """A slot for each of these visits, or for none. They are all that is left of one series, in order.

    If the series has begun, they stay with its physician unless the patient asks for another or there is no room.
    `in_rhythm` then starts a weekly one no sooner than a week after its last visit.
    """
    wanted, before = _wanted(tx, rows), _visit_before(tx, rows)
    if before is None or before.slot is None or before.day is None:
        return _choose(tx, book, wanted, rows, may_wait=wanted.wishes.has_preferences)
    wanted = _going_on(tx, wanted, before.slot).on_dates(before.day + _DAY, None)
    if in_rhythm:
        wanted = wanted.on_dates(_next_day(tx, book, rows[0], before.day), None)
    if not (wanted.wishes.required_physician_id or wanted.wishes.preferred_physician_id):
        as_before = wanted.wishes._replace(required_physician_id=before.slot.physician_id)
        slots, decision = _choose(tx, book, replace(wanted, wishes=as_before), rows)
        if slots:
            return slots, decision
    return _choose(tx, book, wanted, rows)


def course_from(tx: Transaction, book: Book, rows: Sequence[AppointmentRow], first: Slot) -> list[Slot]:
    """A slot for each of these visits, or for none, given the one that a person has named for the first."""
    if len(rows) == 1:
        return [first]
    second_day = _next_day(tx, book, rows[0], tx.calendar.date_of(first.start), first.physician_id)
    if second_day is None:
        return []
    wanted = _wanted(tx, rows)
    wanted = replace(wanted, wishes=Wishes(second_day, second_day, first.physician_id), busy=[*wanted.busy, first])
    others, _ = _choose(tx, book, _going_on(tx, wanted, first), rows[1:])
    return [first, *others] if others else []


def _next_day(tx: Transaction, book: Book, row: AppointmentRow, day: date, worked_by: str | None = None) -> date | None:
    """The date of the visit that follows one on that day in this row's series; None if it is past the horizon."""
    every = row.series_every or "open_day"
    following = day + (7 * _DAY if every == "week" else _DAY)
    days = tx.clinic.part(Advisers).courses.days(following, 1, every, row.visit_type, book, worked_by)
    return days[0] if days else None


def most_visits(tx: Transaction, book: Book, row: AppointmentRow, limit: int) -> int:
    """The most visits, up to the limit, that a series like this row's could have from tomorrow in an empty book."""
    courses, every = tx.clinic.part(Advisers).courses, row.series_every or "open_day"
    first_days = (book.today + ahead * _DAY for ahead in range(1, 8 if every == "week" else 2))
    return max(len(courses.days(day, limit, every, row.visit_type, book)) for day in first_days)


def _visit_before(tx: Transaction, rows: Sequence[AppointmentRow]) -> AppointmentRow | None:
    """The last of the series' other visits that has a time or has taken place. A missed visit is made up after it."""
    is_new = rows[0].seq == 0
    if is_new or rows[0].series_id is None:
        return None
    ids, series = {row.id for row in rows}, tx.mirror(Appointments).of_series(tx, rows[0].series_id)
    others = (other for other in series if other.id not in ids and other.status in OCCUPYING)
    return max(others, key=lambda other: other.starts_at or 0, default=None)


def _wanted(tx: Transaction, rows: Sequence[AppointmentRow]) -> Wanted:
    busy = other_bookings(tx, rows[0].patient_ref, but={row.id for row in rows})
    return Wanted.alone(tx, rows[0]).around(busy)


def _going_on(tx: Transaction, wanted: Wanted, last: Slot) -> Wanted:
    """Treatment that has begun keeps its time of day, and is not held back for more urgent patients yet to ask."""
    local = tx.calendar.local(last.start)
    wishes = Wishes(preferred_minute=local.hour * 60 + local.minute).updated(wanted.wishes)
    if section := tx.config.priority_booking:
        most_urgent = min(section.priorities, key=lambda priority: priority.target_days)
        return replace(wanted, wishes=wishes, priority=most_urgent.id, due_date=local.date())
    return replace(wanted, wishes=wishes)


def _choose(
    tx: Transaction, book: Book, wanted: Wanted, rows: Sequence[AppointmentRow], *, may_wait: bool = False
) -> tuple[list[Slot], Decision]:
    """With `may_wait`, a clinic that puts no cost on waiting starts a few days later if that meets more preferences."""
    wishes = wanted.wishes
    # The latest date limits only the first visit.
    theirs = PatientBook(tx, book, replace(wanted, wishes=wishes._replace(latest_date=None)))
    request = CourseRequest(
        first=theirs.day_request(),
        count=len(rows),
        every=rows[0].series_every or "open_day",
        latest_date=wishes.latest_date,
        preferred_minute=wishes.preferred_minute,
        preferred_physician_id=wishes.preferred_physician_id,
        only_physician_id=wishes.required_physician_id,
    )
    advice = tx.clinic.part(Advisers).courses.rank(request, theirs, tables(tx))
    if may_wait and advice.ranked and advice.rule == first_free.RULE:
        liked = preferences(tx, wishes)
        best = min(
            (option.choice for option in advice.ranked),
            key=lambda course: (
                liked.misses_physician(course.physician_id),
                any(map(liked.misses_time, course.starts)),
            ),
        )
        if best is not advice.ranked[0].choice:
            return _choose(tx, book, wanted.on_dates(best.days[0], None), rows)
    decision = explain(advice, lambda course: describe_day(course.days[0]))
    if not advice.ranked:
        return [], decision
    course, length = advice.ranked[0].choice, wanted.visit_type.slots * tx.calendar.slot_seconds
    return [Slot(course.physician_id, start, start + length) for start in course.starts], decision
