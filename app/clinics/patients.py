"""The one rule for when two references name the same patient.

Surrounding spaces never count, so they are cut off as a reference comes in. Case counts unless the clinic's
`rules.ignore_reference_case` is set. A row keeps the reference as it was written, and beside it an indexed
`patient_key` in lower case, so the rule can be switched at any time without rewriting anything.
"""

from typing import Annotated, Any

from pydantic import BeforeValidator
from sqlalchemy import ColumnElement, Table

from app.clinics.config import ClinicConfig
from app.kit.schemas import Text


def _trimmed(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if not value.strip():
        raise ValueError("The reference is blank. Give the patient's reference.")
    return value.strip()


PatientRef = Annotated[Text, BeforeValidator(_trimmed)]
"""A reference as a caller sends it."""


def patient_key(patient_ref: str | None) -> str | None:
    """What every spelling of a reference has in common. Store it, and erase it, whenever `patient_ref` is."""
    return (patient_ref or "").strip().casefold() or None


def same_patient(config: ClinicConfig, one: str | None, other: str | None) -> bool:
    """A missing reference, such as an erased one, matches nobody."""
    if one is None or other is None:
        return False
    if config.rules.ignore_reference_case:
        return patient_key(one) == patient_key(other)
    return one.strip() == other.strip()


def is_patient(config: ClinicConfig, table: Table, *patient_refs: str) -> ColumnElement[bool]:
    """`same_patient` as an indexed SQL condition: the table's rows for any of these references."""
    trimmed = [patient_ref.strip() for patient_ref in patient_refs]
    in_any_case = table.c.patient_key.in_([patient_ref.casefold() for patient_ref in trimmed])
    if config.rules.ignore_reference_case:
        return in_any_case
    return in_any_case & table.c.patient_ref.in_(trimmed)
