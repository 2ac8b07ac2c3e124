"""Places waitlisted requests: all of them in a booking round, and those that had no room as soon as there is some.

A request is one appointment, or the waiting visits of a series, which are placed together or not at all.
"""

from collections import deque
from collections.abc import Sequence
from datetime import date, timedelta

from app.appointments.placing import course_outcomes, move
from app.book.availability import Book
from app.book.choosing import choose_slot
from app.book.courses import choose_course
from app.book.models import AppointmentRow, Slot
from app.book.stranding import earliest_move
from app.book.wanted import PatientBook, Wanted, dates_in_order
from app.book.wishes import Wishes
from app.clinics.calendar import dates
from app.clinics.decision import by_rule
from app.clinics.transaction import Transaction
from app.decisions.advice import Advice
from app.decisions.advisers import Advisers
from app.policies.service import tables

_Request = list[AppointmentRow]

_DAY = timedelta(days=1)
_NO_ROOM = by_rule("availability", "We have no time that fits yet, so you stay on the waiting list.")
_CAME_FREE = "This time has come free, and you were first in line for it."


def run_round(tx: Transaction, book: Book) -> tuple[list[AppointmentRow], list[AppointmentRow]]:
    """Returns what was placed and what still waits.

    The day policy orders the single visits. Each series goes before the first of those that has a weaker claim.
    """
    tx.runtime.database.allow_long_work(tx.connection)
    rows = [row for row in book.appointments.waitlisted() if (row.earliest_date or book.today) <= book.last_day]
    requests = _requests(tx, rows)
    singles = [request[0] for request in requests if not _is_course(request)]
    courses = deque(sorted(filter(_is_course, requests), key=lambda request: precedence(tx, request[0])))
    asked = [PatientBook(tx, book, Wanted.alone(tx, row)).day_request() for row in singles]
    placer = _Placer(tx, book)
    for index, planned in tx.clinic.part(Advisers).days.plan_round(asked, book, tables(tx)) if singles else ():
        while courses and precedence(tx, courses[0][0]) < precedence(tx, singles[index]):
            placer.course(courses.popleft())
        placer.single(singles[index], planned)
    for course in courses:
        placer.course(course)
    for row in rows:
        if row.waiting_for == "round" and row.id in book.appointments.waitlist:
            # It has had its round, so from now on it takes freed time like any other.
            move(tx, row, None, _NO_ROOM, waiting_for="room")
    waiting = book.appointments.waitlisted()
    tx.emit("booking_round.ran", placed=len(placer.placed), waiting=len(waiting))
    return placer.placed, waiting


def refill(tx: Transaction, book: Book, freed: Sequence[Slot]) -> None:
    """Gives the free time of those slots' days to the requests that had found no room, the best first."""
    rows = [row for row in book.appointments.waitlisted() if row.waiting_for == "room"]
    days = _days_that_could_use(tx, book, freed)
    placer = _Placer(tx, book)
    for request in sorted(_requests(tx, rows), key=lambda request: precedence(tx, request[0])):
        if not _is_course(request):
            placer.single_on(request[0], days)
        elif any(placer.could_use(request[-1], day) for day in days):
            placer.course(request)


def precedence(tx: Transaction, row: AppointmentRow) -> tuple[float, date, int]:
    """Who has the first claim on free time: the most urgent priority, the earliest due, the first to ask."""
    section = tx.config.priority_booking
    if section is None:
        return 0, row.due_date or date.max, row.seq
    targets = {priority.id: priority.target_days for priority in section.priorities}
    target = targets.get(row.priority or "", max(targets.values()))
    return target, row.due_date or row.requested_on + timedelta(days=target), row.seq


class _Placer:
    """Places requests one after another. Room only shrinks meanwhile, so it remembers what has found none."""

    def __init__(self, tx: Transaction, book: Book) -> None:
        self._tx, self._book = tx, book
        self._no_room: set[tuple[object, ...]] = set()
        self.placed: list[AppointmentRow] = []

    def single(self, row: AppointmentRow, planned: Advice[date] | None) -> None:
        demands = *_kind(self._tx, row), row.earliest_date, row.latest_date
        if demands in self._no_room:
            return
        wanted = Wanted.of(self._tx, row)
        slot, decision = choose_slot(self._tx, self._book, wanted, planned)
        if slot:
            self.placed.append(move(self._tx, row, slot, decision))
        elif not wanted.busy and not row.series_id:
            self._no_room.add(demands)

    def single_on(self, row: AppointmentRow, days: Sequence[date]) -> None:
        """On the first of those days that has room for it."""
        for day in days:
            if not self.could_use(row, day):
                continue
            slot, decision = choose_slot(self._tx, self._book, Wanted.of(self._tx, row).on_dates(day, day))
            if slot:
                self.placed.append(move(self._tx, row, slot, decision.model_copy(update={"reason": _CAME_FREE})))
                return

    def course(self, rows: _Request) -> None:
        slots, decision = choose_course(self._tx, self._book, rows)
        if slots:
            for row, outcome in zip(rows, course_outcomes(rows, slots, decision), strict=True):
                self.placed.append(move(self._tx, row, *outcome))

    def could_use(self, row: AppointmentRow, day: date) -> bool:
        """Whether the day policy would find room that day, were it not for the patient's other appointments."""
        demands = *_kind(self._tx, row), day
        if demands in self._no_room or not Wishes.of(row).allows_date(day):
            return False
        if choose_slot(self._tx, self._book, Wanted.alone(self._tx, row).on_dates(day, day))[0]:
            return True
        self._no_room.add(demands)
        return False


def _days_that_could_use(tx: Transaction, book: Book, freed: Sequence[Slot]) -> list[date]:
    """The slots' own dates, and the evening before if a visit could run on from it into the slot."""
    days: set[date] = set()
    for slot in freed:
        first, last = tx.calendar.date_of(slot.start), tx.calendar.date_of(slot.end - 1)
        columns = book.sheet(first - _DAY).columns
        if any(column.physician_id == slot.physician_id and slot.start <= column.starts[-1] for column in columns):
            first -= _DAY
        days.update(dates(max(first, book.today), min(last, book.last_day)))
    return sorted(days)


def _requests(tx: Transaction, rows: Sequence[AppointmentRow]) -> list[_Request]:
    """Oldest first. A visit that must go before others of its series, which have their times, stands alone."""
    requests: dict[str, _Request] = {}
    for row in rows:
        if row.visit_type not in tx.config.visit_type_by_id:
            continue
        requests.setdefault(row.series_id or row.id, []).append(row)
    found = []
    for visits in requests.values():
        while len(visits) > 1 and dates_in_order(tx, visits[0])[1]:
            found.append([visits.pop(0)])
        found.append(visits)
    return found


def _is_course(request: _Request) -> bool:
    return len(request) > 1


def _kind(tx: Transaction, row: AppointmentRow) -> tuple[object, ...]:
    """All but its dates that limits where `Wanted.alone` may go: if one request finds no room, nor will its like."""
    hears_by = row.told_starts_at and earliest_move(tx, row.told_starts_at)
    return row.visit_type, row.slots, row.required_physician_id, hears_by
