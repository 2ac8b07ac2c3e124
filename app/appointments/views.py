"""Appointments as replies."""

from sqlalchemy import select

from app.appointments.schemas import Appointment, AppointmentPage, AppointmentQuery
from app.book.models import AppointmentRow, appointments
from app.clinics.decision import Decision
from app.clinics.patients import is_patient
from app.clinics.transaction import Transaction
from app.kit.paging import read_page


def show_appointment(tx: Transaction, row: AppointmentRow) -> Appointment:
    return Appointment(
        id=row.id,
        status=row.status,
        patient_ref=row.patient_ref,
        visit_type=row.visit_type,
        priority=row.priority,
        date=row.day,
        physician_id=row.physician_id,
        start=tx.local(row.starts_at),
        end=tx.local(row.ends_at),
        earliest_date=row.earliest_date,
        requested_at=tx.calendar.local(row.requested_at),
        hold_expires_at=tx.local(row.hold_expires_at),
        offer_id=row.offer_id,
        decision=Decision.model_validate_json(row.decision),
    )


def list_appointments(tx: Transaction, query: AppointmentQuery) -> AppointmentPage:
    columns = appointments.c
    statement = select(appointments).where(columns.clinic_id == tx.clinic.id)
    if query.status:
        statement = statement.where(columns.status.in_(query.status))
    statement = statement.where(*query.date_conditions(columns.day))
    if query.physician_id:
        statement = statement.where(columns.physician_id == query.physician_id)
    if query.patient_ref:
        statement = statement.where(is_patient(tx.config, appointments, query.patient_ref))
    rows, cursor = read_page(tx.connection, statement, columns.seq, query)
    return AppointmentPage(items=[show_appointment(tx, AppointmentRow(*row)) for row in rows], next_cursor=cursor)
