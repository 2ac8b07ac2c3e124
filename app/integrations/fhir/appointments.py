"""Appointments as resources, and their search."""

import math
import re
from collections.abc import Collection, Iterator
from typing import Any

from sqlalchemy import ColumnElement, func, select

from app.book.models import AppointmentRow, appointments
from app.clinics.aliases import with_patients_behind
from app.clinics.patients import is_patient
from app.clinics.transaction import Transaction
from app.integrations.fhir import names
from app.integrations.fhir.bundles import CURSOR, Page, bad_cursor, page_size
from app.integrations.fhir.identifiers import has_identifier, identifiers_of
from app.integrations.fhir.outcomes import Json, malformed, unsupported
from app.integrations.fhir.parameters import Parameters
from app.integrations.fhir.periods import searched_period
from app.integrations.fhir.schemas import Shown

PROFILE = "https://profiles.ihe.net/ITI/Scheduling/StructureDefinition/ihe-sched-appt"

_STATUSES = {
    "proposed": "proposed",
    "waitlisted": "waitlist",
    "held": "pending",
    "booked": "booked",
    "arrived": "arrived",
    "completed": "fulfilled",
    "cancelled": "cancelled",
    "expired": "cancelled",
    "no_show": "noshow",
}
_FHIR_STATUSES = sorted({*_STATUSES.values(), "checked-in", "entered-in-error"})
_PLACE = re.compile(r"([0-9]{1,12})-([0-9]{1,18})")


def show_row(tx: Transaction, row: AppointmentRow) -> Shown:
    return Shown(
        id=row.id,
        status=row.status,
        patient_ref=row.patient_ref,
        visit_type=row.visit_type,
        physician_id=row.physician_id,
        physician_name=physician_name(tx, row.physician_id),
        start=tx.local(row.starts_at),
        end=tx.local(row.ends_at),
        created=tx.calendar.local(row.requested_at),
        external_id=row.external_id,
        cancel_reason=row.cancel_reason,
    )


def physician_name(tx: Transaction, physician_id: str | None) -> str | None:
    physician = tx.config.physician_by_id.get(physician_id or "")
    return physician.display_name if physician else physician_id


def appointment_resource(shown: Shown) -> Json:
    resource: Json = {
        "resourceType": "Appointment",
        "id": shown.id,
        "identifier": identifiers_of(shown),
        "status": _STATUSES[shown.status],
        "serviceType": [names.service_type(shown.visit_type)],
        "created": shown.created.isoformat(timespec="seconds"),
        "participant": _participants(shown),
    }
    if shown.status == "expired":
        resource["cancelationReason"] = {"text": "The hold lapsed."}
    if shown.cancel_reason:
        resource["cancelationReason"] = {"text": shown.cancel_reason}
    if shown.start and shown.end:  # IHE's profile needs a time, which a waitlisted request does not have.
        first, last = (moment.isoformat(timespec="seconds") for moment in shown.asked or (shown.start, shown.end))
        resource |= {
            "meta": {"profile": [PROFILE]},
            "start": shown.start.isoformat(),
            "end": shown.end.isoformat(),
            "requestedPeriod": [{"start": first, "end": last}],
        }
    return resource


def search_appointments(tx: Transaction, parameters: Parameters) -> Page:
    """A page resumes after the last row of the one before, so it skips nothing while others are booked."""
    columns, conditions = appointments.c, _conditions(tx, parameters)
    size, order, cursor = page_size(parameters, least=0), parameters.one("_sort", str), parameters.one(CURSOR, str)
    if order not in (None, "date", "-date"):
        raise unsupported("_sort", "Use date or -date.")
    sign = -1 if order == "-date" else 1
    start = func.coalesce(columns.starts_at, 0) * (sign if order else 0)
    statement = select(appointments).where(*conditions).order_by(start, columns.seq).limit(size + 1)
    if cursor:
        if not (place := _PLACE.fullmatch(cursor)):
            raise bad_cursor()
        passed = sign * float(place[1])
        statement = statement.where((start > passed) | ((start == passed) & (columns.seq > int(place[2]))))
    rows = [AppointmentRow(*row) for row in tx.connection.execute(statement)]
    total = tx.connection.execute(select(func.count()).select_from(appointments).where(*conditions)).scalar_one()
    last = rows[size - 1] if 0 < size < len(rows) else None
    following = last and f"{(last.starts_at or 0) if order else 0:.0f}-{last.seq}"
    return Page([appointment_resource(show_row(tx, row)) for row in rows[:size]], total, following)


def _participants(shown: Shown) -> list[Json]:
    actors = []
    if shown.physician_id:
        actors.append(names.practitioner_reference(shown.physician_id, shown.physician_name or shown.physician_id))
    if shown.patient_ref:
        actors.append(names.patient_reference(shown.patient_ref))
    status = {"proposed": "needs-action", "waitlisted": "needs-action", "held": "tentative"}.get(shown.status)
    return [
        {"actor": actor, "required": "required", "status": status or "accepted"}
        for actor in actors or [{"display": "An erased patient"}]  # FHIR needs at least one.
    ]


def _conditions(tx: Transaction, parameters: Parameters) -> list[ColumnElement[bool]]:
    columns = appointments.c
    ours = columns.clinic_id == tx.clinic.id

    def physician(name: str, value: str) -> str:
        if name != "practitioner":
            return value.removeprefix(f"{names.PHYSICIANS}|")
        found = names.physician_id_of(names.id_in(value, "Practitioner", name), tx.config.physician_by_id)
        if found in tx.config.physician_by_id:
            return found
        ever = select(columns.physician_id).where(ours, columns.physician_id.is_not(None)).distinct()
        return names.physician_id_of(found, tx.connection.execute(ever).scalars().all())

    statuses = parameters.choices("status", meaning=_status)
    filters: list[tuple[ColumnElement[Any], set[str] | None]] = [
        (columns.id, parameters.choices("_id", meaning=lambda _, value: value)),
        (columns.physician_id, parameters.choices(*_by_reference("practitioner"), meaning=physician)),
        (columns.status, statuses and {own for own, status in _STATUSES.items() if status in statuses}),
        (columns.visit_type, names.searched_visit_types(tx.config, parameters)),
    ]
    conditions = [ours, *(column.in_(values) for column, values in filters if values is not None)]
    conditions += map(has_identifier, parameters.alternatives("identifier"))
    conditions += (is_patient(tx.config, appointments, *patients) for patients in _searched_patients(tx, parameters))
    start, end = searched_period(parameters, "date", tx.calendar)
    if start > -math.inf:
        conditions.append(columns.starts_at >= start)
    if end < math.inf:
        conditions.append(columns.starts_at < end)
    return conditions


def _searched_patients(tx: Transaction, parameters: Parameters) -> Iterator[Collection[str]]:
    """For each parameter that names patients, the references that it allows."""
    for name in ("patient", "patient:Patient"):
        for references in parameters.alternatives(name):
            yield [names.id_in(reference, "Patient", name) for reference in references]
    for name in ("patient:identifier", "patient.identifier"):
        for tokens in parameters.alternatives(name):
            yield with_patients_behind(tx, (token.removeprefix("|") for token in tokens))


def _by_reference(name: str) -> tuple[str, ...]:
    return name, f"{name}:identifier", f"{name}.identifier"


def _status(name: str, token: str) -> str:
    if (code := token.rpartition("|")[2]) not in _FHIR_STATUSES:
        raise malformed(name, f"Use one of: {', '.join(_FHIR_STATUSES)}.")
    return code
