"""What a `$hold` or a `$book` asks for, in the service's own terms."""

from dataclasses import dataclass, field
from datetime import datetime

from app.clinics.transaction import Transaction
from app.integrations.fhir import names
from app.integrations.fhir.identifiers import foreign_identifiers
from app.integrations.fhir.outcomes import malformed, unsupported, warning
from app.integrations.fhir.parameters import Parameters, printable
from app.integrations.fhir.patients import given_patients
from app.integrations.fhir.schemas import Appointment, Reference
from app.integrations.fhir.slots import find_slot

_RESOURCE = "appointment-resource"
_ECHOED = {"meta", "text", "created", "requestedPeriod"}
"""What a client sends back because it was sent, and what says nothing of its own."""


@dataclass
class Wanted:
    """None means that the request does not say."""

    reference_id: str | None
    patients: list[list[str]] = field(default_factory=list)
    identifiers: list[str] = field(default_factory=list)
    resource_id: str | None = None
    status: str | None = None
    visit_type: str | None = None
    physician_id: str | None = None
    start: datetime | None = None
    end: datetime | None = None
    minutes: int | None = None
    cancel_reason: str | None = None


def read_wanted(tx: Transaction, parameters: Parameters) -> Wanted:
    reference, resource = parameters.one("appointment-reference", Reference), parameters.one(_RESOURCE, Appointment)
    literal = reference.reference if reference else None
    wanted = Wanted(
        literal and names.id_in(literal, "Appointment", "appointment-reference"), given_patients(parameters)
    )
    parameters.not_kept("comment")
    parameters.finish()
    if not literal and (reference or not resource):
        raise malformed("appointment-reference", f"Give a reference to Appointment/ID, or an {_RESOURCE}.")
    if resource is None:
        return wanted
    wanted.resource_id, wanted.status = resource.id, resource.status
    if reason := resource.cancelationReason:
        wanted.cancel_reason = reason.text or next((coding.code for coding in reason.coding), None)
    wanted.identifiers = foreign_identifiers(resource.identifier)
    unused = [printable(name) for name in resource.model_extra or () if name not in _ECHOED]
    actors: dict[str | None, list[Reference]] = {"Patient": [], "Practitioner": []}
    for index, participant in enumerate(resource.participant):
        if participant.actor and (kind := names.type_of(participant.actor)) in actors:
            actors[kind].append(participant.actor)
        else:
            unused.append(f"participant[{index}]")
    if unused:
        parameters.issues.append(warning("not_kept", f"Neither used nor kept: {', '.join(unused[:50])}."))
    wanted.patients += (names.patient_refs(actor, f"{_RESOURCE}.participant") for actor in actors["Patient"])
    if resource.status != "cancelled":  # Its physician or its visit type may have left the config.
        _read_place(tx, wanted, resource, actors["Practitioner"])
    return wanted


def _read_place(tx: Transaction, wanted: Wanted, resource: Appointment, practitioners: list[Reference]) -> None:
    wanted.start, wanted.end, wanted.minutes = resource.start, resource.end, resource.minutesDuration
    for concept in resource.serviceType:
        wanted.visit_type = names.visit_type_of(tx.config, concept, f"{_RESOURCE}.serviceType")
    physician_ids = {names.physician_of(tx.config, actor, f"{_RESOURCE}.participant") for actor in practitioners}
    if resource.slot:
        place = f"{_RESOURCE}.slot"
        cells = [find_slot(tx, names.id_in(slot.reference or "#", "Slot", place)) for slot in resource.slot]
        starts, step = sorted(cell.start for cell in cells), tx.calendar.slot_seconds
        if starts != list(range(starts[0], starts[0] + len(starts) * step, step)):
            raise malformed(place, "Give slots that follow one another.")
        if resource.start and resource.start.timestamp() != starts[0]:
            raise malformed(place, "This does not begin at `start`. Leave one of them out.")
        wanted.start = tx.calendar.local(starts[0])
        if len(starts) > 1:
            wanted.minutes = len(starts) * tx.config.slot_minutes
        physician_ids |= {cell.column.physician_id for cell in cells}
    if len(physician_ids) > 1:
        raise unsupported(f"{_RESOURCE}.participant", "An appointment has one practitioner. Name only one.")
    wanted.physician_id = next(iter(physician_ids), None)
