"""Appointments as replies."""

from sqlalchemy import select

from app.appointments.schemas import Appointment, AppointmentPage, AppointmentQuery
from app.book.models import AppointmentRow, appointments
from app.book.service import sooner_offer
from app.book.wishes import Wishes
from app.clinics.decision import Decision
from app.clinics.notices import read_notices
from app.clinics.patients import is_patient
from app.clinics.transaction import Transaction
from app.kit.paging import read_page


def show_appointment(tx: Transaction, row: AppointmentRow) -> Appointment:
    sooner_hold = sooner_offer(tx, row)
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
        latest_date=row.latest_date,
        required_physician_id=row.required_physician_id,
        preferred_physician_id=row.preferred_physician_id,
        preferred_time=Wishes.of(row).preferred_time,
        keep_physician=row.keep_physician,
        due_date=row.due_date,
        slots=row.slots,
        forced=row.forced,
        sooner=row.sooner,
        sooner_hold_id=sooner_hold.id if sooner_hold else None,
        sooner_for=row.sooner_for,
        waiting_for=row.waiting_for if row.status == "waitlisted" else None,
        requested_at=tx.calendar.local(row.requested_at),
        hold_expires_at=tx.local(row.hold_expires_at),
        offer_id=row.offer_id,
        external_id=row.external_id,
        series_id=row.series_id,
        series_position=row.series_position,
        cancel_reason=row.cancel_reason,
        cancelled_by=row.cancelled_by,
        needs_telling=row.told_starts_at is not None,
        decision=Decision.model_validate_json(row.decision),
        warnings=read_notices(row.warnings),
    )


def list_appointments(tx: Transaction, query: AppointmentQuery) -> AppointmentPage:
    columns = appointments.c
    statement = select(appointments).where(columns.clinic_id == tx.clinic.id, *query.date_conditions(columns.day))
    if query.status:
        statement = statement.where(columns.status.in_(query.status))
    if query.patient_ref:
        statement = statement.where(is_patient(tx.config, appointments, query.patient_ref))
    for name in ("physician_id", "external_id", "series_id"):
        if value := getattr(query, name):
            statement = statement.where(columns[name] == value)
    rows, cursor = read_page(tx.connection, statement, columns.seq, query)
    return AppointmentPage(items=[show_appointment(tx, AppointmentRow(*row)) for row in rows], next_cursor=cursor)
