"""Erases a patient's reference. Their visits and appointments stay, anonymous, so the clinic's history is whole."""

import re

from pydantic_core import to_json
from sqlalchemy import select, update

from app.book.mirrors import Appointments
from app.book.models import OPEN, appointments
from app.book.service import set_status
from app.changes.schemas import Erasure
from app.clinics.aliases import erase_aliases
from app.clinics.patients import is_patient
from app.clinics.transaction import Transaction
from app.kit.idempotency import rewrite_replies
from app.offers.models import offers
from app.visits import models as visits
from app.visits.waiting_room import WaitingRoom

_NOBODY = dict.fromkeys(("patient_ref", "patient_key", "cancel_reason", "told_physician_id", "told_starts_at"))
_REASON = re.compile(r'"cancel_reason":"(?:[^"\\]|\\.)*"')


def erase(tx: Transaction, patient_ref: str) -> Erasure:
    references = erase_aliases(tx, patient_ref)
    book, room = tx.mirror(Appointments), tx.mirror(WaitingRoom)
    booked = book.select(tx, is_patient(tx.config, appointments, *references))
    seen = room.select(tx, is_patient(tx.config, visits.visits, *references))
    their_offers = (offers.c.clinic_id == tx.clinic.id) & is_patient(tx.config, offers, *references)
    spellings = {*references, *tx.connection.scalars(select(offers.c.patient_ref).where(their_offers))}
    for row in booked:
        spellings.add(row.patient_ref)
        book.change(tx, row, **_NOBODY)
    for visit in seen:
        spellings.add(visit.patient_ref)
        room.change(tx, visit, patient_ref=None, patient_key=None)
    tx.connection.execute(update(offers).where(their_offers).values(patient_ref=None, patient_key=None))
    for spelling in filter(None, spellings):
        _erase_from_replies(tx, spelling)
    tx.emit("patient.erased", appointments=len(booked), visits=len(seen))
    for row in book.current(booked):
        if row.status == "waitlisted" or (row.status == "held" and row.sooner_for):
            set_status(tx, row, "cancelled", cause="patient_erased")  # Nobody could be told of the time it got.
    return Erasure(
        erased_appointments=len(booked),
        erased_visits=len(seen),
        open_appointment_ids=[row.id for row in book.current(booked) if row.status in OPEN],
        open_visit_ids=[row.id for row in seen if row.status in visits.OPEN],
    )


def _erase_from_replies(tx: Transaction, spelling: str) -> None:
    """These are the replies that are kept for retries. A cancellation's reason is free text, which may name anyone."""
    patient = f'"patient_ref":{to_json(spelling).decode()}'

    def anonymous(reply: str) -> str:
        return _REASON.sub('"cancel_reason":null', reply.replace(patient, '"patient_ref":null'))

    rewrite_replies(tx.connection, tx.clinic.id, patient, anonymous)
