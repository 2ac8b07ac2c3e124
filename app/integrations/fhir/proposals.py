"""`$find`. A proposal is one slot of a stored offer, and its id says which, so any process can take it up.

The appointment that is made from a proposal keeps that id.
"""

import json
import re
from datetime import date, timedelta
from typing import Any

from sqlalchemy import select

from app.book.mirrors import Appointments
from app.book.service import appointment_not_found
from app.clinics.service import last_bookable_date
from app.clinics.transaction import Transaction
from app.integrations.fhir import names
from app.integrations.fhir.appointments import physician_name, show_row
from app.integrations.fhir.outcomes import information, malformed, unsupported, warning
from app.integrations.fhir.parameters import Parameters
from app.integrations.fhir.patients import given_patients, keep_other_names, one_patient
from app.integrations.fhir.periods import Period, period_of
from app.integrations.fhir.schemas import Concept, Reference, Result, Shown
from app.kit.limits import OFFER_SLOTS
from app.kit.schemas import CLOCK_TIME, Name
from app.offers.models import offers
from app.offers.schemas import OfferRequest
from app.offers.service import Within, make_offer

OWN_ID = re.compile(r"([0-9a-f]{32})(?:-([1-9][0-9]{0,2}))?")
"""An offer's id and a place in it, or the id of an appointment that was made without a proposal."""


def find(tx: Transaction, parameters: Parameters) -> Result:
    config = tx.config
    period = _period(tx, parameters)
    kinds = [names.visit_type_of(config, concept, "visit-type") for concept in parameters.all("visit-type", Concept)]
    physicians = [names.physician_of(config, one, "practitioner") for one in parameters.all("practitioner", Reference)]
    patients = given_patients(parameters)
    patient_ref = one_patient(config, patients)
    keep_other_names(tx, patients, patient_ref)
    wishes: dict[str, Any] = {
        **_dates_wished(tx, period),
        "patient_ref": patient_ref,
        "priority": parameters.one("priority", Name),
        "preferred_physician_id": physicians[0] if physicians else None,
        "preferred_time": _preferred_time(parameters),
        "limit": parameters.count(OFFER_SLOTS),
    }
    parameters.not_kept("reason", "referral-identifier", "insurance-reference")
    parameters.finish()
    for kind in dict.fromkeys(kinds or [config.visit_types[0].id]):  # In order of preference.
        insists = len(set(physicians)) == 1 and config.may_see(physicians[0], kind)
        request = OfferRequest.model_construct(
            visit_type=kind, physician_id=physicians[0] if insists else None, **wishes
        )
        offer = make_offer(tx, request, Within(*period, physicians))
        if offer.slots:
            break
    asked = {"asked": tuple(map(tx.calendar.local, period))}
    proposals = [
        _proposal(tx, f"{offer.id}-{number}", kind, patient_ref, tx.now, slot.physician_id, slot.start.timestamp())
        for number, slot in enumerate(offer.slots, 1)
    ]
    why = information("decision", offer.decision.reason, offer.decision.model_dump_json())
    parameters.issues.extend(warning(notice.code, notice.detail) for notice in offer.warnings)
    return Result(appointments=[one.model_copy(update=asked) for one in proposals], issues=[*parameters.issues, why])


def look_up(tx: Transaction, fhir_id: str) -> Shown:
    """The appointment, or else the proposal. A kiosk learns of no patient that another key gave."""
    if not (parts := OWN_ID.fullmatch(fhir_id)):
        raise appointment_not_found()
    if row := tx.mirror(Appointments).find(tx, fhir_id):
        if tx.from_kiosk and row.key_id != tx.key_id:
            raise appointment_not_found()
        return show_row(tx, row)
    offer = tx.connection.execute(
        select(offers).where(offers.c.id == parts[1], offers.c.clinic_id == tx.clinic.id)
    ).first()
    if offer is None or not parts[2] or (tx.from_kiosk and offer.patient_ref and offer.key_id != tx.key_id):
        raise appointment_not_found()
    slots, number = json.loads(offer.slots), int(parts[2])
    if number > len(slots) or offer.visit_type not in tx.config.visit_type_by_id:
        raise appointment_not_found()
    return _proposal(tx, fhir_id, offer.visit_type, offer.patient_ref, offer.created_at, *slots[number - 1])


def offer_of(proposal: Shown) -> str:
    return proposal.id.partition("-")[0]


def _proposal(
    tx: Transaction,
    fhir_id: str,
    visit_type: str,
    patient_ref: str | None,
    made: float,
    physician_id: str,
    start: float,
) -> Shown:
    return Shown(
        id=fhir_id,
        status="proposed",
        patient_ref=patient_ref,
        visit_type=visit_type,
        physician_id=physician_id,
        physician_name=physician_name(tx, physician_id),
        start=tx.local(start),
        end=tx.local(start + tx.config.visit_type_by_id[visit_type].slots * tx.calendar.slot_seconds),
        created=tx.calendar.local(made),
    )


def _period(tx: Transaction, parameters: Parameters) -> Period:
    """From now to the horizon, unless the request says. An end that is only a date takes in that whole day."""
    first, last = parameters.one("start", str), parameters.one("end", str)
    start = period_of(first, tx.calendar, "start").start if first else tx.now
    end: float = tx.calendar.instant(last_bookable_date(tx) + timedelta(days=1))
    if last:
        period = period_of(last, tx.calendar, "end")
        end = period.start if "T" in last else period.end
    if first and last and end <= start:
        raise malformed("end", "Give an end that is after the start.")
    return Period(start, end)


def _dates_wished(tx: Transaction, period: Period) -> dict[str, date]:
    """The period's first and last dates, where they are narrower than the horizon, for the booking to keep."""
    first, last = tx.calendar.date_of(period.start), tx.calendar.date_of(period.end - 1e-3)
    wishes = {}
    if first > tx.today:
        wishes["earliest_date"] = first
    if first <= last < last_bookable_date(tx):
        wishes["latest_date"] = last
    return wishes


def _preferred_time(parameters: Parameters) -> str | None:
    match parameters.one("timing", dict):
        case None:
            return None
        case {"repeat": {"timeOfDay": [str(time)], **rest}, **others} if (
            not rest and not others and re.fullmatch(CLOCK_TIME, time[:5])
        ):
            return time[:5]
    raise unsupported("timing", "Give only `repeat.timeOfDay`, with one time, such as 14:30:00.")
