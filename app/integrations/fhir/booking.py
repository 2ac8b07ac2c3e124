"""`$hold` and `$book`, which also changes and cancels."""

from typing import Any

from app.appointments import service
from app.appointments.schemas import BookingRequest, CancelRequest, RescheduleRequest, SlotChoice
from app.book.models import AppointmentRow
from app.book.service import find_appointment, require_status
from app.clinics.notices import read_notices
from app.clinics.transaction import Transaction
from app.integrations.fhir.appointments import show_row
from app.integrations.fhir.identifiers import can_keep, warn_of_dropped
from app.integrations.fhir.outcomes import information, malformed, warning
from app.integrations.fhir.parameters import Parameters
from app.integrations.fhir.patients import keep_other_names, one_patient
from app.integrations.fhir.proposals import OWN_ID, look_up, offer_of
from app.integrations.fhir.schemas import Result, Shown
from app.integrations.fhir.wanted import Wanted, read_wanted
from app.kit.errors import ConflictError, ForbiddenError, InvalidError


def hold(tx: Transaction, parameters: Parameters) -> Result:
    wanted = read_wanted(tx, parameters)
    if wanted.status not in (None, "proposed", "pending"):
        raise malformed("appointment-resource.status", "To be held, it must be proposed or pending.")
    current = _named(tx, wanted)
    if current:
        _require_proposed(current)
    row = _create(tx, wanted, current, held=True)
    until = tx.calendar.local(row.hold_expires_at or 0).isoformat(timespec="seconds")
    parameters.issues.append(information("hold_expires_at", f"The time is held until {until}.", until))
    return _result(tx, parameters, wanted, current, row)


def book(tx: Transaction, parameters: Parameters) -> Result:
    wanted = read_wanted(tx, parameters)
    if wanted.status == "booked" and wanted.resource_id and wanted.reference_id not in (None, wanted.resource_id):
        current: Shown | None = look_up(tx, wanted.resource_id)
    else:
        current = _named(tx, wanted)
    if current is None:
        row = _create(tx, wanted, None, held=False)
    elif wanted.status == "cancelled":
        row = _cancel(tx, wanted, current)
    elif wanted.status == "booked" and current.status not in ("proposed", "held"):
        row = _change(tx, wanted, current)
    elif current.status == "proposed":
        row = _create(tx, wanted, current, held=False)
    else:
        require_status(find_appointment(tx, current.id), "booked", "held")
        _require_same_place(wanted, current)
        row = service.confirm(tx, current.id, _patient(tx, wanted, current))
    return _result(tx, parameters, wanted, current, row)


def _named(tx: Transaction, wanted: Wanted) -> Shown | None:
    """What the request is about; None for a new appointment, which may carry an id of the client's own."""
    if wanted.status in ("booked", "cancelled"):
        if not (name := wanted.resource_id or wanted.reference_id):
            raise malformed("appointment-resource.id", "Give the id to change or cancel. A new appointment is pending.")
    else:
        name = wanted.resource_id if OWN_ID.fullmatch(wanted.resource_id or "") else None
    if name and wanted.reference_id not in (None, name):
        raise malformed("appointment-reference", "This is not the appointment-resource. Leave one of them out.")
    name = name or wanted.reference_id
    return look_up(tx, name) if name else None


def _create(tx: Transaction, wanted: Wanted, proposal: Shown | None, *, held: bool) -> AppointmentRow:
    """With no proposal, the caller has chosen the time, which is recorded as an override."""
    if proposal:
        _require_same_place(wanted, proposal)
    known = proposal.patient_ref if proposal else None
    fields: dict[str, Any] = {
        "slot": _slot(wanted, proposal),
        "patient_ref": one_patient(tx.config, wanted.patients, known) if held else _patient(tx, wanted, proposal),
        "visit_type": proposal.visit_type if proposal else wanted.visit_type or tx.config.visit_types[0].id,
        "offer_id": offer_of(proposal) if proposal else None,
        "hold": held,
    }
    if wanted.identifiers and can_keep(tx, wanted.identifiers[0]):
        fields["external_id"] = wanted.identifiers[0]
    request = BookingRequest.model_construct(**fields)  # Unlike the other API's, a hold may have no patient yet.
    return service.book(tx, request, proposal.id if proposal else None)


