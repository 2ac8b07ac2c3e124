"""How the service's names for physicians, patients and visit types are written in FHIR, and read back."""

import hashlib
import re
from collections.abc import Iterable

from app.clinics.config import ClinicConfig
from app.clinics.lookup import physician_named, visit_type_named
from app.integrations.fhir.outcomes import Json, malformed, unsupported
from app.integrations.fhir.parameters import Parameters, read
from app.integrations.fhir.schemas import Concept, Identifier, Patient, Reference
from app.kit.schemas import Text

PHYSICIANS = "urn:slotwise:physician"
VISIT_TYPES = "urn:slotwise:visit-type"

FHIR_ID = re.compile(r"[A-Za-z0-9.-]{1,64}")
_LITERAL = re.compile(r"(?:https?://\S+/)?([A-Z][A-Za-z]+)/([^/]+)(?:/_history/[^/]+)?")
_QUALIFIED = re.compile(r"([a-z][a-z0-9+.-]*:[^\s|]+)\|(.+)")


def digest(physician_id: str) -> str:
    return hashlib.sha256(physician_id.encode()).hexdigest()[:12]


def practitioner_id(physician_id: str) -> str:
    """A FHIR id has no `_`. The digest keeps `a_b` apart from `a-b`, whoever joins or leaves the clinic."""
    if FHIR_ID.fullmatch(physician_id):
        return physician_id
    return f"{physician_id.replace('_', '-')[:51]}.{digest(physician_id)}"


def practitioner_reference(physician_id: str, name: str) -> Json:
    return {"reference": f"Practitioner/{practitioner_id(physician_id)}", "display": name}


def physician_id_of(fhir_id: str, physician_ids: Iterable[str]) -> str:
    """An id that stands for none of them comes back as it is."""
    return next((known for known in physician_ids if practitioner_id(known) == fhir_id), fhir_id)


def physician_of(config: ClinicConfig, reference: Reference, field: str) -> str:
    if reference.reference:
        name = physician_id_of(id_in(reference.reference, "Practitioner", field), config.physician_by_id)
    else:
        name = _identifier_of(reference, field).removeprefix(f"{PHYSICIANS}|")
    return physician_named(config, name, field).id


def type_of(reference: Reference) -> str | None:
    if literal := _LITERAL.fullmatch(reference.reference or ""):
        return literal[1]
    return reference.type or (
        "Practitioner" if reference.identifier and reference.identifier.system == PHYSICIANS else None
    )


def id_in(reference: str, kind: str, field: str) -> str:
    """From `123`, `Kind/123` or a URL that ends so."""
    literal = _LITERAL.fullmatch(reference)
    if literal and literal[1] != kind:
        raise unsupported(field, f"Refer to a {kind}.")
    if not literal and (reference.startswith(("#", "urn:")) or "/" in reference):
        raise malformed(field, f"Write the reference as {kind}/ID.")
    return literal[2] if literal else reference


def patient_reference(patient_ref: str) -> Json:
    if FHIR_ID.fullmatch(patient_ref):
        return {"reference": f"Patient/{patient_ref}"}
    return {"type": "Patient", "identifier": as_identifier(patient_ref)}


def as_identifier(text: str) -> Json:
    """Reads back what `qualified` writes."""
    if parts := _QUALIFIED.fullmatch(text):
        return {"system": parts[1], "value": parts[2]}
    return {"value": text}


def patient_refs(patient: Reference | Patient, field: str) -> list[str]:
    """Each name that one patient is given, the one to keep first."""
    if isinstance(patient, Patient):
        names = [patient.id, *map(qualified, patient.identifier)]
    else:
        literal = patient.reference and id_in(patient.reference, "Patient", field)
        names = [literal, qualified(patient.identifier or Identifier())]
    if not (given := [name.strip() for name in names if name and name.strip()]):
        raise malformed(field, "Give the patient's id, or an identifier with a value.")
    read(Text, given[0], field)
    return given


def service_type(visit_type: str) -> Json:
    return {"coding": [{"system": VISIT_TYPES, "code": _code(visit_type)}], "text": visit_type}


def visit_type_id_of(config: ClinicConfig, token: str) -> str:
    """Goes by the code whatever its system, so a clinic may name its visit types by SNOMED codes."""
    for code in (token, token.partition("|")[2]):
        if code in config.visit_type_by_id:
            return code
        if found := next((name for name in config.visit_type_by_id if _code(name) == code), None):
            return found
    return token.partition("|")[2] or token


def visit_type_of(config: ClinicConfig, concept: Concept, field: str) -> str:
    tokens = [coding.code for coding in concept.coding if coding.code] or ([concept.text] if concept.text else [])
    if not (names := [visit_type_id_of(config, token) for token in tokens]):
        raise malformed(field, "Give the visit type's code.")
    return visit_type_named(config, next((name for name in names if name in config.visit_type_by_id), names[0])).id


def searched_visit_types(config: ClinicConfig, parameters: Parameters) -> set[str] | None:
    return parameters.choices("service-type", meaning=lambda _, token: visit_type_id_of(config, token))


def _code(visit_type: str) -> str:
    """A FHIR code has only single spaces, and none at its ends."""
    return " ".join(visit_type.split()) or "-"


def qualified(identifier: Identifier) -> str | None:
    """The identifier as one text: `system|value`, or the value alone if it has no system."""
    value = (identifier.value or "").strip()
    if identifier.system and value:
        return f"{identifier.system}|{value}"
    return value or None


def _identifier_of(reference: Reference, field: str) -> str:
    if reference.identifier and (name := qualified(reference.identifier)):
        return name
    raise malformed(field, "Give a reference, or an identifier with a value.")
