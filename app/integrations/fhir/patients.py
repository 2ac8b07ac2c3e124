"""Who a request is for. Of all that it may say about them, only their id and identifiers are kept."""

from collections.abc import Sequence

from app.clinics.aliases import keep_aliases
from app.clinics.config import ClinicConfig
from app.clinics.patients import same_patient
from app.clinics.transaction import Transaction
from app.integrations.fhir.names import patient_refs
from app.integrations.fhir.outcomes import information
from app.integrations.fhir.parameters import Parameters
from app.integrations.fhir.schemas import Patient, Reference
from app.kit.errors import InvalidError

_MOST_ALIASES = 100
_LONGEST_ALIAS = 200  # As long as the reference in an erasure may be.


def given_patients(parameters: Parameters) -> list[list[str]]:
    """The names in each parameter that gives a patient."""
    references, resources = parameters.all("patient-reference", Reference), parameters.all("patient-resource", Patient)
    if resources:
        parameters.issues.append(information("not_kept", "patient-resource: Only the id and identifiers are kept."))
    return [
        *(patient_refs(reference, "patient-reference") for reference in references),
        *(patient_refs(resource, "patient-resource") for resource in resources),
    ]


def one_patient(config: ClinicConfig, given: Sequence[Sequence[str]], known: str | None = None) -> str | None:
    """The reference that every mention shares, which must be the `known` one if there is one."""
    if not given:
        return known
    for name in [known] if known else given[0]:
        if all(any(same_patient(config, name, other) for other in names) for names in given):
            return name
    if known:
        raise InvalidError("wrong_patient", "This appointment is for another patient. Find a fresh one for this one.")
    raise InvalidError("not_supported", "Group appointments are not supported. Name one patient.")


def keep_other_names(tx: Transaction, given: Sequence[Sequence[str]], patient_ref: str | None) -> None:
    """So that a patient who was given with an id and identifiers can be found, and erased, by any of them."""
    if patient_ref:
        usable = [name for names in given for name in names if len(name) <= _LONGEST_ALIAS]
        keep_aliases(tx, patient_ref, usable[:_MOST_ALIASES])
