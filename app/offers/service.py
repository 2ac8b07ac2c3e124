"""Makes an offer and stores it, so that a booking can be checked against it and can keep its wishes."""

import json
import math
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from sqlalchemy import bindparam, insert, select

from app.book.availability import Book
from app.book.kiosks import granted_priority
from app.book.unmet import owning_up, unmet_by, unmet_without_room
from app.book.wanted import Wanted, other_bookings
from app.book.wishes import Wishes
from app.clinics.decision import Decision
from app.clinics.lookup import priority_named, visit_type_named
from app.clinics.patients import patient_key
from app.clinics.transaction import Transaction
from app.kit.errors import InvalidError
from app.kit.ids import new_id
from app.kit.statements import Prepared
from app.offers.choosing import choose_offer
from app.offers.models import offers
from app.offers.schemas import Offer, OfferedSlot, OfferRequest

_NEXT_TIMES = 3
_INSERT = Prepared(insert(offers))
_FIND = Prepared(
    select(
        *(offers.c[name] for name in ("visit_type", "priority", "key_id", "slots", "decision", *Wishes._fields))
    ).where(offers.c.id == bindparam("id"), offers.c.clinic_id == bindparam("clinic_id"))
)


class Within(NamedTuple):
    """Limits on one search, which the booking does not keep as wishes."""

    start: float = -math.inf
    end: float = math.inf
    physician_ids: Collection[str] = ()


class Offered(NamedTuple):
    """What a booking takes from the offer that its slot came from."""

    priority: str | None
    wishes: Wishes
    decision: Decision


def make_offer(tx: Transaction, request: OfferRequest, within: Within | None = None) -> Offer:
    offer = _stored_offer(tx, request, within)
    tx.emit("offer.made", decision=offer.decision, offer_id=offer.id, slots=len(offer.slots))
    return offer


def _stored_offer(tx: Transaction, request: OfferRequest, within: Within | None) -> Offer:
    priority, warnings = granted_priority(tx, priority_named(tx.config, request.priority))
    book, wanted = Book(tx), _wanted(tx, request, priority, within)
    slots, decision = choose_offer(tx, book, wanted, request.date, request.limit)
    if slots:
        unmet = unmet_by(tx, book, wanted, slots, "other times are offered first")
        conclusion = "We can offer you these times instead."
    else:
        unmet = unmet_without_room(tx, book, wanted, request.date)
        conclusion = "So we have no time to offer."
    if unmet:
        decision = owning_up(decision.model_copy(update={"reason": conclusion}), unmet)
    offer_id = new_id()
    row = {
        "id": offer_id,
        "clinic_id": tx.clinic.id,
        "created_at": tx.now,
        "key_id": tx.key_id,
        "visit_type": request.visit_type,
        "priority": priority,
        "patient_ref": request.patient_ref,
        "patient_key": patient_key(request.patient_ref),
        "slots": json.dumps([(slot.physician_id, slot.start) for slot in slots]),
        "decision": decision.model_dump_json(),
        **wanted.wishes._asdict(),
    }
    tx.write(_INSERT, row)
    local = tx.calendar.local
    shown = [OfferedSlot(physician_id=name, start=local(start), end=local(end)) for name, start, end in slots]
    return Offer(id=offer_id, slots=shown, decision=decision, warnings=[*warnings, *unmet])


def next_times(tx: Transaction, patient_ref: str | None, visit_type: str) -> Offer:
    """The next few times that a patient could book, as an offer from which they can be booked.

    It writes no event of its own, so name it in that of the decision which it goes with.
    """
    request = OfferRequest.model_construct(visit_type=visit_type, patient_ref=patient_ref, limit=_NEXT_TIMES)
    return _stored_offer(tx, request, None)


def require_offered(tx: Transaction, offer_id: str, visit_type: str, physician_id: str, start: float) -> Offered:
    row = _FIND.run(tx.connection, {"id": offer_id, "clinic_id": tx.clinic.id})
    if row is None:
        raise InvalidError("unknown_offer", "This clinic made no such offer. Ask for a fresh one.", "offer_id")
    offered_type, priority, key_id, slots, decision, *wishes = row
    if offered_type != visit_type:
        raise InvalidError("slot_not_offered", f"That offer was for a '{offered_type}' visit.", "visit_type")
    if [physician_id, start] not in json.loads(slots):
        raise InvalidError("slot_not_offered", "This slot is not one of that offer's.", "slot")
    if key_id == tx.key_id:  # The rules for kiosks may have changed since. A priority that staff gave stands.
        priority, _ = granted_priority(tx, priority)
    chosen = {"reason": "You chose this time from those that we offered.", "alternatives": []}
    return Offered(priority, Wishes(*wishes), Decision.model_validate_json(decision).model_copy(update=chosen))


def _wanted(tx: Transaction, request: OfferRequest, priority: str | None, within: Within | None) -> Wanted:
    visit_type, wishes = visit_type_named(tx.config, request.visit_type), request.wishes(tx.config)
    wishes.require_possible(tx.config, visit_type)
    if request.date and not wishes.allows_date(request.date):
        raise InvalidError("invalid_input", "date is before earliest_date or after latest_date. Leave it out.", "date")
    wanted = Wanted(visit_type, priority, tx.today, wishes=wishes).with_notice(tx)
    if within:
        wanted = replace(wanted.between(within.start, within.end), physician_ids=within.physician_ids)
    if not tx.from_kiosk:
        # A gap in a kiosk's offer would show anyone who types a reference when that patient is coming.
        return wanted.around(other_bookings(tx, request.patient_ref))
    if wishes.latest_date or wishes.required_physician_id:
        # Otherwise a kiosk could win overtime by ruling out everything else.
        return replace(wanted, overtime=False)
    return wanted
