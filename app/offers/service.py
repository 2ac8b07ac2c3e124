"""Offers: the day policy picks the days, and the offers policy picks the slots within each."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from sqlalchemy import bindparam, insert, select

from app.book.availability import Book
from app.book.choosing import rank_days
from app.book.models import Slot
from app.clinics.decision import Decision, by_rule
from app.clinics.lookup import physician_named, priority_named, visit_type_named
from app.clinics.patients import patient_key
from app.clinics.transaction import Transaction
from app.clinics.visit_types import VisitType
from app.decisions.advice import Advice, DayRequest, Option
from app.decisions.advisers import Advisers, explain
from app.kit.errors import InvalidError
from app.kit.ids import new_id
from app.kit.schemas import minute_of
from app.kit.statements import Prepared
from app.offers.models import offers
from app.offers.schemas import Offer, OfferedSlot, OfferRequest
from app.offers.within import Within
from app.policies.service import tables

_DEFAULT_LIMIT = 10
_INSERT = Prepared(insert(offers))
_FIND = Prepared(
    select(offers.c.visit_type, offers.c.priority, offers.c.slots, offers.c.decision).where(
        offers.c.id == bindparam("id"), offers.c.clinic_id == bindparam("clinic_id")
    )
)


class Offered(NamedTuple):
    priority: str | None
    decision: Decision


def make_offer(
    tx: Transaction, request: OfferRequest, within: Within | None = None, patient_ref: str | None = None
) -> Offer:
    visit_type = visit_type_named(tx.config, request.visit_type)
    priority_named(tx.config, request.priority)
    if request.preferred_physician_id:
        physician_named(tx.config, request.preferred_physician_id, "preferred_physician_id")
    if request.date and request.earliest_date and request.date < request.earliest_date:
        raise InvalidError("invalid_input", "date is before earliest_date. Leave one of them out.", "date")
    slots, decision = _choose(tx, request, visit_type, within)
    offer_id = new_id()
    row = {
        "id": offer_id,
        "clinic_id": tx.clinic.id,
        "created_at": tx.now,
        "key_id": tx.key_id,
        "visit_type": request.visit_type,
        "priority": request.priority,
        "preferred_physician_id": request.preferred_physician_id,
        "preferred_minute": _preferred_minute(request),
        "patient_ref": patient_ref,
        "patient_key": patient_key(patient_ref),
        "earliest_date": request.earliest_date,
        "latest_date": None,
        "required_physician_id": None,
        "slots": json.dumps([slot[:2] for slot in slots]),
        "decision": decision.model_dump_json(),
    }
    tx.write(_INSERT, row)
    tx.emit("offer.made", decision=decision, offer_id=offer_id, slots=len(slots))
    local = tx.calendar.local
    shown = [OfferedSlot(physician_id=name, start=local(start), end=local(end)) for name, start, end in slots]
    return Offer(id=offer_id, slots=shown, decision=decision)


def next_times(tx: Transaction, patient_ref: str | None, visit_type: str) -> Offer:
    """The next few times that a patient could book, as an offer from which they can be booked."""
    return make_offer(tx, OfferRequest(visit_type=visit_type, limit=3), patient_ref=patient_ref)


def require_offered(tx: Transaction, offer_id: str, visit_type: str, physician_id: str, start: float) -> Offered:
    row = _FIND.run(tx.connection, {"id": offer_id, "clinic_id": tx.clinic.id})
    if row is None:
        raise InvalidError("unknown_offer", "This clinic made no such offer. Ask for a fresh one.", "offer_id")
    offered_type, priority, slots, decision = row
    if offered_type != visit_type:
        raise InvalidError("slot_not_offered", f"That offer was for a '{offered_type}' visit.", "visit_type")
    if [physician_id, start] not in json.loads(slots):
        raise InvalidError("slot_not_offered", "This slot is not one of that offer's.", "slot")
    chosen = {"reason": "The patient chose this slot from those offered.", "alternatives": []}
    return Offered(priority, Decision.model_validate_json(decision).model_copy(update=chosen))


def _choose(
    tx: Transaction, request: OfferRequest, visit_type: VisitType, within: Within | None
) -> tuple[list[Slot], Decision]:
    """Goes on to the next day only when a day has too few slots, not when the policy holds some back."""
    book = Book(tx)
    most = tx.config.offers.max_offers if tx.config.offers else None
    limit = min(request.limit or most or _DEFAULT_LIMIT, most or request.limit or _DEFAULT_LIMIT)
    by_day = None
    if request.date:
        days: Sequence[date] = [request.date]
    else:
        by_day = rank_days(tx, book, DayRequest(request.visit_type, request.priority, tx.today, request.earliest_date))
        days = [option.choice for option in by_day.ranked]
    slots: list[Slot] = []
    decision = None
    for day in _days_within(days, within.days(book, tx.calendar), slots) if within else days:
        count, advice = _offer_day(tx, book, day, request, limit - len(slots), by_day, within)
        slots += (option.choice for option in advice.ranked[:count]) if advice else ()
        if advice and decision is None:
            if by_day and by_day.source == "fallback":
                advice = replace(advice, source="fallback")
            decision = explain(advice, lambda slot: _describe(tx, slot), count)
        if len(slots) >= limit or (advice and count < len(advice.ranked)):
            break
    return slots, decision or by_rule("availability", _why_nothing(book, request, visit_type, within))


def _days_within(ranked: Sequence[date], allowed: Sequence[date], found: Sequence[Slot]) -> Iterator[date]:
    """A day policy ranks only its best few days, so the other allowed days follow for as long as nothing is found."""
    yield from (day for day in ranked if day in allowed)
    yield from (day for day in allowed if day not in ranked and not found)


def _offer_day(
    tx: Transaction,
    book: Book,
    day: date,
    request: OfferRequest,
    limit: int,
    by_day: Advice[date] | None,
    within: Within | None,
) -> tuple[int, Advice[Slot] | None]:
    visit_type, whole = tx.config.visit_type_by_id[request.visit_type], book.sheet(day)
    sheet = within.narrow(whole, tx.calendar.slot_seconds) if within else whole
    if sheet.has_regular_room(visit_type.id, visit_type.slots):
        preferences = request.preferred_physician_id, _preferred_minute(request)
        adviser = tx.clinic.part(Advisers).offers
        allowed = sheet if within else None
        count, advice = adviser.offer(whole, day, tx.now, visit_type.id, *preferences, limit, tables(tx), allowed)
        ranked = [Option(book.slot_at(sheet, place, visit_type), cost) for place, cost in advice.ranked[: count + 5]]
        return count, Advice(ranked, advice.source, advice.rule, advice.policy_id, advice.reason, advice.cost_unit)
    # Overtime is offered only on the day policy's first choice, where it has judged overbooking to be best.
    place = sheet.best_place(visit_type.id, visit_type.slots)
    if (
        place
        and by_day
        and by_day.ranked
        and day == by_day.ranked[0].choice
        and not whole.has_regular_room(visit_type.id, visit_type.slots)
    ):
        only = [Option(book.slot_at(sheet, place, visit_type), None)]
        return 1, Advice(only, by_day.source, by_day.rule, by_day.policy_id, by_day.reason)
    return 0, None


def _why_nothing(book: Book, request: OfferRequest, visit_type: VisitType, within: Within | None) -> str:
    if within:
        return f"No free time up to {book.last_day} fits what was asked for a {visit_type.id} visit."
    if request.date is None:
        return f"No day up to {book.last_day} has room for a {visit_type.id} visit."
    if request.date < book.today:
        return f"{request.date} has passed."
    if request.date > book.last_day:
        return f"Bookings are taken only up to {book.last_day}."
    if not book.sheet(request.date).columns:
        return f"The clinic takes no bookings on {request.date}."
    return f"{request.date} has no free time left for a {visit_type.id} visit."


def _preferred_minute(request: OfferRequest) -> int | None:
    return minute_of(request.preferred_time) if request.preferred_time else None


def _describe(tx: Transaction, slot: Slot) -> dict[str, object]:
    start = tx.calendar.local(slot.start)
    return {"physician_id": slot.physician_id, "date": start.date(), "start": start}
