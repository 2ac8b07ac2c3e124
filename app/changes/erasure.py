"""Erases a patient's reference. Their visits and appointments stay, anonymous, so the clinic's history is whole."""

from pydantic_core import to_json
from sqlalchemy import ColumnElement, Table, update

from app.book import models as book
from app.book.mirrors import Appointments
from app.changes.schemas import Erasure
from app.clinics.transaction import Transaction
from app.kit.idempotency import rewrite_replies
from app.offers.models import offers
from app.visits import models as visits
from app.visits.waiting_room import WaitingRoom


def erase(tx: Transaction, patient_ref: str) -> Erasure:
    def theirs(table: Table) -> ColumnElement[bool]:
        return table.c.patient_ref == patient_ref

    diary, room = tx.mirror(Appointments), tx.mirror(WaitingRoom)
    booked = [diary.change(tx, row, patient_ref=None) for row in diary.select(tx, theirs(book.appointments))]
    seen = [room.change(tx, row, patient_ref=None) for row in room.select(tx, theirs(visits.visits))]
    tx.connection.execute(
        update(offers).where(offers.c.clinic_id == tx.clinic.id, theirs(offers)).values(patient_ref=None)
    )
    quoted = to_json(patient_ref).decode()
    rewrite_replies(tx.connection, tx.clinic.id, f'"patient_ref":{quoted}', '"patient_ref":null')
    tx.emit("patient.erased", appointments=len(booked), visits=len(seen))
    tx.after_commit(tx.runtime.database.empty_log)
    return Erasure(
        erased_appointments=len(booked),
        erased_visits=len(seen),
        open_appointment_ids=[row.id for row in booked if row.status in book.OPEN],
        open_visit_ids=[row.id for row in seen if row.status in visits.OPEN],
    )