def _change(tx: Transaction, wanted: Wanted, current: Shown) -> AppointmentRow:
    """To the resource's time, or to that of the proposal in `appointment-reference`."""
    if tx.from_kiosk:
        raise ForbiddenError("forbidden", "A kiosk key cannot change a booking. Ask at the desk.")
    row = find_appointment(tx, current.id)
    require_status(row, "changed", "waitlisted", "booked", "arrived")
    patient_ref = one_patient(tx.config, wanted.patients, current.patient_ref)
    if patient_ref != current.patient_ref:
        raise InvalidError("wrong_patient", "This appointment's patient was erased. Cancel it, and book afresh.")
    if wanted.reference_id in (None, current.id):
        if row.slot and _same_place(wanted, current):
            return row
        request = RescheduleRequest.model_construct(visit_type=wanted.visit_type, slot=_slot(wanted, current))
    else:
        proposal = look_up(tx, wanted.reference_id or "")
        _require_proposed(proposal)
        one_patient(tx.config, [[patient_ref]] if patient_ref else [], proposal.patient_ref)
        wanted.end = wanted.minutes = None
        slot, offer_id = _slot(Wanted(None), proposal), offer_of(proposal)
        request = RescheduleRequest.model_construct(visit_type=proposal.visit_type, slot=slot, offer_id=offer_id)
    return service.reschedule(tx, row.id, request)


def _cancel(tx: Transaction, wanted: Wanted, current: Shown) -> AppointmentRow:
    if current.status == "proposed":
        raise ConflictError("wrong_status", "A proposal reserves nothing, so there is nothing to cancel.")
    one_patient(tx.config, wanted.patients, current.patient_ref)
    return service.cancel(tx, current.id, CancelRequest.model_construct(reason=wanted.cancel_reason))


def _patient(tx: Transaction, wanted: Wanted, current: Shown | None) -> str:
    if patient_ref := one_patient(tx.config, wanted.patients, current.patient_ref if current else None):
        return patient_ref
    raise InvalidError("patient_missing", "Name the patient, in patient-resource, patient-reference or a participant.")


def _slot(wanted: Wanted, current: Shown | None) -> SlotChoice:
    physician_id = wanted.physician_id or (current.physician_id if current else None)
    start = wanted.start or (current.start if current else None)
    if physician_id is None or start is None:
        raise malformed("appointment-resource", "Give a start and a Practitioner, or a slot; or use $find.")
    return SlotChoice.model_construct(physician_id=physician_id, start=start)


def _same_place(wanted: Wanted, current: Shown) -> bool:
    return (
        wanted.reference_id in (None, current.id)
        and wanted.visit_type in (None, current.visit_type)
        and wanted.physician_id in (None, current.physician_id)
        and (
            wanted.start is None
            or (current.start is not None and wanted.start.timestamp() == current.start.timestamp())
        )
    )


def _require_proposed(current: Shown) -> None:
    if current.status != "proposed":
        raise ConflictError("slot_taken", "This proposal has been taken up already. Find a fresh one.")


def _require_same_place(wanted: Wanted, current: Shown) -> None:
    if not _same_place(wanted, current):
        raise InvalidError(
            "slot_not_offered", "The time, practitioner or service is not the one proposed. Find a fresh one."
        )


def _result(
    tx: Transaction, parameters: Parameters, wanted: Wanted, before: Shown | None, row: AppointmentRow
) -> Result:
    """An error here takes back the whole request."""
    shown = show_row(tx, row)
    keep_other_names(tx, wanted.patients, row.patient_ref)
    warn_of_dropped(parameters, wanted.identifiers, row.external_id)
    if row.slot:
        length = round((row.slot.end - row.slot.start) / 60)
        message = f"A '{row.visit_type}' visit lasts {length} minutes."
        end = wanted.end.timestamp() if wanted.end else row.slot.end
        stale = before is not None and before.end is not None and end == before.end.timestamp()
        if wanted.minutes not in (None, length) or (end != row.slot.end and not stale):
            raise InvalidError("wrong_length", f"{message} Ask for that length, or for another serviceType.")
        if end != row.slot.end:
            parameters.issues.append(warning("end_moved", f"{message} Its end has moved to match."))
    parameters.issues.extend(warning(notice.code, notice.detail) for notice in read_notices(row.warnings))
    return Result(appointments=[shown], issues=parameters.issues)
