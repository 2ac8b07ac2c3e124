"""Which slots to offer: the day policy picks the days, and the offers policy picks the slots within each."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from app.book.availability import Book
from app.book.choosing import rank_days
from app.book.models import Slot
from app.book.wanted import PatientBook, Wanted
from app.clinics.calendar import dates
from app.clinics.decision import Decision, by_rule
from app.clinics.transaction import Transaction
from app.decisions.advice import Advice, Option
from app.decisions.advisers import Advisers, explain
from app.kit.words import day_in_words
from app.policies.service import tables

_ALTERNATIVES = 5


def choose_offer(
    tx: Transaction, book: Book, wanted: Wanted, only_date: date | None, asked_limit: int | None
) -> tuple[list[Slot], Decision]:
    """Goes on to the next day only when a day has too few slots, not when the policy holds some back."""
    theirs, limit = PatientBook(tx, book, wanted), tx.config.most_offers(asked_limit)
    slots: list[Slot] = []
    decision = by_day = None
    if only_date:
        days: Iterator[date] = iter([only_date])
    else:
        by_day = rank_days(tx, theirs)
        days = _days_to_try(theirs, by_day, slots)
    for day in days:
        shown, advice = _offer_day(tx, theirs, day, limit - len(slots), by_day)
        if advice is None:
            continue
        slots.extend(option.choice for option in advice.ranked[:shown])
        if decision is None:
            if by_day and by_day.source == "fallback":
                advice = replace(advice, source="fallback")
            decision = explain(advice, lambda slot: _describe(tx, slot), shown)
        if len(slots) >= limit or shown < len(advice.ranked):
            break
    return slots, decision or by_rule("availability", _why_nothing(theirs, only_date))


def _days_to_try(theirs: PatientBook, by_day: Advice[date], found: Sequence[Slot]) -> Iterator[date]:
    """The policy's best few days. In a search of a period, its other days follow for as long as nothing is found."""
    ranked = [option.choice for option in by_day.ranked]
    yield from ranked
    if _is_search(theirs.wanted):
        yield from (day for day in dates(theirs.first_day, theirs.last_day) if day not in ranked and not found)


def _is_search(wanted: Wanted) -> bool:
    return wanted.not_after < math.inf


def _offer_day(
    tx: Transaction, theirs: PatientBook, day: date, limit: int, by_day: Advice[date] | None
) -> tuple[int, Advice[Slot] | None]:
    """How many of the day's ranked slots to show; those after them are alternatives."""
    book, visit_type, wishes = theirs.whole, theirs.wanted.visit_type, theirs.wanted.wishes
    whole, sheet = book.sheet(day), theirs.sheet(day)
    if sheet.has_regular_room(visit_type.id, visit_type.slots):
        preferences = wishes.preferred_physician_id, wishes.preferred_minute
        adviser = tx.clinic.part(Advisers).offers
        allowed = None if sheet is whole else sheet
        shown, advice = adviser.offer(
            whole, day, tx.now, visit_type.id, *preferences, limit, tables(tx), allowed, visit_type.slots
        )
        places = advice.ranked[: shown + _ALTERNATIVES]
        ranked = [Option(book.slot_at(sheet, place, visit_type), cost) for place, cost in places]
        return shown, Advice(ranked, advice.source, advice.rule, advice.policy_id, advice.reason, advice.cost_unit)

    # Overtime is offered only on the day policy's first choice, where it has judged overbooking to be best.
    if not (by_day and by_day.ranked and day == by_day.ranked[0].choice):
        return 0, None
    if _is_search(theirs.wanted) and whole.has_regular_room(visit_type.id, visit_type.slots):
        return 0, None
    place = sheet.best_place(visit_type.id, visit_type.slots)
    if place is None:
        return 0, None
    only = [Option(book.slot_at(sheet, place, visit_type), None)]
    return 1, Advice(only, by_day.source, by_day.rule, by_day.policy_id, by_day.reason)


def _why_nothing(theirs: PatientBook, only_date: date | None) -> str:
    book = theirs.whole
    if only_date is None:
        return f"We have no free time for this visit that fits, up to {day_in_words(theirs.last_day)}."
    day = day_in_words(only_date)
    if only_date < book.today:
        return f"{day} has passed."
    if only_date > book.last_day:
        return f"We take bookings only up to {day_in_words(book.last_day)}."
    if not book.sheet(only_date).columns:
        return f"We take no bookings on {day}."
    return f"We have no time left that you could book for this visit on {day}."


def _describe(tx: Transaction, slot: Slot) -> dict[str, object]:
    start = tx.calendar.local(slot.start)
    return {"physician_id": slot.physician_id, "date": start.date(), "start": start}
