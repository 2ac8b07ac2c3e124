"""The one chooser: a day by the clinic's day policy, then a physician and a time within it.

Bookings, offers, moves, rounds and relocations all come here, so each keeps to the patient's wishes and diary.
"""

from dataclasses import replace
from datetime import date

from app.book.availability import Book
from app.book.models import Slot
from app.book.wanted import PatientBook, Wanted
from app.book.wishes import Wishes
from app.clinics.decision import Decision, by_rule
from app.clinics.transaction import Transaction
from app.decisions import first_free
from app.decisions.advice import Advice, Option
from app.decisions.advisers import Advisers, explain
from app.decisions.preferences import Preferences
from app.kit.words import day_in_words
from app.policies.service import tables


def choose_slot(
    tx: Transaction, book: Book, wanted: Wanted, planned: Advice[date] | None = None
) -> tuple[Slot | None, Decision]:
    """The best time for a visit, or None if it fits nowhere.

    Args:
        tx: The transaction.
        book: The whole book.
        wanted: The visit, usually `Wanted.of` its appointment.
        planned: A booking round's choice of day, taken if the visit can really be placed there.
    """
    theirs = PatientBook(tx, book, wanted)
    if planned and (slot := _on_first_day(tx, theirs, planned)):
        return slot, explain(planned, describe_day)
    advice = rank_days(tx, theirs)
    if slot := _on_first_day(tx, theirs, advice):
        return slot, explain(advice, describe_day)
    reason = f"We have no time for this visit up to {day_in_words(theirs.last_day)}, so you are on the waiting list."
    return None, by_rule(advice.rule, reason, advice.source)


def rank_days(tx: Transaction, theirs: PatientBook) -> Advice[date]:
    """The day policy's best days. A clinic that puts no cost on waiting lets the patient's preferences order them."""
    advice = tx.clinic.part(Advisers).days.rank_days(theirs.day_request(), theirs, tables(tx))
    wishes = theirs.wanted.wishes
    if advice.rule != first_free.RULE or not wishes.has_preferences:
        return advice
    liked = preferences(tx, wishes)

    def misses(option: Option[date]) -> tuple[bool, bool]:
        slot = _best_on(tx, theirs, option.choice, earliest=True)
        assert slot is not None  # A policy ranks only days that have room.
        return liked.misses_physician(slot.physician_id), liked.misses_time(slot.start)

    reason = "This is the first free time that comes nearest to what you asked for."
    return replace(advice, ranked=sorted(advice.ranked, key=misses), reason=reason)


def free_slots(tx: Transaction, book: Book, wanted: Wanted, day: date) -> list[Slot]:
    """Every time within one day's regular hours that the service may choose for the visit, earliest first."""
    theirs, visit_type = PatientBook(tx, book, wanted), wanted.visit_type
    if not theirs.has_date(day):
        return []
    sheet = theirs.sheet(day)
    places = sheet.places(visit_type.id, visit_type.slots, overtime=False)
    return [book.slot_at(sheet, place, visit_type) for place in places]


def preferences(tx: Transaction, wishes: Wishes) -> Preferences:
    return Preferences(tx.calendar, wishes.preferred_physician_id, wishes.preferred_minute)


def describe_day(day: date) -> dict[str, object]:
    return {"date": day}


def _on_first_day(tx: Transaction, theirs: PatientBook, advice: Advice[date]) -> Slot | None:
    if not advice.ranked or not theirs.has_date(advice.ranked[0].choice):
        return None
    return _best_on(tx, theirs, advice.ranked[0].choice, earliest=advice.rule == first_free.RULE)


def _best_on(tx: Transaction, theirs: PatientBook, day: date, *, earliest: bool) -> Slot | None:
    """The patient's preferences decide, and then the earliest time or else the cheapest. Overtime comes last."""
    sheet, visit_type, wishes = theirs.sheet(day), theirs.wanted.visit_type, theirs.wanted.wishes
    place = sheet.best_place(visit_type.id, visit_type.slots)
    if place is None:
        return None
    if not earliest:
        times = tx.clinic.part(Advisers).times
        place = times.best_place(sheet, day, tx.today, visit_type.id, visit_type.slots) or place
    if earliest or wishes.has_preferences:
        places = sheet.places(visit_type.id, visit_type.slots, overtime=place.overtime > 0)
        if not earliest:
            places = [place, *(other for other in places if other.overtime <= place.overtime)]
        place = preferences(tx, wishes).best_first(sheet, places)[0]
    return theirs.whole.slot_at(sheet, place, visit_type)
