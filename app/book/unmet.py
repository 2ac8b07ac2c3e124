"""Says which of a patient's wishes a time does not meet, and why, in words for the patient."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date

from app.book.availability import Book
from app.book.choosing import preferences
from app.book.models import Slot
from app.book.wanted import PatientBook, Wanted
from app.clinics.decision import Decision
from app.clinics.notices import Notice
from app.clinics.transaction import Transaction
from app.kit.words import day_in_words
from solvers.clinic.day_sheet import Column

_WHY_NOT_PHYSICIAN = {
    "hours": "{physician} takes no bookings for this visit on {day}.",
    "absence": "{physician} is away on {day}.",
    "notice": "{physician} has no more times that can be booked on {day}.",
    "taken": "{physician} has no free time left on {day}.",
    "patient": "{physician} has no free time on {day} that fits your other wishes and appointments.",
    "passed over": "{physician} has room on {day}, but {passed_over}.",
}
_WHY_NOT_TIME = {
    "hours": "We take no bookings for this visit at {time} on {day}.",
    "absence": "Those who work at {time} on {day} are away.",
    "notice": "{time} on {day} cannot be booked at this notice.",
    "taken": "{time} on {day} is taken.",
    "patient": "{time} on {day} does not fit your other wishes and appointments.",
    "passed over": "{time} on {day} is free, but {passed_over}.",
}


def unmet_by(
    tx: Transaction, book: Book, wanted: Wanted, slots: Sequence[Slot], passed_over: str = "another time was chosen"
) -> list[Notice]:
    """The wishes that none of the slots meets.

    Args:
        tx: The transaction.
        book: The book before the visit is put in it.
        wanted: The visit.
        slots: The one time that was chosen, or the several that are offered, best first.
        passed_over: Ends the sentence about a preference that could have been met.
    """
    day = tx.calendar.date_of(slots[0].start)
    notices = list(_overruled(tx, wanted, slots[0], day))
    if wanted.wishes.has_preferences:
        notices.extend(_preferences_missed(tx, PatientBook(tx, book, wanted), slots, day, passed_over))
    return notices


def unmet_without_room(tx: Transaction, book: Book, wanted: Wanted, only_date: date | None = None) -> list[Notice]:
    """The wishes that stand in the way of a visit that fits nowhere, or nowhere on the only date that was tried."""
    wishes, notices = wanted.wishes, []
    last_day = day_in_words(min(book.last_day, wishes.latest_date or book.last_day))
    if wishes.earliest_date and wishes.earliest_date > book.last_day:
        detail = f"We cannot book from {day_in_words(wishes.earliest_date)} yet, only up to {last_day}."
        return [Notice(code="earliest_date_unmet", detail=detail)]
    if wishes.required_physician_id:
        when = f"on {day_in_words(only_date)}" if only_date else f"up to {last_day}"
        detail = f"{_name(tx, wishes.required_physician_id)} has no time that you could take {when}."
        notices.append(Notice(code="physician_unmet", detail=detail))
    if wishes.latest_date and not only_date:
        detail = f"Nothing that you could take is free by your latest date, {day_in_words(wishes.latest_date)}."
        notices.append(Notice(code="latest_date_unmet", detail=detail))
    return notices


def owning_up(decision: Decision, unmet: Sequence[Notice]) -> Decision:
    """The decision with the unmet wishes at the start of its reason."""
    if not unmet:
        return decision
    return decision.model_copy(update={"reason": " ".join([*(notice.detail for notice in unmet), decision.reason])})


def _overruled(tx: Transaction, wanted: Wanted, slot: Slot, day: date) -> Iterator[Notice]:
    """Only staff can choose against these, but for the due date, which a full book can miss."""
    wishes = wanted.wishes
    if wishes.required_physician_id and wishes.required_physician_id != slot.physician_id:
        asked, given = _name(tx, wishes.required_physician_id), _name(tx, slot.physician_id)
        yield Notice(code="physician_unmet", detail=f"You asked for {asked} only, but staff chose a time with {given}.")
    if wishes.earliest_date and day < wishes.earliest_date:
        detail = f"You asked for {day_in_words(wishes.earliest_date)} or later, but staff chose an earlier day."
        yield Notice(code="earliest_date_unmet", detail=detail)
    if wishes.latest_date and day > wishes.latest_date:
        detail = f"You asked for {day_in_words(wishes.latest_date)} at the latest, but staff chose a later day."
        yield Notice(code="latest_date_unmet", detail=detail)
    if wanted.due_date and day > wanted.due_date:
        yield Notice(code="due_date_unmet", detail=f"This visit was due by {day_in_words(wanted.due_date)}.")


def _preferences_missed(
    tx: Transaction, theirs: PatientBook, slots: Sequence[Slot], day: date, passed_over: str
) -> Iterator[Notice]:
    wishes, step = theirs.wanted.wishes, tx.calendar.slot_seconds
    liked = preferences(tx, wishes)
    if liked.physician_id and all(liked.misses_physician(slot.physician_id) for slot in slots):
        obstacle = _obstacle(
            tx, theirs, day, lambda column: column.own if column.physician_id == liked.physician_id else 0
        )
        detail = _WHY_NOT_PHYSICIAN[obstacle].format(
            physician=_name(tx, liked.physician_id), day=day_in_words(day), passed_over=passed_over
        )
        yield Notice(code="preferred_physician_unmet", detail=detail)
    if liked.minute is not None and all(liked.misses_time(slot.start) for slot in slots):
        instant = tx.calendar.instant(day, liked.minute)
        obstacle = _obstacle(tx, theirs, day, lambda column: column.touched_by(instant, instant + step, step))
        detail = _WHY_NOT_TIME[obstacle].format(
            time=wishes.preferred_time, day=day_in_words(day), passed_over=passed_over
        )
        yield Notice(code="preferred_time_unmet", detail=detail)


def _obstacle(tx: Transaction, theirs: PatientBook, day: date, suitable: Callable[[Column], int]) -> str:
    """Takes slots from the empty day one cause at a time, and names the cause that leaves none that would do.

    `suitable` gives the mask of a column's slots at which the visit would meet the preference.
    """
    visit_type, booked = theirs.wanted.visit_type, theirs.whole.sheet(day).columns
    soonest = tx.now + tx.config.rules.min_notice_minutes * 60

    def unbooked() -> Iterator[Column]:
        return (column._replace(free=column.present) for column in booked if suitable(column))

    stages: dict[str, Iterable[Column]] = {
        "hours": tx.calendar.empty_sheet(day).columns,
        "absence": unbooked(),
        "notice": (column.as_of(tx.now).as_of(soonest) for column in unbooked()),
        "taken": booked,
        "patient": theirs.sheet(day).columns,
    }
    for obstacle, columns in stages.items():
        for column in columns:
            if (mask := suitable(column)) and mask & column.openings(visit_type.id, visit_type.slots, overtime=False):
                break
        else:
            return obstacle
    return "passed over"


def _name(tx: Transaction, physician_id: str) -> str:
    physician = tx.config.physician_by_id.get(physician_id)
    return physician.display_name if physician else physician_id
